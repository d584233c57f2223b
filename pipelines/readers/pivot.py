"""A table with months, years or bands across the top, and a figure under each."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import polars as pl

from pipelines.readers import dates, headings, words
from pipelines.readers.batch import Batch, Caution, Note
from pipelines.readers.cells import Cells, to_batch
from pipelines.readers.headings import Glossary, Meaning, key
from pipelines.readers.plain import PlainLayout
from pipelines.readers.stated_units import units_in
from pipelines.readers.totals import names_a_total
from schemas.columns import Column
from schemas.tables import HalfHourly, Input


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
        places = [at for at, name in enumerate(names) if name and _is_value_of(across, name)]
        is_whole = {name for name in plain.lacks if name in table.names} <= {across.name, quantity.column.name}
        if places and is_whole and quantity.column.name not in plain.fields:
            yield PivotLayout(line, names, table, glossary, across, places, quantity)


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
    ) -> None:
        super().__init__(line, names, table, glossary)
        self.across, self.quantity, self.lacks = across, quantity, []
        self.places = {f"figure {at}": at for at in places}
        self.fields |= self.places

    @property
    def meanings_by_place(self) -> dict[int, Meaning]:
        return super().meanings_by_place | dict.fromkeys(self.places.values(), self.quantity)

    @property
    def least_width(self) -> int:
        """A row that lacks one of its figures does not say which."""
        return max(super().least_width, max(self.places.values()) + 1)

    def _top(self, cells: Cells) -> pl.Series:
        name = self.across.name
        top = replace(Cells.of([name], [(self.line, self.names[at]) for at in self.places.values()]), style=cells.style)
        values = top.parse(name, self.across)
        top.refuse(~values.is_first_distinct(), name, "heads two columns: remove one")
        top.doubt_order(name, self.name)
        return values

    def batches(self, chunks: Iterable[Cells]) -> Iterator[Batch | Note]:
        column, top = self.quantity.column, None
        for cells in chunks:
            rows = self.typed(cells, self.places)
            top = self._top(cells) if top is None else top
            figures = [cells.parse(field, column, self.quantity.shift) for field in self.places]
            long = pl.concat(
                rows.with_columns(figure.alias(column.name), pl.lit(value, top.dtype).alias(self.across.name))
                for value, figure in zip(top, figures, strict=True)
            )
            yield to_batch(self.table, long.drop_nulls(column.name).sort("line", maintain_order=True))
            yield from self._carried_on(long)
        yield Note(f"its headings were read as {self.across.name}, and the figures under them as {column.name}")
        for at in sorted(self.with_figures - set(self.fields.values())):
            if self.names[at] and not names_a_total(self.names[at]) and key(self.names[at]) not in ("ytd", "average"):
                text = f"the figures under {self.names[at][:40]!r} were left out, as it is no {self.across.name}"
                yield Caution(text, self.name, self.line)
        yield from self.lookalikes()
        yield from self.unused()

    def _carried_on(self, long: pl.DataFrame) -> Iterator[Caution]:
        """An empty cell gives no row, so where rows hold until the next, the figure before it still applies."""
        if "effective_from" not in self.table.key or "effective_to" in long.columns:
            return
        has_figure = pl.col(self.quantity.column.name).is_not_null()
        series = [name for name in self.table.key if name != "effective_from"]
        in_turn = long.filter(has_figure.any().over("effective_from")).sort("effective_from")
        blanks = in_turn.filter(~has_figure, (has_figure.cum_sum() > 0).over(series or pl.lit(0)))
        if blanks.height:
            line, day = blanks.select("line", "effective_from").row(0)
            text = f"a cell for {day} is empty, so the figure before it still applies. Write 0 if there is none"
            yield Caution(text, self.name, line)
