"""NESO's fixed BSUoS tariffs and its half-hourly BSUoS data, as its data portal publishes them."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date

import polars as pl

from pipelines.core.wording import some_of
from pipelines.readers.batch import Batch, Caution, Note
from pipelines.readers.cells import Cells
from pipelines.readers.formats import TableFormat
from pipelines.readers.neso import NO_FINAL
from schemas.bsuos import BSUOS_PRICES, BSUOS_TARIFFS
from schemas.columns import RUN_TYPE, SETTLEMENT_DATE
from schemas.validation import periods_in

# NESO's RF file for 2016 to 2023 gives this day 48 periods, although the clocks went forward on it.
_KNOWN_FAULT = date(2022, 3, 27)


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
    batch = cells.batch(
        BSUOS_PRICES,
        settlement_date=cells.parse("date", SETTLEMENT_DATE),
        settlement_period=cells.integer("period"),
        run_type=cells.parse("run", RUN_TYPE),
        bsuos_price_gbp_per_mwh=cells.number("price"),
    )
    period = pl.col("settlement_period")
    is_extra = ((periods_in(pl.col("settlement_date")) == 46) & period.is_in([47, 48])).fill_null(False)
    extra = batch.rows.filter(is_extra).group_by("settlement_date").agg("line").sort("settlement_date")
    for day, lines in extra.iter_rows():
        left_out = (
            f"{day} has 46 periods, so its rows for periods 47 and 48 were left out (line {some_of(map(str, lines))})"
        )
        yield Note(left_out) if day == _KNOWN_FAULT else Caution(left_out, BSUOS_PRICES.name, lines[0])
    yield replace(batch, rows=batch.rows.filter(~is_extra))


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
        "price": ("BSUoS Tariff_GBP per MWh", "BSUoS Tariff (£/MWh)", "BSUoS Price (£/MWh Hour)"),
        "run": ("Run Type",),
    },
    _half_hourly,
)
