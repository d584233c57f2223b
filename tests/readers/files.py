"""Make files, and read them back."""

import io
import zipfile
from dataclasses import dataclass, field
from datetime import date
from functools import reduce
from operator import xor

import openpyxl
import pytest
import xlwt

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


@dataclass
class Shown:
    """A number as a cell shows it: `percent`, `pounds`, or `error` for a failed formula."""

    kind: str
    value: float = 0


@dataclass
class Sheet:
    """One sheet, which can be saved in each format. Merges are (top, left, bottom, right), counted from 0."""

    rows: list
    merges: list = field(default_factory=list)
    hidden_rows: tuple = ()

    def cells(self):
        return ((r, c, v) for r, row in enumerate(self.rows) for c, v in enumerate(row) if v is not None)

    def xlsx(self):
        def edit(book):
            sheet = book["S"]
            for r, c, value in self.cells():
                cell = sheet.cell(r + 1, c + 1)
                if isinstance(value, Shown):
                    cell.number_format = _FORMATS[value.kind]
                    value = "#DIV/0!" if value.kind == "error" else value.value
                cell.value = value
            for top, left, bottom, right in self.merges:
                sheet.merge_cells(None, top + 1, left + 1, bottom + 1, right + 1)
            for r in self.hidden_rows:
                sheet.row_dimensions[r + 1].hidden = True

        return workbook(edit, S=[])

    def xls(self):
        book, saved = xlwt.Workbook(), io.BytesIO()
        sheet = book.add_sheet("S", cell_overwrite_ok=True)
        for top, left, bottom, right in self.merges:
            sheet.merge(top, bottom, left, right)
        for r, c, value in self.cells():
            if isinstance(value, Shown) and value.kind == "error":
                sheet.row(r).set_cell_error(c, "#DIV/0!")
            elif isinstance(value, Shown):
                sheet.write(r, c, value.value, xlwt.easyxf(num_format_str=_FORMATS[value.kind]))
            else:
                sheet.write(
                    r, c, value, xlwt.easyxf(num_format_str="dd/mm/yy" if isinstance(value, date) else "General")
                )
        for r in self.hidden_rows:
            sheet.row(r).hidden = True
        book.save(saved)
        return saved.getvalue()

    def ods(self, after=""):
        spans = {
            (top, left): f' t:number-rows-spanned="{bottom - top + 1}" t:number-columns-spanned="{right - left + 1}"'
            for top, left, bottom, right in self.merges
        }
        rows = "".join(
            f'<t:table-row t:visibility="{"filter" if r in self.hidden_rows else "visible"}">'
            + "".join(_ods_cell(value, spans.get((r, c), "")) for c, value in enumerate(row))
            + "</t:table-row>"
            for r, row in enumerate(self.rows)
        )
        spaces = {"o": "office", "t": "table", "x": "text"}
        declared = " ".join(f'xmlns:{k}="urn:oasis:names:tc:opendocument:xmlns:{v}:1.0"' for k, v in spaces.items())
        body = f'<o:body><o:spreadsheet><t:table t:name="S">{rows}{after}</t:table></o:spreadsheet></o:body>'
        return zipped({"content.xml": f"<o:document-content {declared}>{body}</o:document-content>"})


_FORMATS = {"percent": "0.00%", "pounds": '"£"0.000', "error": "General"}


def _ods_cell(value, span):
    if value is None:
        return "<t:table-cell/>"
    if isinstance(value, Shown):
        attributes, text = {
            "percent": (f'o:value-type="percentage" o:value="{value.value}"', "rounded%"),
            "pounds": (f'o:value-type="currency" o:value="{value.value}"', f"£{value.value}"),
            "error": ('t:formula="of:=1/0" o:value-type="float" o:value="0"', "#DIV/0!"),
        }[value.kind]
    elif isinstance(value, date):
        attributes, text = f'o:value-type="date" o:date-value="{value}"', f"{value:%m/%d/%y}"
    elif isinstance(value, str):
        attributes, text = 'o:value-type="string"', value.replace(" ", "<x:s/>")
    else:
        attributes, text = f'o:value-type="float" o:value="{value}"', "rounded"
    return f"<t:table-cell {attributes}{span}><x:p>{text}</x:p></t:table-cell>"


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
