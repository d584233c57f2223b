"""The demo's suppliers: units, settlement runs, tariffs, forecasts, sites and base rates."""

from collections.abc import Iterator
from datetime import date, timedelta
from pathlib import Path

import polars as pl

from pipelines.core.calendar import year_start
from pipelines.demo import market
from pipelines.demo.market import AS_OF, SUPPLIERS, UNITS, YEARS, Unit, save, seeded

Rows = Iterator[dict[str, object]]

# How far each run's estimates are from the truth: HH meters are read early, and NHH meters late.
_RUN_ERRORS = {"SF": (0.012, 0.045), "R1": (0.008, 0.03), "R2": (0.004, 0.018), "R3": (0.002, 0.007), "RF": (0.0, 0.0)}
_KEPT_WHILE_NEWEST = ("R1", "R3")
# A forecast as a share of the outturn: the year's first, and its revision in the autumn.
_FORECAST_BIAS = {
    "DEMO-ALDER": (1.05, 1.02),
    "DEMO-BIRCH": (0.74, 0.88),
    "DEMO-CEDAR": (1.12, 1.08),
    "DEMO-DAMSON": (0.85, 0.94),
}
_RESIDUAL_RATES = {"Domestic": 0.11, "LV_NoMIC_2": 0.27, "LV2": 5.6, "HV2": 58.0}
_SITES = {
    "DEMO-ALDER": {"Domestic": 610_000, "LV_NoMIC_2": 24_000, "LV2": 1_900, "HV2": 210},
    "DEMO-BIRCH": {"LV_NoMIC_2": 16_000, "LV2": 2_600, "HV2": 340},
    "DEMO-CEDAR": {"Domestic": 78_000, "LV2": 310},
    "DEMO-DAMSON": {"Domestic": 41_000, "LV2": 90},
}
_BASE_RATES = {"2023-01-01": "4.00", "2023-07-01": "5.00", "2024-09-01": "4.75", "2025-03-01": "4.25"}
_TARIFF_CHANGE = date(2024, 10, 1)


def write(folder: Path) -> None:
    save(folder / "bm-units.csv", _units())
    save(folder / "tariffs.csv", _tariffs())
    save(folder / "forecasts.csv", _forecasts())
    save(folder / "residual-tariffs.csv", _residual_tariffs())
    save(folder / "site-counts.csv", _site_counts())
    save(folder / "unmetered.csv", _unmetered())
    save(folder / "base-rates.csv", ({"effective_from": day, "rate_pct": rate} for day, rate in _BASE_RATES.items()))
    system = market.half_hours().with_columns(net_demand_mw=market.system_demand_mw().round().astype(int))
    save(folder / "system-demand-SF.csv", market.settlement_run(system, "SF"))
    for run_type in _RUN_ERRORS:
        reached = market.newest_run if run_type in _KEPT_WHILE_NEWEST else market.settlement_run
        volumes = reached(pl.concat(_estimated(unit, run_type) for unit in UNITS), run_type)
        for year in YEARS:
            if len(rows := volumes.filter(market.in_year(year))):
                save(folder / f"volumes-{year.replace('/', '-')}-{run_type}.csv", rows)
    save(folder / "volumes-2023-24-DF.csv", _dispute())


def _units() -> Rows:
    for unit in UNITS:
        yield {
            "bm_unit_id": unit.bm_unit_id,
            "user_id": unit.user_id,
            "kind": "supplier",
            "gsp_group": unit.gsp_group,
            "effective_from": unit.first_day,
        }


def _estimated(unit: Unit, run_type: str) -> pl.DataFrame:
    hh_error, nhh_error = _RUN_ERRORS[run_type]
    lean = 1 if SUPPLIERS.index(unit.user_id) % 2 else -1
    return market.unit_volumes(unit).with_columns(
        pl.col("hh_gross_demand_mwh") * (1 + lean * hh_error),
        pl.col("hh_embedded_export_mwh") * (1 - hh_error),
        pl.col("nhh_demand_mwh") * (1 + lean * nhh_error),
    )


