"""The same year's initial reconciliation as an analyst would write it in pandas.

It validates nothing, keeps no history and works in floating point. It prints the total difference and interest.

    python -m benchmarks.pandas_baseline FOLDER
"""

import sys
from pathlib import Path

import pandas as pd

from schemas.columns import GSP_GROUPS, RUN_TYPES

STATEMENT, DUE = pd.Timestamp("2022-06-30"), pd.Timestamp("2022-07-30")
RATES = {"hh": "hh_gbp_per_kw", "export": "embedded_export_gbp_per_kw", "nhh": "nhh_p_per_kwh"}


def reconcile(folder: Path) -> pd.DataFrame:
    units, forecasts, tariffs, triad, rates = (
        pd.read_csv(folder / f"{name}.csv") for name in ("units", "forecasts", "tariffs", "triad", "rates")
    )
    volumes = pd.concat(pd.read_csv(path) for path in folder.glob("volumes*.csv"))
    volumes = volumes[pd.to_datetime(volumes.run_date) <= STATEMENT]
    rank = volumes.run_type.map({run: place for place, run in enumerate(RUN_TYPES)})
    volumes = volumes[rank == rank.groupby([volumes.bm_unit_id, volumes.settlement_date]).transform("max")]

    at_triad = volumes.merge(triad, on=["settlement_date", "settlement_period"]).groupby("bm_unit_id")
    actual = pd.DataFrame(
        {
            "hh": at_triad.hh_gross_demand_mwh.mean() * 2000,
            "export": at_triad.hh_embedded_export_mwh.mean() * -2000,
            "nhh": volumes[volumes.settlement_period.between(33, 38)].groupby("bm_unit_id").nhh_demand_mwh.sum() * 10,
        }
    )
    given = forecasts.set_index("bm_unit_id")
    forecast = pd.DataFrame(
        {"hh": given.hh_gross_demand_kw, "export": -given.hh_embedded_export_kw, "nhh": given.nhh_energy_kwh / 100}
    )
    units["demand_zone"] = units.gsp_group.map(lambda group: GSP_GROUPS.index(group) + 1)
    units = units.merge(tariffs, on="demand_zone").set_index("bm_unit_id")
    prices = pd.DataFrame({component: units[column] for component, column in RATES.items()})
    monthly = (((actual - forecast) * prices).groupby(units.user_id).sum() / 12).round(2).stack()

    daily = rates.set_index(pd.to_datetime(rates.effective_from)).rate_pct.reindex(pd.date_range("2020-03-19", DUE))
    daily = daily.ffill()[:-1] / 36_500
    due_dates = pd.date_range("2021-04-01", periods=12, freq="MS") + pd.Timedelta(days=14)
    return pd.concat(
        pd.DataFrame({"difference": monthly, "interest": (monthly * daily[due:].sum()).round(2)}) for due in due_dates
    )


if __name__ == "__main__":
    print(reconcile(Path(sys.argv[1])).sum().sum())
