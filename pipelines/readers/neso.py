"""NESO's demand tariff files and its historic demand data, as its data portal publishes them."""

from collections.abc import Iterator, Sequence
from functools import partial

import polars as pl

from pipelines.readers import dates
from pipelines.readers.batch import Batch, Note
from pipelines.readers.cells import Cells
from pipelines.readers.formats import TableFormat
from schemas.demand import DEMAND_TARIFFS, RESIDUAL_TARIFFS
from schemas.settlement import OPERATIONAL_DEMAND

# The headings that `latest_final`, `charging_year` and `year_start` need.
ISSUE = {"publication": ("Publication",), "year": ("Year_FY",), "published": ("Published_Date",)}
ZONE = {"zone": ("Zone_No", "Zone Number", "Zone")}
NO_FINAL = Note("it has no Final tariffs. Forecast and Draft ones are never billed")


def charging_year(cells: Cells) -> pl.Series:
    """`Year_FY` is the year in which the charging year ends: 2025 is 2024/25."""
    return cells.each("year", partial(dates.parse_year, bare="ending"), pl.String())


def year_start(cells: Cells) -> pl.Series:
    return (charging_year(cells).str.head(4) + "-04-01").str.to_date("%Y-%m-%d", strict=False)


def latest_final(cells: Cells, by: Sequence[str] = ()) -> Cells:
    """The rows of each year's latest Final issue. A later issue replaces only rows with the same `by` fields."""
    cells.style.settle_order([cells.frame["published"]])
    publication = cells.text("publication")
    cells.refuse(publication.is_null(), "publication", "does not say whether the tariff is Final")
    final = cells.filter(publication.str.to_lowercase() == "final")
    issues = pl.DataFrame(
        {"year": charging_year(final), "published": final.day("published"), **{name: final.text(name) for name in by}}
    )
    final.refuse(issues["published"].is_null(), "published", "is not a date")
    return final.filter(issues.select(pl.col("published") == pl.col("published").max().over("year", *by)).to_series())


def _zonal_tariffs(column: str, cells: Cells) -> Iterator[Batch | Note]:
    final = latest_final(cells, ["zone"])
    if not final:
        yield NO_FINAL
        return
    rate = {column: final.number("rate")}
    yield final.batch(DEMAND_TARIFFS, effective_from=year_start(final), demand_zone=final.integer("zone"), **rate)


def _zonal(name: str, column: str, *spellings: str) -> TableFormat:
    return TableFormat(f"NESO's {name} tariffs", ISSUE | ZONE | {"rate": spellings}, partial(_zonal_tariffs, column))


def _residual_tariffs(cells: Cells) -> Iterator[Batch | Note]:
    final = latest_final(cells, ["band"])
    if not final:
        yield NO_FINAL
        return
    band, rate = final.parse("band", RESIDUAL_TARIFFS.column("band")), final.number("rate")
    unmetered = band.eq_missing("Unmetered")  # in p/kWh, whatever the heading says
    yield final.batch(
        RESIDUAL_TARIFFS,
        financial_year=charging_year(final),
        band=band,
        gbp_per_site_day=pl.select(pl.when(~unmetered).then(rate)).to_series(),
        p_per_kwh=pl.select(pl.when(unmetered).then(rate)).to_series(),
    )


def _demand_data(cells: Cells) -> Iterator[Batch | Note]:
    """An update file goes on past today, with a demand of 0. A day that is partly forecast is left out whole."""
    day, demand = cells.day("date"), cells.parse("demand", OPERATIONAL_DEMAND.column("national_demand_mw"))
    forecast = cells.text("indicator").str.to_uppercase().eq_missing("F") | demand.eq_missing(0)
    actual = ~day.is_in(day.filter(forecast).implode()).fill_null(False)
    rows = cells.batch(
        OPERATIONAL_DEMAND, settlement_date=day, settlement_period=cells.integer("period"), national_demand_mw=demand
    ).rows
    yield Batch(OPERATIONAL_DEMAND, rows.filter(actual))
    if left_out := day.filter(~actual).n_unique():
        yield Note(f"days left out because they are forecast or have a demand of 0: {left_out}")


HH_TARIFFS = _zonal("HH demand", "hh_gbp_per_kw", "HHTariff(Floored)_£/kW")
NHH_TARIFFS = _zonal("NHH demand", "nhh_p_per_kwh", "NHHTariff(Floored)_p/kWh", "NHHTariff Floored pence per kWh")
EXPORT_TARIFFS = _zonal("embedded export", "embedded_export_gbp_per_kw", "EET(Floored)_£/kW")
BANDED_TARIFFS = TableFormat(
    "NESO's demand residual tariffs",
    ISSUE | {"band": ("TDR Band",), "rate": ("TDR Tariff in £/(Site Day)", "TDR Tariff £/site/day", "TDR Tariff")},
    _residual_tariffs,
)
DEMAND_DATA = TableFormat(
    "NESO's demanddata",
    {
        "date": ("SETTLEMENT_DATE",),
        "period": ("SETTLEMENT_PERIOD",),
        "demand": ("ND",),
        "indicator": ("FORECAST_ACTUAL_INDICATOR",),
    },
    _demand_data,
    optional=("indicator",),
)
