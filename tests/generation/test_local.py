"""Stations that name their substation, circuit or offshore generator, in one run. Each has 12 MW of TEC."""

from decimal import Decimal

import pytest

from tests.harness import Harness
from tests.readers.tariff_tables import tariff_tables

ONSHORE = {"connection_kv": 132, "substation_tec_mw": "1319.9", "substation_redundancy": "yes"}
STATIONS = {
    "MOOR": ONSHORE | {"local_circuit": "high moor"},
    "VALE": ONSHORE | {"connection_kv": 400, "local_circuit": "Vale"},
    "LARGE": {"connection_kv": 400, "substation_tec_mw": 1320, "substation_redundancy": "no"},
    "SANDS": {"offshore_generator": "NearSands"},
    "TYPED": ONSHORE | {"local_circuit": "Nowhere", "local_gbp_per_kw": 0},
    "MOVED": ONSHORE,
    "SLIP": ONSHORE | {"local_circuit": "Low More"},
    "ODD": ONSHORE | {"substation_tec_mw": 1320},
    "HALF": {"local_circuit": "Vale"},
    "BARE": {},
}
CIRCUITS = "Publication,Year_FY,Published_Date,Substation_Name,Tariff_£/kW\nFinal,2025,31/01/2024,High Moor,1.59"


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    harness = Harness(tmp_path_factory.mktemp("local"))
    (book := harness.folder / "tables.xlsx").write_bytes(tariff_tables())
    common = {"financial_year": "2024/25", "generation_zone": 1, "plant_class": "intermittent", "alf": "0.5"}
    stations = [common | {"station_id": name} | own for name, own in STATIONS.items()]
    stations.append(common | {"station_id": "MOVED", "local_gbp_per_kw": "1.61", "effective_from": "2024-10-01"})
    start = {"effective_from": "2024-04-01"}
    units = [{"bm_unit_id": name, "user_id": name, "kind": "power_station", **start} for name in STATIONS]
    tec = [{"station_id": name, "tec_mw": 12, **start} for name in STATIONS]
    return harness.run(book, CIRCUITS, stations, units, tec, as_of="2024-12-01")


def test_the_local_tariff_is_the_sum_of_the_published_parts_unless_it_is_typed(run):
    rows = run.table("station_charges", stage="latest", component="generation_local")
    assert {row["station_id"]: row["tariff_gbp_per_kw"] for row in rows if row["tariff_gbp_per_kw"] is not None} == {
        "MOOR": Decimal("0.41") + Decimal("1.59"),  # the portal's circuit tariff, and not the workbook's £1.50
        "VALE": Decimal("0.1") - Decimal("0.25"),
        "LARGE": Decimal("0.3"),
        "SANDS": 4 + 5 + 6,
        "TYPED": 0,
        "MOVED": (Decimal("0.41") + Decimal("1.61")) / 2,
    }
    (april,) = run.table("monthly_charges", user_id="MOOR", month="2024-04", component="generation_local")
    assert april["amount_gbp"] == 2000
    (workings,) = (row["workings"] for row in rows if row["station_id"] == "SANDS")
    assert all(f"{part} tariff" in workings for part in ("Offshore substation", "Offshore circuit", "(ETUoS)"))


@pytest.mark.parametrize(
    ("station", "words"),
    [
        ("SLIP", "if it is Low Moor. `gridcharge download tariffs`"),
        ("ODD", "substation_tariffs for 132 kV and 1320 MW"),
        ("HALF", "all of connection_kv"),
        ("BARE", "local_gbp_per_kw, with 0"),
    ],
)
def test_a_station_with_no_match_is_a_gap_and_is_never_charged_nothing(run, station, words):
    assert words in " ".join(gap for gap in run.gaps() if f"No local tariff for {station}" in gap)
    assert run.table("monthly_charges", user_id=station, component="generation_local") == []
