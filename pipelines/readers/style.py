"""What a file shows of its own conventions: the decimal mark and the order of day and month."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

import polars as pl

from pipelines.readers import dates, numbers
from pipelines.readers.batch import Note
from schemas.files import DATE_ORDER, DECIMAL_MARK
from schemas.settings import DEFAULTS, Settings

_SAMPLE = 1000
_A_HABIT = 10  # different values
_NOT_THOUSANDS = re.compile(r"(\b0|\d{4})\.|\.(\d\d?\b|\d{4})")


def _looks_iso(column: pl.Series) -> bool:
    sample = column.gather_every(max(len(column) // _SAMPLE, 1))
    return not sample.has_nulls() and sample.str.contains(r"^\d{4}-").all()


@dataclass
class Style:
    """Each convention is settled once, by the first rows that depend on it. A later row that differs is refused.

    What the file shows comes before the settings, so that one odd file's setting cannot spoil the others.
    """

    settings: Settings = DEFAULTS
    separator: str | None = None  # None for a workbook or Parquet, whose true numbers reach us with a point
    mark: str | None = None
    doubtful: bool = False  # its numbers have marks that could be read either way
    month_first: bool | None = None
    notes: list[Note] = field(default_factory=list)
    order_is_shown: bool = False  # by a date that can be read in only one order

    def settle_mark(self, columns: Iterable[pl.Series], fractional: bool) -> None:
        """`fractional` says that such figures usually have decimals, as volumes do and forecasts in kW do not."""
        if self.mark or self.doubtful or not (texts := [column for column in columns if column.dtype == pl.String]):
            return
        cells = pl.concat(texts)
        cells = cells.filter(cells.str.contains("[.,]" if self.separator else ",")).unique()
        cells = numbers.undressed(cells).str.strip_chars_end("% ")
        point, comma = numbers.fits(cells, "."), numbers.fits(cells, ",")
        only_point, only_comma = int((point & ~comma).sum()), int((comma & ~point).sum())
        either = cells.filter(point & comma)
        with_comma = int(either.str.contains(",", literal=True).sum())
        with_point = len(either) - with_comma
        wanted = {"point": ".", "comma": ","}.get(self.settings[DECIMAL_MARK])
        british = self.separator in (",", None)
        if only_point and only_point >= only_comma:
            self.mark = "."
        elif only_comma:
            # One mistyped cell must not multiply or divide all the others by a thousand.
            sure = only_comma >= len(either) if british else only_comma + with_comma > with_point
            self.mark = "," if sure else wanted
        elif either.is_empty():
            return
        elif british:
            self.mark = wanted if wanted and with_comma else "."
        elif wanted:
            self.mark = wanted
        elif not with_comma:
            self.mark = "." if fractional or self.separator != ";" else None
        elif self.separator == ";" and fractional and not with_point and with_comma >= _A_HABIT:
            self.mark = ","
            self.notes.append(Note(f"its commas were read as decimal marks ({DECIMAL_MARK.name})"))
        self.doubtful = self.mark is None

    def settle_point(self, sample: str) -> None:
        """Settle the usual case from the first rows' numbers, so that polars can parse them as it splits them."""
        if "," not in sample and ("." in sample if self.separator == "," else _NOT_THOUSANDS.search(sample)):
            self.mark = self.mark or "."

    def settle_order(self, columns: Iterable[pl.Series]) -> None:
        if self.month_first is not None:
            return
        # A column of ISO dates says nothing, and finding that out for every chunk would be slow.
        texts = [column for column in columns if column.dtype == pl.String and not _looks_iso(column)]
        written = {text for column in texts for text in column.unique().drop_nulls()}
        pairs = {pair for text in written if (pair := dates.numeric_parts(text))}
        day_first = sum(second <= 12 < first for first, second in pairs)
        month_first = sum(first <= 12 < second for first, second in pairs)
        self.order_is_shown = bool(day_first or month_first)
        if day_first:
            self.month_first = month_first > day_first
        elif pairs:
            # A single date that only works with the month first may be a slip.
            self.month_first = month_first > 1 or self.settings[DATE_ORDER] == "month_first"
        if self.month_first and self.settings[DATE_ORDER] != "month_first":
            self.notes.append(Note("its dates have the month first, and were all read so"))
