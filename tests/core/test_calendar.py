import random
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from fractions import Fraction

import polars as pl
import pytest

from pipelines.core import calendar
from pipelines.core.money import pennies
from schemas.validation import periods_in


@pytest.mark.parametrize(
    ("day", "periods"), [(date(2023, 10, 29), 50), (date(2023, 3, 26), 46), (date(2023, 3, 27), 48)]
)
def test_periods_in_a_day(day, periods):
    assert calendar.periods_in_day(day) == periods


def test_validation_counts_periods_as_the_time_zone_does():
    days = list(calendar.days(date(2001, 1, 1), date(2041, 3, 31)))
    counted = pl.DataFrame({"day": days}).select(periods_in(pl.col("day"))).to_series().to_list()
    assert counted == [calendar.periods_in_day(day) for day in days]


@pytest.mark.parametrize(
    ("day", "period", "hour"),
    [(date(2024, 3, 31), 3, 1), (date(2024, 3, 31), 5, 2), (date(2024, 10, 27), 3, 0), (date(2024, 10, 27), 5, 1)],
)
def test_periods_start_in_utc_across_clock_changes(day, period, hour):
    assert calendar.period_start(day, period) == datetime(day.year, day.month, day.day, hour, tzinfo=UTC)


def test_business_days_skip_english_bank_holidays():
    assert calendar.add_business_days(date(2022, 12, 23), 1) == date(2022, 12, 28)
    assert calendar.add_business_days(date(2023, 1, 3), -1) == date(2022, 12, 30)
    assert not calendar.is_business_day(date(2022, 9, 19))
    assert calendar.is_business_day(date(2023, 8, 7))  # a holiday in Scotland only


def test_adding_business_days_is_counting_them_one_by_one():
    draw = random.Random(1)
    for _ in range(200):
        day = start = date(2020, 1, 1) + timedelta(draw.randrange(2000))
        count = draw.randint(-300, 300)
        for _ in range(abs(count)):
            day += timedelta(1 if count > 0 else -1)
            while not calendar.is_business_day(day):
                day += timedelta(1 if count > 0 else -1)
        assert calendar.add_business_days(start, count) == day


def test_the_timetable():
    assert calendar.timetable_date(date(2024, 1, 11), "SF") == date(2024, 2, 2)
    assert calendar.timetable_date(date(2021, 10, 31), "DF") == date(2024, 2, 29)


def test_financial_years():
    assert [calendar.financial_year(date(2000, 3, 31)), calendar.financial_year(date(2000, 4, 1))] == [
        "1999/00",
        "2000/01",
    ]


@pytest.mark.parametrize(
    ("value", "rounded"),
    [(Fraction(1, 200), "0.01"), (Fraction(-1, 200), "-0.01"), (Decimal("-0.004"), "0.00"), (3, "3.00")],
)
def test_pennies_round_halves_away_from_zero(value, rounded):
    assert str(pennies(value)) == rounded
