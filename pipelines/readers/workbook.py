"""A spreadsheet as rows of text: numbers by their shortest form, and dates as ISO writes them."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from typing import Any

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from pipelines.core.errors import Refusal
from pipelines.readers import limits
from pipelines.readers.numbers import float_text
from pipelines.readers.xlsx import Markup


def _text(value: Any) -> str:
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, float):
        return float_text(value)
    if isinstance(value, timedelta):
        hours, minutes = divmod(round(value.total_seconds() / 60), 60)
        return f"{hours:02}:{minutes:02}:00"
    return str(value)


@contextmanager
def _refusing_damage(part: str = "") -> Iterator[None]:
    try:
        yield
    except (Refusal, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in calamine is not an Exception
        raise Refusal(f"the workbook is damaged or has a password ({error})", part=part) from None


class Workbook:
    """`names` lists the worksheets in order, and `hidden` those of them that Excel does not show."""

    def __init__(self, data: bytes) -> None:
        with _refusing_damage():
            self._markup = Markup(data)
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = [sheet for sheet in self._book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        self.names = [sheet.name for sheet in sheets]
        self.hidden = {sheet.name for sheet in sheets if sheet.visible != SheetVisibleEnum.Visible}

    def rows(self, name: str, columns: int = limits.COLUMNS) -> list[list[str]]:
        """A sheet from A1, so that `rows[0]` is line 1. Rows are equally long, and an empty cell is ''."""
        return list(self.iter_rows(name, columns))

    def iter_rows(self, name: str, columns: int = limits.COLUMNS, *, as_shown: bool = False) -> Iterator[list[str]]:
        """With `as_shown`, a percentage is `5.25%` and not 0.0525, and a failed formula is its error and not ''."""
        with _refusing_damage(name):
            self._markup.check_size(name)
            shown = self._markup.oddities(name) if as_shown else {}
            sheet = self._book.get_sheet_by_name(name)
            # Calamine starts at row 1, but at the first column that is used.
            margin = [""] * min(sheet.start[1], columns) if sheet.start else None
        if margin is None:
            return
        for index, values in enumerate(sheet.iter_rows()):
            row = margin + [_text(value) for value in values[: columns - len(margin)]]
            for at, show in shown.get(index, ()):
                if at < columns:
                    row += [""] * (at + 1 - len(row))
                    row[at] = show(row[at])
            yield row
