"""The demo's BSUoS: every supplier's daily invoices, and an old month with its reconciliations and a dispute."""

from datetime import date
from pathlib import Path

import polars as pl

from pipelines.demo import market
from pipelines.demo.market import SUPPLIERS, UNITS, save

ALDER = SUPPLIERS[0]
# They are far below NESO's, so that TNUoS still decides who is short of cover. Those between are with the sites'.
_TARIFFS = (
    ("2023-04-01", "2023-09-30", "0.42"),
    ("2023-10-01", "2024-03-31", "0.43"),
    ("2025-10-01", "2026-03-31", "0.48"),
)
_OLD_MONTH_ENDS, _DISPUTED_DAY = date(2023, 4, 30), date(2023, 4, 18)
_SF_ERROR = 0.02


def write(folder: Path) -> None:
    headings = ("effective_from", "effective_to", "bsuos_tariff_gbp_per_mwh")
    save(folder / "tariffs.csv", (dict(zip(headings, tariff, strict=True)) for tariff in _TARIFFS))
    volumes, mwh, day = _final_demand(), pl.col("chargeable_mwh"), pl.col("settlement_date")
    old = volumes.filter(day <= _OLD_MONTH_ENDS, user_id=ALDER)
    runs = {
        "SF": volumes.with_columns(mwh * (1 - _SF_ERROR)),
        "RF": old,
        "DF": old.filter(day == _DISPUTED_DAY).with_columns(mwh * 0.9),
    }
    for run_type, rows in runs.items():
        save(folder / f"volumes-{run_type}.csv", market.settlement_run(rows, run_type))


def _final_demand() -> pl.DataFrame:
    units = pl.concat(market.unit_volumes(unit).with_columns(user_id=pl.lit(unit.user_id)) for unit in UNITS)
    return units.group_by("user_id", "settlement_date", "settlement_period", maintain_order=True).agg(
        chargeable_mwh=(pl.col("hh_gross_demand_mwh") + pl.col("nhh_demand_mwh")).sum()
    )
