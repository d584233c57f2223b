"""NESO's fixed BSUoS tariffs and its half-hourly BSUoS data, as its data portal publishes them."""

from collections.abc import Iterator

import polars as pl

from pipelines.readers.batch import Batch, Note
from pipelines.readers.cells import Cells
from pipelines.readers.formats import TableFormat
from pipelines.readers.neso import NO_FINAL
from schemas.bsuos import BSUOS_PRICES, BSUOS_TARIFFS
from schemas.columns import RUN_TYPE, SETTLEMENT_DATE


def _fixed_tariffs(cells: Cells) -> Iterator[Batch | Note]:
    """Of the Final tariffs that start on one day, the one published last."""
    cells.style.settle_order([cells.frame[name] for name in ("published", "start", "end")])
    publication = cells.text("publication")
    cells.refuse(publication.is_null(), "publication", "does not say whether the tariff is Final")
    final = cells.filter(publication.str.to_lowercase() == "final")
    if not final:
        yield NO_FINAL
        return
    issues = pl.DataFrame({name: final.day(name) for name in ("start", "published")})
    final.refuse(issues["published"].is_null(), "published", "is not a date")
    latest = final.filter(issues.select(pl.col("published") == pl.col("published").max().over("start")).to_series())
    yield latest.batch(
        BSUOS_TARIFFS,
        effective_from=latest.day("start"),
        effective_to=latest.day("end"),
        bsuos_tariff_gbp_per_mwh=latest.number("rate"),
    )


def _half_hourly(cells: Cells) -> Iterator[Batch | Note]:
    """Only the price is taken: the volumes and costs beside it are the whole market's."""
    yield cells.batch(
        BSUOS_PRICES,
        settlement_date=cells.parse("date", SETTLEMENT_DATE),
        settlement_period=cells.integer("period"),
        run_type=cells.parse("run", RUN_TYPE),
        bsuos_price_gbp_per_mwh=cells.number("price"),
    )


FIXED_TARIFFS = TableFormat(
    "NESO's fixed BSUoS tariffs",
    {
        "publication": ("Publication",),
        "published": ("Published Date",),
        "start": ("Fixed Tariff Start Date",),
        "end": ("Fixed Tariff End Date",),
        "rate": ("Fixed Tariff_GBP per MWh",),
    },
    _fixed_tariffs,
)
HALF_HOURLY = TableFormat(
    "NESO's half-hourly BSUoS data",
    {
        "date": ("Settlement Date", "Settlement Day"),
        "period": ("Settlement Period",),
        "price": ("BSUoS Tariff_GBP per MWh", "BSUoS Price (£/MWh Hour)"),
        "run": ("Run Type",),
    },
    _half_hourly,
)
