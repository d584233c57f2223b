"""The company's forecasts, and the 20% test with its notices and replacements. dbt prices both sides in between."""

from collections import defaultdict
from collections.abc import Iterable

import polars as pl

from pipelines.assets import forecast_data
from pipelines.core.facts import Row
from pipelines.core.sql import literal
from pipelines.core.wording import some_of
from pipelines.engine.build import Build
from pipelines.engine.frames import conform
from pipelines.engine.freshness import YEARS_LOOKED_BACK
from pipelines.engine.steps import Outputs, step
from pipelines.rules.forecast_validation.company import NO_DATA, company_forecast
from pipelines.rules.forecast_validation.comparison import Comparison
from pipelines.rules.forecast_validation.replacement import validate
from schemas.forecast_validation import COMPANY_FORECASTS, FORECAST_NOTICES, FORECAST_TESTS

_HISTORY = ("int_unit_days", "int_hh_volumes", "int_triads", "int_triad_volumes", "system_volumes")
_TRIAD_INPUTS = ("notified_triads", "system_demand", "daily_peaks")


@step(
    group="forecasts",
    gives=[COMPANY_FORECASTS],
    needs=["int_registrations", *_HISTORY, *_TRIAD_INPUTS],
    earlier=dict.fromkeys(_HISTORY, YEARS_LOOKED_BACK),
    when=["bm_units"],
)
def make_company_forecasts(build: Build) -> Outputs:
    """The company's forecast for each unit, on the settlement data known at each invoice date."""
    forecast_data.list_units(build)
    unmade = (
        f"select *, {literal(NO_DATA)} as missing from _forecast_units anti join _forecast_wanted using (forecast_id)"
    )
    frames = [conform(build.db, COMPANY_FORECASTS, build.db.sql(unmade))]
    for system, cases in forecast_data.cases_by_date(build):
        rows = (key | company_forecast(unit, system) for key, unit in cases)
        frames.append(conform(build.db, COMPANY_FORECASTS, rows))
    return {COMPANY_FORECASTS: pl.concat(frames)}


@step(
    group="forecasts",
    gives=[FORECAST_TESTS, FORECAST_NOTICES],
    needs=["int_forecast_comparisons", "forecast_decisions", "system_volumes"],
    when=["bm_units", "forecast_decisions"],
)
def validate_forecasts(build: Build) -> Outputs:
    """Tests each user's forecast at each invoice, raises notices, and applies recorded decisions to replace it."""
    comparisons, decisions = (
        _by_user(build.table("int_forecast_comparisons")),
        _by_user(build.facts("forecast_decisions")),
    )
    tests, notices, faults = [], [], defaultdict(list)
    has_system = _years_after_system_volumes(build)
    for year, user_id in sorted(key for key in comparisons.keys() | decisions.keys() if key[0] in build.years):
        whose = {"financial_year": year, "user_id": user_id}
        compared = sorted((Comparison(**row) for row in comparisons[year, user_id]), key=lambda test: test.test_date)
        validation = validate(compared, decisions[year, user_id], build.as_of)
        tests += [
            whose
            | test.figures()
            | {"test_date": test.test_date, "outcome": test.outcome, "note": test.note}
            | {"is_replaced": test.test_date in validation.replaced}
            for test in compared
        ]
        notices += [whose | notice.columns() for notice in validation.notices]
        is_unmade = bool(compared) and not compared[-1].company_unit_count
        if is_unmade and (year in has_system or decisions[year, user_id]):
            faults[year].append(f"the company's forecast for {user_id} cannot be made (company_forecasts says why)")
        elif validation.unused:
            faults[year].append(
                f"the decision of {validation.unused[0]} to replace the forecast of {user_id} follows no notice "
                "(check its user_id, or give its notice_date in forecast_decisions)"
            )
    for year, found in faults.items():
        build.gap(year, FORECAST_TESTS.name, f"Forecast validation is incomplete: {some_of(found, 3, '; ')}.")
    return {FORECAST_TESTS: tests, FORECAST_NOTICES: notices}


def _by_user(rows: Iterable[Row]) -> dict[tuple[str, str], list[Row]]:
    grouped = defaultdict(list)
    for row in rows:
        grouped[row.pop("financial_year"), row.pop("user_id")].append(row)
    return grouped


def _years_after_system_volumes(build: Build) -> set[str]:
    query = "from run.years where first_day > (select min(settlement_date) from store.system_volumes_days)"
    return {row["financial_year"] for row in build.rows(query)}
