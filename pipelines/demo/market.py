"""The made-up users, units and shapes that the demo's subjects share."""

import zlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from functools import cache
from pathlib import Path

import numpy as np
import polars as pl
from numpy.typing import NDArray

from pipelines.core.calendar import days, financial_year, periods_in_day, timetable_date, year_start
from schemas.columns import RUN_TYPES

Series = NDArray[np.float64]

AS_OF = date(2026, 1, 12)
YEARS = ("2023/24", "2024/25", "2025/26")
FIRST_DAY = year_start(YEARS[0])
JOINING_DAY = date(2024, 9, 1)


@dataclass(frozen=True)
class Unit:
    """A supplier's BM Unit. Its sizes are in MW on a typical winter evening."""

    bm_unit_id: str
    user_id: str
    gsp_group: str
    zone: int
    hh_mw: float
    export_mw: float
    nhh_mw: float
    first_day: date = FIRST_DAY


UNITS = (
    Unit("2__CDEMO001", "DEMO-ALDER", "_C", 12, hh_mw=190, export_mw=9, nhh_mw=260),
    Unit("2__HDEMO001", "DEMO-ALDER", "_H", 13, hh_mw=140, export_mw=22, nhh_mw=310),
    Unit("2__EDEMO002", "DEMO-BIRCH", "_E", 8, hh_mw=230, export_mw=18, nhh_mw=35),
    Unit("2__LDEMO002", "DEMO-BIRCH", "_L", 14, hh_mw=85, export_mw=31, nhh_mw=15),
    Unit("2__KDEMO003", "DEMO-CEDAR", "_K", 10, hh_mw=42, export_mw=26, nhh_mw=70),
    Unit("2__JDEMO004", "DEMO-DAMSON", "_J", 11, hh_mw=16, export_mw=2, nhh_mw=38, first_day=JOINING_DAY),
)
SUPPLIERS = tuple(dict.fromkeys(unit.user_id for unit in UNITS))


def seeded(name: str) -> np.random.Generator:
    """Random numbers that depend only on the name."""
    return np.random.default_rng(zlib.crc32(name.encode()))


def save(path: Path, rows: pl.DataFrame | Iterable[Mapping[str, object]]) -> None:
    """Write a table as CSV, with floats to three decimals. Give a figure as text to keep more."""
    frame = rows if isinstance(rows, pl.DataFrame) else pl.DataFrame(list(rows), infer_schema_length=None)
    path.parent.mkdir(parents=True, exist_ok=True)
    frame.write_csv(path, float_precision=3)


@cache
def half_hours() -> pl.DataFrame:
    """settlement_date and settlement_period, for the whole of the three years."""
    calendar = list(days(FIRST_DAY, date(FIRST_DAY.year + len(YEARS), 3, 31)))
    periods = [list(range(1, periods_in_day(day) + 1)) for day in calendar]
    return pl.DataFrame({"settlement_date": calendar, "settlement_period": periods}).explode("settlement_period")


def in_year(year: str) -> pl.Expr:
    """Whether settlement_date is in a financial year."""
    return pl.col("settlement_date").is_between(year_start(year), date(int(year[:4]) + 1, 3, 31))


def settlement_run(frame: pl.DataFrame, run_type: str) -> pl.DataFrame:
    """The rows whose day has had this run by `AS_OF`, with run_type and run_date added."""
    held = frame["settlement_date"].unique().sort()
    run_dates = pl.DataFrame({"settlement_date": held, "run_date": [timetable_date(day, run_type) for day in held]})
    dated = frame.join(run_dates.filter(pl.col("run_date") <= AS_OF), on="settlement_date", maintain_order="left")
    return dated.with_columns(run_type=pl.lit(run_type))


def newest_run(frame: pl.DataFrame, run_type: str) -> pl.DataFrame:
    """As `settlement_run`, for only the days whose next run is still to come."""
    following = RUN_TYPES[RUN_TYPES.index(run_type) + 1]
    passed = settlement_run(frame.select("settlement_date").unique(), following)
    return settlement_run(frame.join(passed, on="settlement_date", how="anti", maintain_order="left"), run_type)


def daily_wander(name: str, days_long: int) -> Series:
    """For each half hour, a standard normal figure that drifts over about so many days, as weather does."""
    day = (half_hours()["settlement_date"] - FIRST_DAY).dt.total_days().to_numpy()
    window = np.hanning(2 * days_long + 1)
    shocks = seeded(name).standard_normal(day[-1] + len(window))
    return (np.convolve(shocks, window, "valid") / np.linalg.norm(window))[day]


@cache
def _shapes() -> dict[str, Series]:
    """Homes, businesses and embedded generation, each about 1 on a winter weekday evening."""
    dates = half_hours()["settlement_date"]
    hour = (half_hours()["settlement_period"].to_numpy() - 0.5) / 2
    winter: Series = (1 + np.cos(2 * np.pi * (dates.dt.ordinal_day().to_numpy() - 10) / 365.25)) / 2
    christmas = ((dates.dt.month() == 12) & (dates.dt.day() >= 23)) | (dates.dt.ordinal_day() <= 2)
    at_work = ((dates.dt.weekday() <= 5) & ~christmas).to_numpy()
    cold = 1 + 0.05 * winter * daily_wander("cold", 4)

    def bump(centre: float | Series, width: float | Series) -> Series:
        return np.exp(-(((hour - centre) / width) ** 2))

    homes = 0.40 + 0.20 * bump(8, 1.6) + 0.18 * bump(13, 4) + (0.30 + 0.26 * winter) * bump(19 - 1.4 * winter, 2.3)
    businesses = 0.62 + np.where(at_work, 0.48, 0.14) * np.exp(-(((hour - 13) / 6.2) ** 4))
    sun = (1.5 - 1.2 * winter) * bump(12.5, 3.2 - 1.4 * winter)
    return {
        "homes": homes * (0.68 + 0.32 * winter) * cold,
        "businesses": businesses * (0.88 + 0.12 * winter) * np.sqrt(cold),
        "embedded": np.clip(0.6 + 0.2 * daily_wander("wind", 2), 0.1, None) + sun + 0.4 * bump(17.5, 1.5),
    }


def system_demand_mw() -> Series:
    """Net system demand in each of `half_hours()`."""
    shapes = _shapes()
    demand = 22_500 * shapes["homes"] + 24_000 * shapes["businesses"] - 3_800 * shapes["embedded"]
    return demand * (1 + 0.003 * seeded("system").standard_normal(len(demand)))


@cache
def unit_volumes(unit: Unit) -> pl.DataFrame:
    """The true volumes of a unit, from its first day: the columns of `supplier_volumes`, without a run."""
    shapes, noise = _shapes(), seeded(unit.bm_unit_id)
    portfolio = 1 + 0.03 * daily_wander(unit.bm_unit_id, 90)

    def mwh(size_mw: float, shape: str) -> Series:
        return size_mw / 2 * shapes[shape] * portfolio * (1 + 0.015 * noise.standard_normal(len(portfolio)))

    volumes = half_hours().with_columns(
        bm_unit_id=pl.lit(unit.bm_unit_id),
        hh_gross_demand_mwh=mwh(unit.hh_mw, "businesses"),
        hh_embedded_export_mwh=mwh(unit.export_mw, "embedded"),
        nhh_demand_mwh=mwh(unit.nhh_mw, "homes"),
    )
    return volumes.filter(pl.col("settlement_date") >= unit.first_day)


def years_of(unit: Unit) -> list[str]:
    return [year for year in YEARS if year >= financial_year(unit.first_day)]
