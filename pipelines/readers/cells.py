"""Rows of text that know their lines, and their parsing into typed columns.

Every reader parses here, so a value means the same in any kind of file. No work is done a row at a time: numbers
are parsed by polars, and everything else once for each distinct value.
"""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import polars as pl

from pipelines.core.errors import Refusal
from pipelines.readers import dates, instants, numbers, words
from pipelines.readers.batch import Batch, Caution
from pipelines.readers.headings import Meaning, units
from pipelines.readers.sheets import UNCALCULATED
from pipelines.readers.style import Style
from schemas import columns
from schemas.columns import Column
from schemas.files import BARE_YEAR, DATE_ORDER, DECIMAL_MARK
from schemas.tables import Input
from schemas.validation import dtype, dtypes

_WITH_A_UNIT = re.compile(r"[-\d.,]+ ?([kmg](wh?|va|varh)|p|pence|[km])(/\S+)?|-?[€$].*", re.I)
_MANY_ROWS, _LONG_RUN = 10_000, 16
_A_RUN_OF_MONTHS = 3


@dataclass(frozen=True)
class Cells:
    """`frame` has `line` and a column for each field. An empty cell parses as null, and a bad one is refused."""

    frame: pl.DataFrame
    style: Style = field(default_factory=Style)
    headings: Mapping[str, str] = field(default_factory=dict)  # each field as the file spells it, for messages
    part: str = ""

    @classmethod
    def of(cls, fields: Sequence[str], rows: Iterable[Sequence[Any]], part: str = "") -> "Cells":
        """From rows that each hold a line number and then the text of every field."""
        schema = {"line": pl.Int32} | dict.fromkeys(fields, pl.String)
        return cls(pl.DataFrame(list(rows), schema=schema, orient="row"), part=part)

    def __len__(self) -> int:
        return self.frame.height

    def filter(self, keep: pl.Series) -> "Cells":
        return replace(self, frame=self.frame.filter(keep))

    def refuse(self, faulty: pl.Series, name: str, cause: str) -> None:
        """Refuse the first row that is `faulty`, if any is. The cause follows the cell's text."""
        if faulty.any():
            row = faulty.arg_true()[0]
            value = self.frame[name][row]
            shown = "an empty cell" if value in (None, "") else repr(str(value)[:60])
            if value == UNCALCULATED:
                shown, cause = "its formula", "was saved with no value: open the workbook, recalculate it and save it"
            line, column = self.frame["line"][row], self.headings.get(name, name)
            raise Refusal(f"{shown} {cause}", line=line, column=column, part=self.part)

    def doubt_order(self, name: str, table: str, refuse_from: int = _A_RUN_OF_MONTHS) -> None:
        """4/1/2025, 5/1/2025 and 6/1/2025 are days of January or, with the month first, the starts of three months."""
        cells, style = self.frame[name], self.style
        if cells.dtype != pl.String or style.order_is_shown or style.settings[DATE_ORDER] != "auto":
            return
        pairs = {text: pair for text in cells.unique().drop_nulls() if (pair := dates.numeric_parts(text))}
        firsts, seconds = {first for first, _ in pairs.values()}, {second for _, second in pairs.values()}
        doubtful = cells.is_in([text for text, (first, second) in pairs.items() if first != second])
        if len(seconds) != 1 or not doubtful.any():
            return
        fix = f"write dates like 2024-04-01, or set {DATE_ORDER.name}"
        starts_months = seconds == {1} and (name == "month" or name.endswith("_from"))
        if starts_months and len(firsts) >= refuse_from:
            self.refuse(doubtful, name, f"could be in January, or the 1st of another month: {fix}")
        if starts_months or len(firsts) >= _A_RUN_OF_MONTHS:
            line, text = self.frame.filter(doubtful).select("line", name).row(0)
            cause = (
                f"{text!r} was read with the day first, but {self.headings.get(name, name)} may have the month first"
            )
            style.notes.append(Caution(f"{cause}: {fix}", table, line))

    def is_dash(self, name: str) -> pl.Series:
        """Where a cell is as an accounting format shows zero, and as people show that there is no figure."""
        return _as_text(self.frame[name]).str.contains(r"^[£\s]*[-–—]\s*$").fill_null(False)

    def text(self, name: str) -> pl.Series:
        """Trimmed, and otherwise as written."""
        return self.each(name, str, pl.String(), nothing=("",))

    def day(self, name: str) -> pl.Series:
        return self.parse(name, columns.day(name, ""))

    def integer(self, name: str) -> pl.Series:
        return self.parse(name, columns.integer(name, ""))

    def number(self, name: str, scale: int = 9) -> pl.Series:
        return self.parse(name, columns.number(name, "", scale=scale))

    def parse(self, name: str, column: Column, shift: int = 0) -> pl.Series:
        """A field as a table's column. A decimal is multiplied by ten to the power of `shift`."""
        cells, wanted = self.frame[name], dtype(column)
        if cells.null_count() == len(cells):
            return pl.repeat(None, len(cells), dtype=wanted, eager=True)
        if cells.dtype == wanted and not shift and column.kind in ("date", "integer", "decimal", "boolean"):
            return cells
        if isinstance(wanted, pl.Decimal):
            return self._decimals(name, column, wanted, shift)
        if column.kind == "integer":
            return self._integers(name, column)
        if column.kind == "text":
            blanks = column.optional and not any(choice.lower() in words.NOTHING for choice in column.choices)
            return self.each(name, words.text_parser(column), wanted, words.NOTHING if blanks else ("",))
        if column.kind == "boolean":
            return self.each(name, words.parse_flag, wanted)
        if column.kind == "year":
            return self.each(name, partial(dates.parse_year, bare=self.style.settings[BARE_YEAR]), wanted)
        if column.kind == "timestamp" and (starts := instants.native(cells)) is not None:
            return starts
        self.style.settle_order([cells])
        parsers: dict[str, Callable[..., Any]] = {
            "date": partial(dates.parse_column_day, column=column),
            "timestamp": dates.parse_instant,
            "month": dates.parse_month,
        }
        return self.each(name, partial(parsers[column.kind], month_first=bool(self.style.month_first)), wanted)

    def each(
        self, name: str, parse: Callable[[str], Any], wanted: pl.DataType, nothing: Sequence[str] = words.NOTHING
    ) -> pl.Series:
        """Apply `parse`, which raises ValueError with a cause, to each distinct value of a field."""
        cells = self.frame[name]
        if len(cells) > _MANY_ROWS:
            # Dates and identifiers come in long runs, which are far quicker to find than distinct values are.
            changes = cells.ne_missing(cells.shift()).scatter(0, True)
            if changes.sum() * _LONG_RUN < len(cells):
                firsts = replace(self, frame=self.frame.select("line", name)[changes.arg_true()])
                parsed = firsts.each(name, parse, wanted, nothing)
                same = parsed.dtype == cells.dtype and parsed.equals(firsts.frame[name])
                return cells if same else parsed.gather(changes.cum_sum() - 1)
        distinct = cells.unique().drop_nulls()
        written, values, causes = _as_text(distinct).to_list(), [], {}
        for at, raw in enumerate(written):
            text = words.trimmed(raw or "")
            try:
                values.append(None if text.lower() in nothing else parse(text))
            except ValueError as error:
                causes[distinct[at]] = str(error)
        if causes:
            faulty = cells.is_in(pl.Series(list(causes), dtype=cells.dtype).implode())
            self.refuse(faulty, name, causes.get(cells.filter(faulty)[0], next(iter(causes.values()))))
        if cells.dtype == wanted and values == written:
            return cells
        return cells.replace_strict(distinct, pl.Series(values, dtype=wanted), default=None, return_dtype=wanted)

    def batch(self, table: Input, **values: Any) -> Batch:
        """These published rows as a batch. Each value is a series or a constant, and other columns are left empty."""
        series = {name: v if isinstance(v, pl.Series) else pl.lit(v) for name, v in values.items()}
        batch = to_batch(table, self.frame.select("line").with_columns(**series), self.part)
        return replace(batch, is_published=True)

    def _integers(self, name: str, column: Column) -> pl.Series:
        cells = _as_text(self.frame[name])
        values = cells.cast(pl.Int32, strict=False)
        if values.null_count() == cells.null_count():
            return values
        exact = self._decimals(name, column, pl.Decimal(38, 18))
        self.refuse(exact != exact.round(0), name, "is not a whole number")
        self.refuse(exact.abs() >= 2**31, name, "is too large")
        return exact.cast(pl.Int32)

    def _decimals(self, name: str, column: Column, wanted: pl.Decimal, shift: int = 0) -> pl.Series:
        cells, style = _as_text(self.frame[name]), self.style
        style.settle_mark([cells], usually_fractional(column))
        usual = style.mark != "," and not style.doubtful and not shift
        if usual and (values := numbers.native(cells, wanted)) is not None:
            return values
        meaning = Meaning(column, shift)
        own_units = [unit for unit, power in units(column)[1].items() if power == shift and unit.isalpha()]
        if meaning.currency == "pence":
            cause = "is in pounds, and its heading says pence: write it in pence, or put £ in the heading"
            self.refuse(cells.str.contains("£|GBP") & cells.str.contains("[1-9]"), name, cause)
            own_units = ["p", "pence"]
        if own_units:
            cells = cells.str.replace(rf"(?i)([0-9]) ?(?:{'|'.join(own_units)}) *$", "${1}")
        cells = numbers.undressed(cells)
        cells = cells.set(cells.str.to_lowercase().is_in(words.NOTHING), None)
        percent = cells.str.ends_with("%")
        if percent.any():
            self.refuse(percent & (not _takes_percentages(column)), name, "is a percentage, and this column is not")
            cells = cells.str.replace(" ?%$", "")
        plain = self._digits(name, cells)
        values = numbers.exact(plain, wanted, shift)
        if percent.any() and not column.name.endswith("_pct"):
            values = numbers.exact(plain, wanted, -2).zip_with(percent.fill_null(False), values)
        self.refuse(values.is_null() & plain.is_not_null(), name, "is too large")
        return values

    def _digits(self, name: str, cells: pl.Series) -> pl.Series:
        """Undressed cells as plain digits with a point."""
        style, marked = self.style, cells.str.contains("[.,]" if self.style.separator else ",")
        if style.doubtful:
            cause = f"could be read in two ways, as the file does not show its decimal mark: set {DECIMAL_MARK.name} to"
            self.refuse(marked & numbers.fits(cells, ","), name, f'{cause} "point" or "comma"')
        plain = numbers.canonical(cells, style.mark or ".")
        if style.mark == "," and style.separator is None:
            plain = plain.zip_with(marked.fill_null(True), numbers.canonical(cells, "."))
        if (unread := plain.is_null() & cells.is_not_null()).any():
            mixed = numbers.fits(cells.filter(unread), "." if style.mark == "," else ",")[0]
            if _WITH_A_UNIT.fullmatch(cells.filter(unread)[0]):
                self.refuse(
                    unread, name, "is not in the unit of its heading: give all the figures in the heading's unit"
                )
            cause = f"is not a number if, as in other cells, the decimal mark is {style.mark or '.'!r}"
            self.refuse(unread, name, cause if mixed else "is not a number")
        return plain


