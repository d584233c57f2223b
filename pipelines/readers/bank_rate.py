"""Bank Rate from the Bank of England: its history of changes, and its database's export of every business day."""

from collections.abc import Iterator
from datetime import timedelta

import polars as pl

from pipelines.readers.batch import Batch, Caution, Note
from pipelines.readers.cells import Cells
from pipelines.readers.formats import TableFormat
from schemas.demand import BASE_RATES

_LONGEST_CLOSURE = timedelta(7)  # between two business days


def _read(cells: Cells) -> Iterator[Batch]:
    rate = cells.parse("rate", BASE_RATES.column("rate_pct"))
    yield cells.batch(BASE_RATES, effective_from=cells.day("date"), rate_pct=rate)


def _read_daily(cells: Cells) -> Iterator[Batch | Note]:
    """The first day, and each day on which the rate changed. A day that only another series has is empty."""
    day, rate = pl.col("effective_from"), pl.col("rate_pct")
    cells.refuse(cells.day("date").is_null(), "date", "is not a date")
    (every,) = _read(cells)
    days = every.rows.drop_nulls("rate_pct").sort("effective_from", maintain_order=True)
    changes = days.with_columns(before=day.shift()).filter(rate.ne_missing(rate.shift()))
    doubled = changes.filter(day == pl.col("before"))["line"]
    cells.refuse(cells.frame["line"].is_in(doubled.implode()), "date", "is given two rates")
    yield Batch(BASE_RATES, changes.drop("before"))
    unseen = changes.filter(day - pl.col("before") > _LONGEST_CLOSURE)
    for line, before, after in unseen.select("line", "before", day).head(1).rows():
        text = f"the rate changed between {before} and {after}, and was taken to change on the later: export every day"
        yield Caution(text, BASE_RATES.name, line)


BANK_RATE = TableFormat("the Bank of England's rate history", {"date": ("Date Changed",), "rate": ("Rate",)}, _read)
DAILY_BANK_RATE = TableFormat(
    "the Bank of England's database export",
    {"date": ("DATE",), "rate": ("IUDBEDR", "Official Bank Rate IUDBEDR")},
    _read_daily,
)
