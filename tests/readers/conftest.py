import pytest

from pipelines.readers import flows, text
from schemas import catalogue, columns
from schemas.tables import HalfHourly
from tests.readers.files import Reader

READINGS = HalfHourly(
    name="site_readings",
    doc="",
    key=("settlement_date", "settlement_period", "mpan"),
    columns=(
        columns.text("mpan", "", "1200000000002"),
        columns.instant("start_utc", ""),
        columns.number("import_kwh", ""),
        *(columns.number(name, "").or_empty() for name in ("export_kwh", "reactive_import_kvarh")),
        columns.SETTLEMENT_DATE.hide(),
        columns.SETTLEMENT_PERIOD.hide(),
    ),
)


@pytest.fixture
def read(tmp_path):
    return Reader(tmp_path)


@pytest.fixture
def small_chunks(monkeypatch):
    """Puts chunk boundaries into small files. The first chunk is still 64 kB."""
    monkeypatch.setattr(text, "CHUNK_BYTES", 4096)
    monkeypatch.setattr(flows, "_CHUNK_BYTES", 4096)
    monkeypatch.setattr(flows, "_SECTION_BYTES", 8192)


@pytest.fixture(autouse=True)
def readings(monkeypatch):
    """A table of meter readings, so that these tests do not depend on the subject that declares one."""
    if "site_readings" not in catalogue.inputs():
        monkeypatch.setitem(catalogue.inputs(), "site_readings", READINGS)
