"""The workbooks of Excel 97 to 2003, through xlrd, which reports their formats and failed formulas."""

import io
import re
from collections.abc import Iterator
from datetime import time, timedelta

import xlrd

from pipelines.readers.sheets import Marks, Merge, as_percentage, cell_text, check_span
from pipelines.readers.xlsx import shows_percent, shows_pounds

_AFTER_THE_LAST_DAY = 2_958_466


class XlsBook:
    def __init__(self, data: bytes) -> None:
        self._book = xlrd.open_workbook(
            file_contents=data,
            formatting_info=True,
            ragged_rows=True,
            ignore_workbook_corruption=True,  # many systems' exports fail a check that Excel does not make
            logfile=io.StringIO(),
        )
        self.names: list[str] = self._book.sheet_names()
        self.hidden = {sheet.name for sheet in self._book.sheets() if sheet.visibility}
        formats = (self._book.format_map.get(style.format_key) for style in self._book.xf_list)
        self._formats = [(found and found.format_str) or "" for found in formats]

    def rows(self, name: str, columns: int, as_shown: bool) -> Iterator[list[str]]:
        sheet = self._book.sheet_by_name(name)
        check_span(name, sheet.nrows, sheet.ncols)
        width = min(sheet.ncols, columns)
        for index in range(sheet.nrows):
            row = [self._text(cell, as_shown) for cell in sheet.row(index)[:width]]
            yield row + [""] * (width - len(row))

    def marks(self, name: str) -> Marks:
        sheet = self._book.sheet_by_name(name)
        pounds = {style for style, code in enumerate(self._formats) if shows_pounds(code)}
        return Marks(
            [Merge(top, left, bottom - 1, right - 1) for top, bottom, left, right in sheet.merged_cells],
            [range(index, index + 1) for index, row in sorted(sheet.rowinfo_map.items()) if row.hidden],
            {
                (index, at)
                for index in range(sheet.nrows if pounds else 0)
                for at, cell in enumerate(sheet.row(index))
                if cell.ctype == xlrd.XL_CELL_NUMBER and cell.xf_index in pounds
            },
        )

    def _text(self, cell: xlrd.sheet.Cell, as_shown: bool) -> str:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(cell.value, "#N/A") if as_shown else ""
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return str(bool(cell.value))
        if cell.ctype not in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
            return cell_text(cell.value)
        code = self._formats[cell.xf_index] if cell.xf_index < len(self._formats) else ""
        if cell.ctype == xlrd.XL_CELL_DATE and 0 <= cell.value < _AFTER_THE_LAST_DAY:
            return self._moment(cell.value, code)
        return as_percentage(cell_text(cell.value)) if as_shown and shows_percent(code) else cell_text(cell.value)

    def _moment(self, days: float, code: str) -> str:
        if re.search(r"\[[hms]+\]", code, re.I):
            return cell_text(timedelta(days))
        moment = xlrd.xldate_as_datetime(days, self._book.datemode)
        return str(moment.time() if days < 1 else moment.date() if moment.time() == time() else moment)
