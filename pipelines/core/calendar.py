"""Financial years, settlement periods, business days and the settlement timetable."""

from bisect import bisect_left, bisect_right
from calendar import monthrange
from collections.abc import Iterator
from datetime import UTC, date, datetime, time, timedelta
from functools import cache
from zoneinfo import ZoneInfo

UK = ZoneInfo("Europe/London")
HALF_HOUR = timedelta(minutes=30)

# Business days from the settlement day to each run, by Elexon's usual timetable.
_RUN_LAG = {"II": 5, "SF": 16, "R1": 39, "R2": 84, "R3": 154, "RF": 292}
_DF_LAG_MONTHS = 28


def today() -> date:
    return datetime.now(UK).date()


@cache
def year_named(start: int) -> str:
    """2021 gives '2021/22'."""
    return f"{start}/{(start + 1) % 100:02}"


def financial_year(day: date) -> str:
    return year_named(day.year - (day.month < 4))


def year_start(year: str) -> date:
    return date(int(year[:4]), 4, 1)


def year_end(year: str) -> date:
    return date(int(year[:4]) + 1, 3, 31)


@cache
def add_years(year: str, years: int) -> str:
    return year_named(int(year[:4]) + years)


def add_months(day: date, months: int) -> date:
    """The same day of a later month, or that month's last day."""
    year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
    return date(year, month + 1, min(day.day, monthrange(year, month + 1)[1]))


def month_starts(year: str) -> list[date]:
    return [add_months(year_start(year), months) for months in range(12)]


def month_of(day: date) -> str:
    return f"{day.year}-{day.month:02}"


def days(first: date, last: date) -> Iterator[date]:
    """Every day from `first` to `last`, both included."""
    return (first + timedelta(offset) for offset in range((last - first).days + 1))


def period_start(day: date, period: int) -> datetime:
    """The UTC start of a settlement period. Period 1 starts at UK local midnight."""
    return datetime.combine(day, time(), UK).astimezone(UTC) + (period - 1) * HALF_HOUR


def periods_in_day(day: date) -> int:
    return (period_start(day + timedelta(1), 1) - period_start(day, 1)) // HALF_HOUR


@cache
def _business_days(year: int) -> list[date]:
    import holidays  # slow to import, and most commands never ask

    closed = set(holidays.country_holidays("GB", subdiv="ENG", years=year))
    return [day for day in days(date(year, 1, 1), date(year, 12, 31)) if day.weekday() < 5 and day not in closed]


def is_business_day(day: date) -> bool:
    """A weekday that is not a bank holiday in England and Wales."""
    open_days = _business_days(day.year)
    return bisect_right(open_days, day) > bisect_left(open_days, day)


@cache
def add_business_days(day: date, count: int) -> date:
    """The `count`th business day after `day`, or before it if `count` is negative."""
    if count == 0:
        return day
    year, open_days = day.year, _business_days(day.year)
    index = bisect_right(open_days, day) + count - 1 if count > 0 else bisect_left(open_days, day) + count
    while index >= len(_business_days(year)):
        index -= len(_business_days(year))
        year += 1
    while index < 0:
        year -= 1
        index += len(_business_days(year))
    return _business_days(year)[index]


@cache
def timetable_date(settlement_day: date, run_type: str) -> date:
    """The day on which a run is usually available."""
    if run_type == "DF":
        return add_months(settlement_day, _DF_LAG_MONTHS)
    return add_business_days(settlement_day, _RUN_LAG[run_type])
