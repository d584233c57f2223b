"""A table in a publisher's own layout, handed whole to its `TableFormat`."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import polars as pl

from pipelines.core.errors import Refusal
from pipelines.readers import limits
from pipelines.readers.batch import Batch, Note
from pipelines.readers.cells import Cells
from pipelines.readers.formats import TableFormat
from pipelines.readers.headings import key
from pipelines.readers.layout import Layout
from schemas.files import DATE_ORDER


class PublishedLayout(Layout):
    def __init__(self, line: int, names: Sequence[str], published: TableFormat) -> None:
        super().__init__(line, names)
        self.name, self.published = published.name, published
        keys = [key(name) for name in names]
        for field, spellings in published.headings.items():
            if spelt := next((key(spelling) for spelling in spellings if key(spelling) in keys), None):
                self.fields[field], *again = (at for at, found in enumerate(keys) if found == spelt)
                self.repeated += again
        self.needed = set(published.headings) - set(published.optional)
        self.lacks = [names[0] for f, names in published.headings.items() if f in self.needed - self.fields.keys()]

    def batches(self, chunks: Iterable[Cells]) -> Iterator[Batch | Note]:
        held: list[Cells] = []
        for cells in chunks:
            held.append(cells)
            if sum(map(len, held)) > limits.WHOLE_ROWS:
                raise Refusal(f"it has more than the {limits.WHOLE_ROWS:,} rows allowed in {self.name}")
        absent = {field: pl.lit(None, pl.String) for field in self.published.headings if field not in self.fields}
        whole = replace(held[0], frame=pl.concat(cells.frame for cells in held).with_columns(**absent))
        # British publishers put the day first, whatever the user's own system does.
        settings = whole.style.settings
        whole.style.settings = replace(settings, given=settings.given | {DATE_ORDER.name: "day_first"})
        yield from self.published.read(whole)
