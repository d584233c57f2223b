"""The Bank of England's history of Bank Rate."""

from collections.abc import Iterator

from pipelines.readers.batch import Batch
from pipelines.readers.cells import Cells
from pipelines.readers.formats import TableFormat
from schemas.demand import BASE_RATES


def _read(cells: Cells) -> Iterator[Batch]:
    rate = cells.parse("rate", BASE_RATES.column("rate_pct"))
    yield cells.batch(BASE_RATES, effective_from=cells.day("date"), rate_pct=rate)


BANK_RATE = TableFormat("the Bank of England's rate history", {"date": ("Date Changed",), "rate": ("Rate",)}, _read)
