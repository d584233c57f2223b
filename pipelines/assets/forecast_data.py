"""Reads the sums that dbt makes for the company's forecasts, so that the rules see only a few figures per unit."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from typing import TypedDict

from pipelines.core.facts import as_at
from pipelines.engine.build import Build
from pipelines.rules.forecast_validation.volumes import SystemData, SystemDay, Totals, UnitData

_TOTALS = """
    select forecast_id, through_date, span, back,
        first_day, last_day, days_wanted, days_found, readings, hh_mwh, export_mwh, nhh_mwh, files
    from _forecast_totals where forecast_date = ?
"""


class ForecastKey(TypedDict):
    """The columns of `company_forecasts` that say which forecast a row is."""

    financial_year: str
    forecast_date: date
    user_id: str
    bm_unit_id: str
    through_date: date | None


class _Wanted(TypedDict):
    forecast_id: int
    financial_year: str
    user_id: str
    bm_unit_id: str
    kind: str
    is_new: bool


Case = tuple[ForecastKey, UnitData]


def list_units(build: Build) -> None:
    """Create `_forecast_units`, a row per forecast to make, and `_forecast_wanted`, those that have any data."""
    build.db.execute("create temp view _forecast_units as from int_company_units")
    build.db.execute("create temp view _forecast_wanted as from int_company_units where is_wanted")


def cases_by_date(build: Build) -> Iterator[tuple[SystemData, list[Case]]]:
    """The wanted forecasts, a date at a time."""
    dates = build.db.sql("select distinct forecast_date from _forecast_wanted order by 1").fetchall()
    if not dates:
        return
    build.db.execute("create temp table _forecast_totals as from int_company_totals")
    system = build.select(SystemDay, "from int_company_system_days")
    days, legs = [row for row in system if not row["is_leg"]], [row for row in system if row["is_leg"]]
    for (day,) in dates:
        yield SystemData(as_at(days, day), as_at(legs, day)), list(_cases(build, day))


def _cases(build: Build, day: date) -> Iterator[Case]:
    totals: dict[int, dict[tuple[str, int], Totals]] = defaultdict(dict)
    through: dict[int, date | None] = {}
    for forecast_id, through_date, span, back, *sums in build.db.execute(_TOTALS, [day]).fetchall():
        through[forecast_id] = through_date
        if span:
            totals[forecast_id][span, back] = Totals(*sums)
    for row in build.select(_Wanted, "from _forecast_wanted where forecast_date = ?", [day]):
        key = ForecastKey(
            financial_year=row["financial_year"],
            forecast_date=day,
            user_id=row["user_id"],
            bm_unit_id=row["bm_unit_id"],
            through_date=through[row["forecast_id"]],
        )
        yield key, UnitData(row["financial_year"], totals[row["forecast_id"]], row["is_new"], row["kind"] == "supplier")
