"""An input table with a row for each record, read from its column declarations."""

from collections.abc import Iterable, Iterator, Sequence

import polars as pl

from pipelines.readers.batch import Batch, Note
from pipelines.readers.cells import Cells, to_batch, usually_fractional
from pipelines.readers.headings import Glossary, Meaning
from pipelines.readers.layout import Layout
from schemas.tables import Input
from schemas.validation import dtype

_PERIOD = {"settlement_date", "settlement_period"}


class PlainLayout(Layout):
    def __init__(self, line: int, names: Sequence[str], table: Input, glossary: Glossary) -> None:
        super().__init__(line, names)
        self.name, self.table = table.name, table
        self.has_amounts = "amount_gbp" in table.names
        self.meanings: dict[str, Meaning] = {}
        found = [(meaning, at) for at, name in enumerate(names) if (meaning := glossary.meaning(name, table))]
        for meaning, at in sorted(found, key=lambda pair: pair[0].rank):
            name = meaning.column.name
            if name not in self.meanings:
                self.meanings[name], self.fields[name] = meaning, at
            elif meaning.rank == self.meanings[name].rank:
                self.repeated.append(at)
        self.free_text = {at for meaning, at in found if meaning.column.kind == "text" and not meaning.column.choices}
        self.needed = {column.name for column in table.visible if not column.optional}
        if "start_utc" in self.needed and set(table.names) >= _PERIOD:
            if "start_utc" in self.fields:
                self.forget(_PERIOD)
            elif self.fields.keys() >= _PERIOD:
                self.needed = self.needed - {"start_utc"} | _PERIOD
        self.lacks = [name for name in table.names if name in self.needed and name not in self.fields]
        if table.separate and self.fields.keys().isdisjoint(table.separate):
            self.lacks.append(f"one of {' or '.join(table.separate)}")

    def forget(self, names: Iterable[str]) -> None:
        for name in names:
            self.fields.pop(name, None)
            self.meanings.pop(name, None)

    @property
    def fit(self) -> tuple[int, ...]:
        return (len(self.fields), -sum(meaning.rank for meaning in self.meanings.values()), len(self.needed))

    @property
    def least_width(self) -> int:
        """A row that lacks one of several rates does not say which."""
        return max([super().least_width, *(self.fields[n] + 1 for n in self.table.separate if n in self.fields)])

    @property
    def numeric(self) -> dict[int, pl.DataType]:
        return {
            self.fields[name]: dtype(meaning.column)
            for name, meaning in self.meanings.items()
            if meaning.column.kind in ("decimal", "integer") and not meaning.shift
        }

    def typed(self, cells: Cells, other_numbers: Iterable[str] = ()) -> pl.DataFrame:
        """All columns have a say in the file's style before any is parsed."""

        def of_kind(*kinds: str) -> list[str]:
            return [name for name, meaning in self.meanings.items() if meaning.column.kind in kinds]

        fractional = all(usually_fractional(column) for column in self.table.visible if column.kind == "decimal")
        figures = (*of_kind("decimal", "integer"), *other_numbers)
        cells.style.settle_mark((cells.frame[name] for name in figures), fractional)
        cells.style.settle_order(cells.frame[name] for name in of_kind("date", "timestamp", "month"))
        values = {name: cells.parse(name, meaning.column, meaning.shift) for name, meaning in self.meanings.items()}
        return pl.DataFrame({"line": cells.frame["line"], **values})

    def batches(self, chunks: Iterable[Cells]) -> Iterator[Batch | Note]:
        for cells in chunks:
            yield to_batch(self.table, self.typed(cells))
        yield from self.unused()
