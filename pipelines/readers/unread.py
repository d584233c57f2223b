"""What the values of a column that is not read say about the records beside them."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from datetime import date, timedelta
from functools import cached_property

import polars as pl

from pipelines.readers import dates
from pipelines.readers.batch import Caution
from pipelines.readers.headings import words_of
from pipelines.readers.totals import is_additive
from schemas.files import HEADINGS
from schemas.tables import Input

_DATE = r"(?i)^(\d{4}-\d\d-\d\d|\d\d?(st|nd|rd|th)?[-/. ](\d\d?|[a-z]{3,9})[-/. ]\d{2,4})([ T][\d:.]+Z?)?$"
# Words of a heading that is about the record, and not about what it records.
_CLERICAL = re.compile(
    r"(check|updat|creat|modifi|edit|enter|export|extract|print|review|verifi|load|prepar|approv|sav|add)(ed|e)?"
    r"|submitted|published|signed|issued?|comments?|notes?|remarks?|timestamp|report|as"
)
_ENDED = (
    "cancell?ed|void(ed)?|closed|ceased|ended|expired|lapsed|terminated|withdrawn|released|disconnected|de-?energised"
    "|inactive|lost|superseded|deleted"
)
_PAID = "paid( in full)?|settled|cleared"
_CREDIT = "cr|credit( note)?|refund"
_ENDS = ("effective_to", "valid_to")


def as_text(cells: pl.Series) -> pl.Series:
    if cells.dtype in (pl.Date, pl.Datetime):  # a Parquet file can hold days that cannot be written
        return cells.dt.epoch("d").clip(0, 10**6).cast(pl.Date).cast(pl.String)
    return cells.cast(pl.String)


class Unread:
    """`rows` are typed records, and `beside` has, by heading, each unread column's text for the same rows."""

    def __init__(self, table: Input, rows: pl.DataFrame, beside: Mapping[str, pl.Series], month_first: bool) -> None:
        self.table, self.rows, self.beside, self.month_first = table, rows, beside, month_first

    def cautions(self) -> Iterator[tuple[str, Caution]]:
        """At most one for each heading."""
        for heading, cells in self.beside.items():
            distinct = cells.unique()  # far fewer, and enough to clear most columns
            found = self._parts(cells) if len(distinct) > 1 else None
            if not found and distinct.str.contains(f"(?i)^({_ENDED}|{_PAID}|{_CREDIT})$").any():
                found = self._state(cells)
            if not found and distinct.str.contains(_DATE).any():
                found = self._dates(heading, cells)
            if found:
                line, cause = found
                text = f'the column {heading[:40]!r} was not read, and {cause}. If not, set it to "" in {HEADINGS.name}'
                yield heading, Caution(text, self.table.name, line)

    def _first(self, where: pl.Series, cells: pl.Series) -> tuple[int, str]:
        row = where.arg_true()[0]
        return self.rows["line"][row], cells[row]

    @cached_property
    def _repeated(self) -> pl.Series | None:
        """Which records share a key with another, where their figures could be parts of a whole."""
        if not any(map(is_additive, self.rows.columns)) or not set(self.table.key) <= set(self.rows.columns):
            return None
        keys = self.rows.select(self.table.key)
        return keys.is_duplicated() if keys.hash_rows().n_unique() < keys.height else None

    def _parts(self, cells: pl.Series) -> tuple[int, str] | None:
        if self._repeated is None:
            return None
        twins = self.rows.with_columns(cell=cells).filter(self._repeated)
        key = self.table.key
        twins = twins.filter(pl.col("cell").n_unique().over(key) > 1, ~pl.struct(key).is_first_distinct())
        if twins.is_empty():
            return None
        cause = f"tells apart rows with the same {', '.join(key)}, which count once. If each counts, add them up"
        return twins["line"][0], cause

    def _state(self, cells: pl.Series) -> tuple[int, str] | None:
        """A word such as Paid or Cancelled, which the record itself does not bear out."""
        end = next((name for name in _ENDS if name in self.table.names), None)
        states = [(_ENDED, self._lacks(end), f"give its {end}" if end else "remove the row")]
        if "paid_date" in self.table.names:
            states.append((_PAID, self._lacks("paid_date"), "give its paid_date, or it counts as unpaid"))
            states.append((_CREDIT, self.rows["amount_gbp"] > 0, "make its amount negative"))
        for words, is_otherwise, fix in states:
            if (found := cells.str.contains(f"(?i)^({words})$") & is_otherwise).any():
                line, word = self._first(found, cells)
                return line, f"says {word!r}. If that is so, {fix}"
        return None

    def _lacks(self, name: str | None) -> pl.Series:
        return self.rows[name].is_null() if name and name in self.rows.columns else self.rows["line"].is_not_null()

    def _dates(self, heading: str, cells: pl.Series) -> tuple[int, str] | None:
        """Dates that could be the table's main optional date, or an end for which it has no column."""
        optional = [c.name for c in self.table.visible if c.kind == "date" and c.optional]
        wanted = next((name for name in optional if name not in ("known_date", "run_date")), None)
        start = next((name for name in ("effective_from", "valid_from") if name in self.rows.columns), None)
        if not self._lacks(wanted).all() or not (wanted or start) or any(map(_CLERICAL.fullmatch, words_of(heading))):
            return None
        has_an_end = not set(_ENDS).isdisjoint(self.table.names)
        if (has_an_end and not wanted) or (days := self._days(cells)) is None:
            return None
        telling = days > self.rows[start] if start else days.is_not_null()
        if wanted:
            advice = f"holds dates, and the file gives no {wanted}. If it is that, rename it"
        else:
            telling &= self._runs_past(days)
            advice = "holds a date after the row's start. A row holds until the next: if it ends then, add the next"
        return (self._first(telling, cells)[0], advice) if telling.any() else None

    def _days(self, cells: pl.Series) -> pl.Series | None:
        days: dict[str, date] = {}
        for text in cells.filter(cells.str.contains(_DATE)).unique():
            with suppress(ValueError):
                if (day := dates.parse_day(text, self.month_first)).year < 2099:
                    days[text] = day
        return cells.replace_strict(days, default=None, return_dtype=pl.Date) if days else None

    def _runs_past(self, ends: pl.Series) -> pl.Series:
        """Where no later row takes over by the day after the end. A tariff ends with its year in any case."""
        series = [name for name in self.table.key if name != "effective_from" and name in self.rows.columns]
        following = pl.col("effective_from").shift(-1).over(series or pl.lit(0), order_by="effective_from")
        after = pl.col("end") + timedelta(1)
        with_the_year = (after.dt.month() == 4) & (after.dt.day() == 1) & self.table.name.endswith("tariffs")
        runs_past = (following > after).fill_null(True) & ~with_the_year
        return self.rows.with_columns(end=ends).select(runs_past).to_series()
