"""The company's forecasts, and the 20% test with its notices and replacements. dbt prices both sides in between."""

from collections import defaultdict
from datetime import date
from typing import TypedDict

import polars as pl

from pipelines.assets import forecast_data
from pipelines.core.sql import literal
from pipelines.core.wording import some_of
from pipelines.engine.build import Build
from pipelines.engine.frames import conform
from pipelines.engine.freshness import YEARS_LOOKED_BACK
from pipelines.engine.steps import Outputs, step
from pipelines.rules.forecast_validation.company import GIVEN_UP, NO_DATA, company_forecast
from pipelines.rules.forecast_validation.comparison import Charges, Comparison
from pipelines.rules.forecast_validation.replacement import validate
from schemas.forecast_validation import COMPANY_FORECASTS, FORECAST_NOTICES, FORECAST_TESTS
from schemas.rows import ForecastDecisions

_COMPANY_DATA = ("int_company_units", "int_company_totals", "int_company_system_days")


class _Compared(TypedDict):
    """A row of `int_forecast_comparisons`."""

    financial_year: str
    user_id: str
    test_date: date
    received_date: date | None
    user_gbp: Charges
    company_gbp: Charges
    unit_count: int
    company_unit_count: int


@step(
    group="forecasts",
    gives=[COMPANY_FORECASTS],
    needs=_COMPANY_DATA,
    earlier=dict.fromkeys(_COMPANY_DATA, YEARS_LOOKED_BACK),
    when=["bm_units"],
)
def make_company_forecasts(build: Build) -> Outputs:
    """The company's forecast for each unit, on the settlement data known on 10 March and at each invoice date."""
    forecast_data.list_units(build)
    missing = f"if(is_given_up, {literal(GIVEN_UP)}, {literal(NO_DATA)})"
    unmade = f"select *, {missing} as missing from _forecast_units where not is_wanted"
    frames = [conform(build.db, COMPANY_FORECASTS, build.db.sql(unmade))]
    for system, cases in forecast_data.cases_by_date(build):
        made = ({**key, **company_forecast(unit, system)} for key, unit in cases)
        frames.append(conform(build.db, COMPANY_FORECASTS, made))
    return {COMPANY_FORECASTS: pl.concat(frames)}


@step(
    group="forecasts",
    gives=[FORECAST_TESTS, FORECAST_NOTICES],
    needs=["int_forecast_comparisons", "forecast_decisions", "system_volumes"],
    when=["bm_units", "forecast_decisions"],
)
def validate_forecasts(build: Build) -> Outputs:
    """Tests each user's forecast, raises notices, and applies recorded decisions to replace it."""
    comparisons: dict[tuple[str, str], list[Comparison]] = defaultdict(list)
    for row in build.select(_Compared, "from int_forecast_comparisons order by test_date"):
        comparisons[row["financial_year"], row["user_id"]].append(_comparison(row))
    decisions: dict[tuple[str, str], list[ForecastDecisions]] = defaultdict(list)
    for decision in build.facts(ForecastDecisions):
        decisions[decision["financial_year"], decision["user_id"]].append(decision)
    tests, notices, faults = [], [], defaultdict(list)
    has_system = _years_after_system_volumes(build)
    for year, user_id in sorted(key for key in comparisons.keys() | decisions.keys() if key[0] in build.years):
        whose, compared = {"financial_year": year, "user_id": user_id}, comparisons[year, user_id]
        validation = validate(compared, decisions[year, user_id], build.as_of)
        tests += [
            {
                **whose,
                **test.figures(),
                "test_date": test.test_date,
                "outcome": test.outcome,
                "note": test.note,
                "is_replaced": test.test_date in validation.replaced,
            }
            for test in compared
        ]
        notices += [{**whose, **notice.columns()} for notice in validation.notices]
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


def _comparison(row: _Compared) -> Comparison:
    sides = (row["user_gbp"], row["company_gbp"], row["unit_count"], row["company_unit_count"])
    return Comparison(row["test_date"], row["received_date"], *sides)


def _years_after_system_volumes(build: Build) -> set[str]:
    query = """
        select financial_year from run.years
        where first_day > (select min(settlement_date) from store.system_volumes_days)
    """
    return {year for (year,) in build.db.sql(query).fetchall()}
