"""A table with months, years or bands across the top, and a figure under each."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import polars as pl

from pipelines.core.errors import Refusal
from pipelines.readers import dates, headings, words
from pipelines.readers.batch import Batch, Caution, Note
from pipelines.readers.cells import Cells, to_batch
from pipelines.readers.doubtful_dates import are_month_ends
from pipelines.readers.formats import Unrecognised
from pipelines.readers.headings import Glossary, Meaning, key
from pipelines.readers.month_headings import financial_years
from pipelines.readers.plain import PlainLayout
from pipelines.readers.stated_units import units_in
from pipelines.readers.totals import names_a_total
from schemas.columns import Column
from schemas.tables import HalfHourly, Input

_SITES = r"(sites?|counts?|mpans?|meters?|customers?)"
_MOVEMENT = r"(gain(s|ed)|loss(es)?|lost|movements?|changes?|additions|added|churn|(in|de)creases?|reductions?)"
_NAMES_SITES = re.compile(rf"\b{_SITES}\b", re.I)
_NOT_A_COUNT = re.compile(
    rf"\b({_SITES}[- ]days?|per site|new {_SITES}|{_SITES} {_MOVEMENT}|{_MOVEMENT} (in|of) {_SITES})\b", re.I
)
_OTHER_MEASURE = re.compile(
    rf"\b({_MOVEMENT}|consumption|usage|volumes?|eacs?|capacity|days|charges|costs?|revenue|income|sales|spend|amounts?)\b",
    re.I,
)
_YEAR_HEADINGS = ("year", "fy", "financialyear", "chargingyear")
_WORKED_OUT = ("ytd", "average", "change", "difference", "variance")


def _as_day(column: Column, heading: str) -> str:
    """A financial year that heads a start stands for its first day."""
    is_month = bool(re.fullmatch(r"\d{4}-(0\d|1[0-2])", heading))
    with suppress(ValueError):
        if column.kind == "date" and column.name.endswith("_from") and not is_month:
            return f"{dates.parse_year(heading)[:4]}-04-01"
    return heading


def _other_measure(titles: Sequence[str]) -> str | None:
    """A title by which the figures are not counts of sites. The first is the sheet's name, which says least."""
    if against := next(filter(_NOT_A_COUNT.search, titles), None):
        return against
    if any(map(_NAMES_SITES.search, titles[1:])):
        return None
    return next((title for title in titles if _OTHER_MEASURE.search(title) and not _NAMES_SITES.search(title)), None)


def _is_value_of(column: Column, heading: str) -> bool:
    if column.choices:
        return words.text_parser(column)(heading) in column.choices
    with suppress(ValueError):
        if column.kind == "year":
            return bool(dates.parse_year(heading))
        return column.kind == "date" and any(_is_day(column, heading, first) for first in (False, True))
    return False


def _is_day(column: Column, heading: str, month_first: bool) -> bool:
    with suppress(ValueError):
        return bool(dates.parse_column_day(heading, column, month_first))
    return False


def _quantity(table: Input, titles: Sequence[str], glossary: Glossary) -> Meaning | None:
    """What the figures are: what a title names or gives the unit of or, with no unit, the table's only count."""
    figures = [c for c in table.visible if c.kind in ("decimal", "integer") and c.name not in table.key]
    stated = {unit for title in titles for unit in units_in(title)}
    named = {meaning for title in titles if (meaning := glossary.meaning(title, table)) and meaning.column in figures}
    if not named and stated and any(re.search(rf"\b{_MOVEMENT}\b", title, re.I) for title in titles):
        return None  # a change in a figure has its unit too
    found = named or {
        Meaning(c, shift) for c in figures for unit, shift in headings.units(c)[1].items() if unit in stated
    }
    if not found and not stated and [column.kind for column in figures] == ["integer"]:
        return Meaning(figures[0])
    return found.pop() if len(found) == 1 else None


def pivot_layouts(
    line: int, names: Sequence[str], titles: Sequence[str], glossary: Glossary
) -> Iterator["PivotLayout"]:
    """Each table that lacks only one of its key's columns, whose values are among the headings, and its figure."""
    for table in (table for table in headings.plain_tables() if not isinstance(table, HalfHourly)):
        plain = PlainLayout(line, names, table, glossary)
        keys = [name for name in plain.lacks if name in table.key]
        if len(keys) != 1 or not plain.fields or not (quantity := _quantity(table, titles, glossary)):
            continue
        across = table.column(keys[0])
        places = [at for at, name in enumerate(names) if name and _is_value_of(across, _as_day(across, name))]
        is_whole = {name for name in plain.lacks if name in table.names} <= {across.name, quantity.column.name}
        if places and is_whole and quantity.column.name not in plain.fields:
            yield PivotLayout(line, names, table, glossary, across, places, quantity, titles)


