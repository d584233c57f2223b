"""What the dbt models are told of each year, day and zone: the tables of the `run` schema that rest on the codes."""

from collections.abc import Iterator
from datetime import date, datetime, time

from pipelines.core import calendar
from pipelines.core.facts import Output
from pipelines.parameters import demand, forecast_validation, generation
from pipelines.parameters.dated import Parameter
from schemas.columns import GSP_GROUPS, RUN_TYPES

# Each `Parameter` of these modules is a column of `run.years`, with its value on 1 April.
_YEARLY = (demand, forecast_validation, generation)


def year_row(year: str) -> Output:
    first = calendar.year_start(year)
    parameters = (value for module in _YEARLY for value in vars(module).values() if isinstance(value, Parameter))
    dates = {"financial_year": year, "first_day": first, "last_day": calendar.year_end(year)}
    return dates | {parameter.name: parameter.on(first) for parameter in parameters}


def day_rows(year: str) -> Iterator[Output]:
    return map(_day_row, calendar.days(calendar.year_start(year), calendar.year_end(year)))


def _day_row(day: date) -> Output:
    noon = datetime.combine(day, time(12), calendar.UK)
    return {
        "settlement_date": day,
        "financial_year": calendar.financial_year(day),
        "periods": calendar.periods_in_day(day),
        # How far the clock change has moved the afternoon's periods: -2, 0 or 2.
        "period_shift": (noon - calendar.period_start(day, 25)) // calendar.HALF_HOUR,
        "is_business_day": calendar.is_business_day(day),
        "run_due_dates": [calendar.timetable_date(day, run) for run in RUN_TYPES],
    }


def zone_rows() -> Iterator[Output]:
    return ({"gsp_group": group, "demand_zone": zone} for zone, group in enumerate(GSP_GROUPS, 1))