def _dispute() -> pl.DataFrame:
    """A dispute finds that one unit's NHH demand was overstated for ten weeks, after the final statement."""
    disputed = pl.col("settlement_date").is_between(date(2023, 5, 1), date(2023, 7, 9))
    volumes = market.unit_volumes(UNITS[0]).filter(disputed)
    return volumes.with_columns(pl.col("nhh_demand_mwh") * 0.9, run_type=pl.lit("DF"), run_date=date(2025, 11, 14))


def _tariffs() -> Rows:
    levels = {year_start(YEARS[0]): 1.0, year_start(YEARS[1]): 1.08, _TARIFF_CHANGE: 1.2, year_start(YEARS[2]): 1.3}
    for effective_from, level in levels.items():
        for zone in range(1, 15):
            hh = max(0.0, 1.15 * (zone - 5.5)) * level
            yield {
                "effective_from": effective_from,
                "demand_zone": zone,
                "hh_gbp_per_kw": f"{hh:.6f}",
                "embedded_export_gbp_per_kw": f"{hh + 2.4 * level if hh else 0:.6f}",
                "nhh_p_per_kwh": f"{hh * 0.131:.6f}",
            }


def _forecasts() -> Rows:
    for unit in UNITS:
        for year in market.years_of(unit):
            evenings = market.unit_volumes(unit).filter(
                market.in_year(year), pl.col("settlement_period").is_between(33, 38)
            )
            energy_kwh = 1000 * float(evenings["nhh_demand_mwh"].sum())
            first = max(year_start(year), unit.first_day) - timedelta(24)
            received = (first, date(int(year[:4]), 11, 6))
            for received_date, bias in zip(received, _FORECAST_BIAS[unit.user_id], strict=True):
                share = bias * seeded(f"{unit.bm_unit_id} {received_date}").uniform(0.98, 1.02)
                yield {
                    "financial_year": year,
                    "bm_unit_id": unit.bm_unit_id,
                    "received_date": received_date,
                    "hh_gross_demand_kw": int(round(unit.hh_mw * 1000 * share, -2)),
                    "hh_embedded_export_kw": int(round(unit.export_mw * 1000, -2)),
                    "nhh_energy_kwh": int(round(energy_kwh * share, -5)),
                }


def _residual_tariffs() -> Rows:
    for year, level in zip(YEARS, (1.0, 0.94, 1.18), strict=True):
        for band, rate in _RESIDUAL_RATES.items():
            yield {"financial_year": year, "band": band, "gbp_per_site_day": f"{rate * level:.6f}"}
        yield {"financial_year": year, "band": "Unmetered", "p_per_kwh": f"{1.25 * level:.6f}"}


def _site_counts() -> Rows:
    """Each supplier recounts its sites twice a year."""
    recounts = [date(int(year[:4]) + later, month, 15) for year in YEARS for later, month in ((0, 8), (1, 2))]
    for user_id, bands in _SITES.items():
        first_day = min(unit.first_day for unit in UNITS if unit.user_id == user_id)
        for band, sites in bands.items():
            growth = seeded(f"{user_id} {band}")
            for day in (first_day, *(day for day in recounts if first_day < day <= AS_OF)):
                yield {"user_id": user_id, "band": band, "effective_from": day, "sites": sites}
                sites = round(sites * growth.uniform(0.985, 1.035))


def _unmetered() -> Rows:
    for year in YEARS:
        start = year_start(year)
        figures = (("forecast", start - timedelta(24), 9_000_000), ("actual", date(start.year + 1, 5, 20), 9_420_000))
        for basis, received_date, energy_kwh in figures:
            if received_date <= AS_OF:
                yield {
                    "financial_year": year,
                    "user_id": "DEMO-BIRCH",
                    "basis": basis,
                    "received_date": received_date,
                    "energy_kwh": energy_kwh,
                }