class PivotLayout(PlainLayout):
    def __init__(
        self,
        line: int,
        names: Sequence[str],
        table: Input,
        glossary: Glossary,
        across: Column,
        places: Sequence[int],
        quantity: Meaning,
        titles: Sequence[str],
    ) -> None:
        super().__init__(line, names, table, glossary)
        self.across, self.quantity, self.lacks = across, quantity, []
        self.places = {f"figure {at}": at for at in places}
        self.fields |= self.places
        self.titles = titles

    @property
    def meanings_by_place(self) -> dict[int, Meaning]:
        return super().meanings_by_place | dict.fromkeys(self.places.values(), self.quantity)

    @property
    def least_width(self) -> int:
        """A row that lacks one of its figures does not say which."""
        return max(super().least_width, max(self.places.values()) + 1)

    def _top(self, cells: Cells) -> pl.Series:
        name = self.across.name
        written = [(self.line, _as_day(self.across, self.names[at])) for at in self.places.values()]
        top = replace(Cells.of([name], written), style=cells.style)
        values = top.parse(name, self.across)
        top.refuse(~values.is_first_distinct(), name, "heads two columns: remove one")
        top.doubt_order(name, self.name)
        if name != "effective_from":
            return values
        if self.name == "site_counts" and are_month_ends(values):
            text = "its headings are months' last days, and each count was taken to apply from its month's first day"
            cells.style.notes.append(Caution(f"{text}. Head each with the day it applies from", self.name, self.line))
            return values.dt.month_start()
        if len(values) > 1 and values.dt.day().n_unique() == 1 and values[0].day > 20:
            text = f"its headings were read as days, from {values[0]}, but a spreadsheet makes such a day of Apr-25"
            cells.style.notes.append(
                Caution(f"{text}. If they are months, write them like April 2025", self.name, self.line)
            )
        return values

    def _refuse_other_measure(self) -> None:
        if self.quantity.column.name == "sites" and (title := _other_measure(self.titles)):
            cause = f"it is laid out as site_counts, but {title[:60]!r} says that its figures are something else"
            refusal = Unrecognised(f"{cause}. If they are numbers of sites, title it Site counts", line=self.line)
            refusal.holds_data = True
            raise refusal

    def _refuse_other_year(self, top: pl.Series) -> None:
        """A column of years must agree with the months."""
        years = {day.year - (day.month < 4) for day in top} if top.dtype == pl.Date else set()
        for cells in self.beside.drop("line") if years else ():
            heading = self.names[int(cells.name)]
            for line, text in zip(self.beside["line"], cells, strict=True) if key(heading) in _YEAR_HEADINGS else ():
                if financial_years(text or "") - years:
                    cause = f"{text!r} is not the year of the months across the top: give each year a sheet of its own"
                    raise Refusal(f"{cause}, with the year in its title", line=line, column=heading)

    def _refuse_dashes(self, long: pl.DataFrame) -> None:
        """Before a row's first figure, no figure and 0 come to the same."""
        if self._holds_until_the_next(long):
            dashes = long.filter("is_dash", self.after_a_figure(self.quantity.column.name))
            for line, heading in dashes.select("line", "heading").head(1).rows():
                cause = "a dash could mean 0, or that the figure before it still applies: write 0, or that figure"
                raise Refusal(cause, line=line, column=heading)

    def _holds_until_the_next(self, long: pl.DataFrame) -> bool:
        is_dated = "effective_from" in self.table.key and "effective_from" in long.columns
        return is_dated and "effective_to" not in long.columns

    def batches(self, chunks: Iterable[Cells]) -> Iterator[Batch | Note]:
        column, top = self.quantity.column, None
        self._refuse_other_measure()
        for cells in chunks:
            rows = self.typed(cells, self.places)
            top = self._top(cells) if top is None else top
            self._refuse_other_year(top)
            long = pl.concat(
                rows.with_columns(
                    cells.parse(field, column, self.quantity.shift).alias(column.name),
                    pl.lit(value, top.dtype).alias(self.across.name),
                    is_dash=cells.is_dash(field),
                    heading=pl.lit(cells.headings[field]),
                )
                for value, field in zip(top, self.places, strict=True)
            )
            self._refuse_dashes(long)
            records = long.drop_nulls(column.name).sort("line", maintain_order=True)
            self.weigh_unread(records, cells.style)
            yield to_batch(self.table, records)
            yield from self._carried_on(long)
        yield Note(f"its headings were read as {self.across.name}, and the figures under them as {column.name}")
        for at in sorted(self.with_figures - set(self.fields.values())):
            if self.names[at] and not names_a_total(self.names[at]) and key(self.names[at]) not in _WORKED_OUT:
                text = f"the figures under {self.names[at][:40]!r} were left out, as it is no {self.across.name}"
                yield Caution(text, self.name, self.line)
        yield from self.lookalikes()
        yield from self.unused()

    def _carried_on(self, long: pl.DataFrame) -> Iterator[Caution]:
        """An empty cell gives no row, so where rows hold until the next, the figure before it still applies."""
        if not self._holds_until_the_next(long):
            return
        has_figure = pl.col(self.quantity.column.name).is_not_null()
        in_turn = long.filter(has_figure.any().over("effective_from")).sort("effective_from")
        blanks = in_turn.filter(~has_figure, self.after_a_figure(self.quantity.column.name))
        if blanks.height:
            line, day = blanks.select("line", "effective_from").row(0)
            text = f"a cell for {day} is empty, so the figure before it still applies. Write 0 if there is none"
            yield Caution(text, self.name, line)
