"""Rows as worksheets, with a filter, frozen headings and number formats. Text is never a formula or a link."""

from collections.abc import Iterable, Sequence
from datetime import date, datetime
from decimal import Decimal
from functools import cache
from itertools import chain, islice
from math import ceil
from pathlib import Path
from typing import Any

import xlsxwriter
from xlsxwriter.worksheet import Worksheet

SHEET_ROWS = 1_048_575  # under the headings
HEADING: dict[str, Any] = {"bold": True, "bg_color": "#1F3864", "font_color": "white", "valign": "top"}
RIGHT: dict[str, Any] = {"align": "right", "indent": 2}  # clear of a filter's button
_CELL_CHARACTERS, _CUT = 32_767, " [cut, as a cell holds no more]"
_EXACT_POUNDS = 10**13  # a spreadsheet keeps 15 digits
_NUMBERS = (int, float, Decimal)
_FIRST_DAY = date(1900, 3, 1)
_ROWS_MEASURED, _WIDEST = 500, 70
_A4, _LINE_POINTS, _TALLEST = 9, 15, 409


def height_for(text: str, width: int) -> int:
    """Of a row with wrapped text, which not every spreadsheet works out for itself."""
    return min(_TALLEST, _LINE_POINTS * max(1, ceil(len(text) / (width - 4))))


def print_across(sheet: Worksheet) -> None:
    sheet.set_paper(_A4)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)


class Sheets:
    """Rows go to disk as they are written, so each sheet must be written from the top down."""

    def __init__(self, path: Path) -> None:
        self.book = xlsxwriter.Workbook(path, {"constant_memory": True, "nan_inf_to_errors": True})
        self.style = cache(lambda **properties: self.book.add_format(properties))

    def write(self, sheet: Worksheet, row: int, at: int, value: Any, *, is_money: bool = False, **style: Any) -> None:
        if type(value) in _NUMBERS and not (is_money and abs(value) >= _EXACT_POUNDS):
            shown = self.style(num_format="#,##0.00" if is_money else "General", **RIGHT, **style)
            sheet.write_number(row, at, value, shown)
        elif isinstance(value, date) and not isinstance(value, datetime) and value >= _FIRST_DAY:
            sheet.write_datetime(row, at, value, self.style(num_format="yyyy-mm-dd", align="left", **style))
        elif value is not None:
            text = str(value).lower() if isinstance(value, bool) else str(value)
            text = text if len(text) <= _CELL_CHARACTERS else text[: _CELL_CHARACTERS - len(_CUT)] + _CUT
            if text.startswith("<r>") and text.endswith("</r>"):  # the library would take it for its own markup
                sheet.write_rich_string(row, at, *text[:2], text[2:], self.style(**style))
            else:
                sheet.write_string(row, at, text, self.style(**style))

    def table(self, sheet: Worksheet, names: Sequence[str], rows: Iterable[Sequence[Any]]) -> int:
        """Takes no more rows than the sheet holds, and gives how many that was."""
        rows = islice(rows, SHEET_ROWS)
        sample = list(islice(rows, _ROWS_MEASURED))
        money = [name.endswith("_gbp") and "_per_" not in name for name in names]
        styles = []
        for at, name in enumerate(names):
            values = [row[at] for row in sample if row[at] is not None]
            widest = max((len(f"{v:,.2f}" if isinstance(v, Decimal) else str(v)) for v in values), default=0)
            sheet.set_column(at, at, max(len(name), min(widest, _WIDEST)) + 5)
            styles.append({"valign": "top", "text_wrap": widest > _WIDEST})
            self.write(sheet, 0, at, name, **HEADING, **(RIGHT if values and type(values[0]) in _NUMBERS else {}))
        number, wrapped = 0, [at for at, style in enumerate(styles) if style["text_wrap"]]
        for number, row in enumerate(chain(sample, rows), 1):
            if wrapped:
                sheet.set_row(number, max(height_for(str(row[at]), _WIDEST) for at in wrapped))
            for at, value in enumerate(row):
                self.write(sheet, number, at, value, is_money=money[at], **styles[at])
        sheet.freeze_panes(1, 0)
        sheet.autofilter(0, 0, number, len(names) - 1)
        sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
        sheet.repeat_rows(0)
        print_across(sheet)
        return number
