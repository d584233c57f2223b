"""The demo's forecast validation: the system's volumes, and one supplier whose low forecast is replaced."""

from datetime import date
from pathlib import Path

import polars as pl

from pipelines.demo import market
from pipelines.demo.market import FIRST_DAY, UNITS, YEARS, save

_VOLUMES = ("hh_gross_demand_mwh", "hh_embedded_export_mwh", "nhh_demand_mwh")
_TIMES_LARGER = 32  # the system, against the demo's first suppliers together

# Birch's first forecast is too low each year. Its explanation is accepted once, and the next year it is not.
_DECISIONS = ((YEARS[1], date(2024, 5, 8), "accept"), (YEARS[2], date(2025, 4, 14), "replace"))


def write(folder: Path) -> None:
    units = pl.concat(market.unit_volumes(unit) for unit in UNITS if unit.first_day == FIRST_DAY)
    system = units.group_by("settlement_date", "settlement_period", maintain_order=True).agg(
        (pl.col(_VOLUMES).sum() * _TIMES_LARGER).name.prefix("system_")
    )
    save(folder / "system-volumes-SF.csv", market.settlement_run(system, "SF"))
    decisions = (
        {"financial_year": year, "user_id": "DEMO-BIRCH", "decision_date": day, "decision": decision}
        for year, day, decision in _DECISIONS
    )
    save(folder / "decisions.csv", decisions)
