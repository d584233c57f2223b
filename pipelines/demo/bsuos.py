"""The demo's BSUoS: every supplier's daily advice notes, a month's reconciliations and one disputed day."""

from datetime import date, timedelta
from pathlib import Path

import polars as pl

from pipelines.core.calendar import add_months
from pipelines.demo import market
from pipelines.demo.market import FIRST_DAY, SUPPLIERS, UNITS, save

# One for each half year. They are far below NESO's, so that TNUoS still decides who is short of cover.
_TARIFFS = ("0.42", "0.45", "0.31", "0.39", "0.36", "0.48")
_SF_ERROR = 0.02
_DISPUTED_DAY = date(2023, 4, 18)


def write(folder: Path) -> None:
    tariffs = (
        {
            "effective_from": add_months(FIRST_DAY, 6 * half),
            "effective_to": add_months(FIRST_DAY, 6 * half + 6) - timedelta(1),
            "bsuos_tariff_gbp_per_mwh": tariff,
        }
        for half, tariff in enumerate(_TARIFFS)
    )
    save(folder / "tariffs.csv", tariffs)
    volumes, mwh, day = _final_demand(), pl.col("chargeable_mwh"), pl.col("settlement_date")
    save(folder / "volumes-SF.csv", market.settlement_run(volumes.with_columns(mwh * (1 - _SF_ERROR)), "SF"))
    save(folder / "volumes-RF.csv", market.settlement_run(volumes.filter(day < add_months(FIRST_DAY, 1)), "RF"))
    disputed = volumes.filter(day == _DISPUTED_DAY, user_id=SUPPLIERS[0]).with_columns(mwh * 0.9)
    save(folder / "volumes-DF.csv", market.settlement_run(disputed, "DF"))


def _final_demand() -> pl.DataFrame:
    units = pl.concat(market.unit_volumes(unit).with_columns(user_id=pl.lit(unit.user_id)) for unit in UNITS)
    return units.group_by("user_id", "settlement_date", "settlement_period", maintain_order=True).agg(
        chargeable_mwh=(pl.col("hh_gross_demand_mwh") + pl.col("nhh_demand_mwh")).sum()
    )