def usually_fractional(column: Column) -> bool:
    return column.kind == "decimal" and not column.example.isdigit()


def _takes_percentages(column: Column) -> bool:
    """True for a percentage, and for a plain ratio: any other column's name has a unit."""
    unit_words = {"gbp", "p", "eur", "kw", "mw", "kwh", "mwh", "kva", "kvarh", "km"}
    return column.kind == "decimal" and (column.name.endswith("_pct") or unit_words.isdisjoint(column.name.split("_")))


def _as_text(cells: pl.Series) -> pl.Series:
    if cells.dtype.is_float():
        return cells.fill_nan(None).cast(pl.String).str.strip_suffix(".0")
    return cells.cast(pl.String)


def to_batch(table: Input, rows: pl.DataFrame, part: str = "") -> Batch:
    """Typed rows with `line` as a batch. Either of a half hour's UTC start and its period gives the other."""
    if {"start_utc", "settlement_date", "settlement_period"} <= set(table.names):
        rows = instants.with_both_clocks(rows)
    absent = {name: pl.lit(None, wanted) for name, wanted in dtypes(table).items() if name not in rows.columns}
    typed = (absent.get(name, pl.col(name).cast(wanted)).alias(name) for name, wanted in dtypes(table).items())
    return Batch(table, rows.select(*typed, pl.col("line").cast(pl.Int32)), part)
