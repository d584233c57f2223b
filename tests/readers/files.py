"""Make files, and read them back."""

import io
import zipfile
from functools import reduce
from operator import xor

import openpyxl
import pytest

from pipelines.core.errors import Refusal
from pipelines.readers import read_file
from pipelines.readers.batch import Batch, Caution, Note
from schemas.settings import Settings

VOLUMES = "settlement_date,settlement_period,run_type,bm_unit_id,metered_mwh\n"
FORECASTS = "financial_year,bm_unit_id,received_date,hh_gross_demand_kw,hh_embedded_export_kw,nhh_energy_kwh\n"


class Reader:
    """Keyword arguments are settings of the `files` section."""

    def __init__(self, folder):
        self.path = folder / "file"

    def items(self, content, **settings):
        self.path.write_bytes(content.encode() if isinstance(content, str) else content)
        return list(read_file(self.path, Settings({f"files.{name}": value for name, value in settings.items()})))

    def batches(self, content, **settings):
        return [item for item in self.items(content, **settings) if isinstance(item, Batch)]

    def notes(self, content, **settings):
        return " ".join(item.text for item in self.items(content, **settings) if isinstance(item, Note))

    def cautions(self, content, **settings):
        return [item for item in self.items(content, **settings) if isinstance(item, Caution)]

    def rows(self, content, *columns, **settings):
        """Of the named columns, or of all but `line`."""
        batches = self.batches(content, **settings)
        return [row for batch in batches for row in batch.rows.select(columns or batch.table.names).rows()]

    def values(self, content, column, **settings):
        return [value for (value,) in self.rows(content, column, **settings)]

    def refusal(self, content, **settings):
        with pytest.raises(Refusal) as caught:
            self.items(content, **settings)
        return caught.value


def volumes(*figures, separator=","):
    """A unit's first periods, with each figure as given."""
    rows = (
        separator.join(("2024-04-01", str(period), "SF", "T_A-1", f'"{figure}"' if separator in figure else figure))
        for period, figure in enumerate(figures, 1)
    )
    return VOLUMES.replace(",", separator) + "\n".join(rows) + "\n"


def flow(name, *records, flag="OPER"):
    """An Elexon file, with its checksum worked out the slow way."""
    lines = [f"AAA|{name}|D|20240116080000|CD|UKDC|PB|PORTAL|1|{flag}|", *records]
    words = (line.encode()[at : at + 4].ljust(4, b"\0") for line in lines for at in range(0, len(line), 4))
    checksum = reduce(xor, (int.from_bytes(word, "big") for word in words))
    return "\n".join([*lines, f"ZZZ|{len(lines) + 1}|{checksum}|", ""])


def workbook(edit=None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    if edit:
        edit(book)
    saved = io.BytesIO()
    book.save(saved)
    return saved.getvalue()


def zipped(members, method=zipfile.ZIP_DEFLATED):
    saved = io.BytesIO()
    with zipfile.ZipFile(saved, "w", method) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return saved.getvalue()


def parquet(frame):
    saved = io.BytesIO()
    frame.write_parquet(saved)
    return saved.getvalue()
