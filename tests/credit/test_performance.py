from dataclasses import replace
from datetime import timedelta
from decimal import Decimal
from fractions import Fraction

import pytest

from pipelines.core.calendar import days
from pipelines.rules.credit.increase import sample_days
from pipelines.rules.credit.performance import applies_from
from pipelines.rules.credit.revision import Winter, decide, performance_rows
from tests.credit.accounts import assert_adds_up, fact, on, unit

MONTHS = ("2020-11", "2020-12", "2021-01", "2021-02", "2021-03")
WEIGHTS = {"hh": ("33.3", "33.3", "33.3", "66.7", "100"), "nhh": (41, 49, 59, 70, 81)}
SCALES = {"hh": Fraction(5, 1333), "nhh": Fraction(1, 300)}
ALLOWANCES = {"hh": Fraction("0.06"), "nhh": Fraction("0.03")}


def expected(charge, invoiced, actual=1000):
    errors = sum(
        (actual - Fraction(ia)) / actual * Fraction(w) for ia, w in zip(invoiced, WEIGHTS[charge], strict=True)
    )
    return max(0, SCALES[charge] * errors - ALLOWANCES[charge])


def request(first="2020-12-07", last="2020-12-11", asked="2021-07-10", size=5):
    dates = {"increase_from": first, "increase_to": last, "request_date": asked}
    return fact(known=asked, hh_increase_kw=size, nhh_increase_kwh=size, **dates)


def winter(*requests, charge="hh", invoiced=(500,) * 5, actual=1000, user=150, system=120):
    """The user and the system each take 100 until the first period ends, and then `user` and `system`."""
    component = {"hh": "hh_demand", "nhh": "nhh_energy"}[charge]
    step = requests[0]["increase_to"] if requests else on("2021-01-01")
    demands = [
        fact(bm_unit_id=name, settlement_date=day, run_rank=2, **{f"{charge}_mwh": after if day > step else 100})
        for name, after in (("U1", user), (None, system))
        for day in days(on("2020-08-01"), on("2021-05-31"))
    ]
    return Winter(
        "USER",
        "2020/21",
        charge,
        [fact(component=component, actual_gbp=actual, quantity=100, statement_date="2021-06-30")],
        [fact(component=component, month=m, annual_gbp=ia) for m, ia in zip(MONTHS, invoiced, strict=True) if ia],
        requests,
        [unit(year="2020/21"), unit(year="2021/22")],
        demands,
    )


def rows_of(case):
    rows = performance_rows(case, decide(case))
    for row in rows:
        assert_adds_up(row["workings"])
    return rows


def outcomes(case):
    return [decision.outcome for decision in decide(case)]


@pytest.mark.parametrize("charge", ["hh", "nhh"])
@pytest.mark.parametrize("month", range(5))
def test_each_months_weight(charge, month):
    """The one month has no invoice, and the others are exact."""
    invoiced = [0 if index == month else 1000 for index in range(5)]
    [row] = rows_of(winter(charge=charge, invoiced=invoiced))
    assert row["performance"] == SCALES[charge] * Fraction(WEIGHTS[charge][month]) - ALLOWANCES[charge]


@pytest.mark.parametrize(
    ("charge", "annual", "performance"),
    [("hh", 941, 0), ("hh", 940, 0), ("hh", 939, "0.001"), ("nhh", 970, 0), ("nhh", 969, "0.001"), ("nhh", 2000, 0)],
)
def test_the_allowance_for_extreme_conditions(charge, annual, performance):
    assert rows_of(winter(charge=charge, invoiced=(annual,) * 5))[0]["performance"] == Fraction(performance)


@pytest.mark.parametrize("actual", [0, -1000])
def test_an_actual_charge_that_is_not_positive_gives_zero(actual):
    assert rows_of(winter(actual=actual))[0]["performance"] == 0


@pytest.mark.parametrize(
    ("statement", "start"), [("2021-06-30", "2021-10-01"), ("2021-08-01", "2021-10-01"), ("2021-08-02", "2022-01-01")]
)
def test_a_performance_needs_two_months_notice(statement, start):
    assert applies_from(on(statement)) == on(start)


def test_twenty_business_days_either_side_pass_over_the_christmas_fortnight():
    after, before = sample_days(on("2020-12-18"), 1), sample_days(on("2021-01-06"), -1)
    assert (len(after), after[:2], after[-1]) == (20, [on("2020-12-21"), on("2021-01-05")], on("2021-01-29"))
    assert (len(before), before[0], before[-2:]) == (20, on("2020-11-25"), [on("2020-12-21"), on("2021-01-05")])


@pytest.mark.parametrize(
    ("first", "hh", "nhh"),
    [
        ("2020-10-15", 100, 59),
        ("2020-11-16", 100, 51),
        ("2020-12-15", 100, 41),
        ("2021-01-15", "66.7", 30),
        ("2021-02-01", "33.3", 19),
    ],
)
def test_each_remaining_share_uplifts_the_months_up_to_the_end_of_the_period(first, hh, nhh):
    for charge, remaining in (("hh", hh), ("nhh", nhh)):
        raised = 500 * (1 + Fraction(remaining) / 100 * Fraction("0.3"))
        original, revised = rows_of(winter(request(first, "2021-02-10"), charge=charge))
        assert original["performance"] == expected(charge, [500] * 5)
        assert revised["performance"] == expected(charge, [raised] * 4 + [500])


@pytest.mark.parametrize(("last", "raised"), [("2021-02-09", 600), ("2021-02-10", 650)])
def test_the_next_months_forecast_caps_a_period_that_ends_before_10_february(last, raised):
    revised = rows_of(winter(request(last=last), invoiced=(500, 500, 500, 500, 600)))[1]
    assert revised["performance"] == expected("hh", [raised] * 4 + [600])


def test_growth_below_the_systems_changes_nothing():
    original, revised = rows_of(winter(request(), user=110))
    assert revised["performance"] == original["performance"]


@pytest.mark.parametrize(
    ("asked", "outcome"),
    [
        (request(size=1), "too_small"),
        (request(size=Decimal("1.000001")), "accepted"),
        (request(asked="2021-07-30"), "accepted"),
        (request(asked="2021-07-31"), "late"),
        (request("2020-09-30", "2020-11-01"), "out_of_season"),
        (request("2020-10-01", "2020-11-01"), "accepted"),
        (request("2020-10-01", "2020-10-31"), "out_of_season"),
        (request("2021-02-28", "2021-03-31"), "accepted"),
        (request("2021-02-28", "2021-04-01"), "out_of_season"),
        (request("2021-03-01", "2021-03-05"), "out_of_season"),
    ],
)
def test_the_one_per_cent_test_the_one_month_limit_and_the_season(asked, outcome):
    case = winter(asked)
    assert outcomes(case) == [outcome]
    assert len(rows_of(case)) == 1 + (outcome == "accepted")


@pytest.mark.parametrize(("first", "outcome"), [("2020-12-11", "overlapping"), ("2020-12-12", "accepted")])
def test_a_second_request_may_not_share_a_day_with_the_first(first, outcome):
    assert outcomes(winter(request(), request(first, "2020-12-18", "2021-07-12"))) == ["accepted", outcome]


def test_a_request_waits_for_every_day_and_then_ignores_later_runs():
    case = winter(request(), invoiced=(500, 500, 900, 900, 900))
    [needed] = [row for row in case.demands if row["bm_unit_id"] is None and row["settlement_date"] == on("2020-12-14")]
    others = [row for row in case.demands if row is not needed]
    [waiting] = decide(replace(case, demands=others))
    assert (waiting.outcome, "system_volumes" in waiting.reason) == ("pending", True)
    arrives = on("2021-10-20")
    later = needed | {"known_from": arrives + timedelta(1), "run_rank": 5, "hh_mwh": 0}
    revised = rows_of(replace(case, demands=[*others, needed | {"known_from": arrives}, later]))[1]
    assert (revised["applies_from"], revised["performance"]) == (arrives, expected("hh", [650, 650, 900, 900, 900]))


def test_a_request_waits_for_the_statement():
    case = replace(winter(request()), statement=[])
    assert (outcomes(case), rows_of(case)) == (["pending"], [])


def part_winter(invoiced, charge="hh", **days_led):
    return replace(winter(charge=charge, invoiced=invoiced), units=[unit(year="2020/21", **days_led)])


@pytest.mark.parametrize("charge", ["hh", "nhh"])
@pytest.mark.parametrize(
    ("invoiced", "days_led"),
    [
        ((0, 0, 0, 1000, 1000), {"first_day": "2021-02-01"}),
        ((0, 0, 0, 0, 1000), {"first_day": "2021-02-10"}),
        ((0, 0, 0, 0, 0), {"first_day": "2021-03-16"}),
        ((1000, 1000, 0, 0, 0), {"last_day": "2020-12-31"}),
    ],
)
def test_months_before_a_user_joined_or_after_it_left_are_not_judged(charge, invoiced, days_led):
    assert [row["performance"] for row in rows_of(part_winter(invoiced, charge, **days_led))] == [0]


@pytest.mark.parametrize(("reweigh", "weights"), [(True, 70 + 81), (False, 300)])
def test_a_joiner_is_judged_on_its_own_months(reweigh, weights):
    """It sent no forecast in time for February, and was 20% short in March."""
    case = replace(part_winter((0, 0, 0, 0, 800), "nhh", first_day="2021-02-01"), reweigh=reweigh)
    [row] = rows_of(case)
    assert row["performance"] == (70 + 81 * Fraction(1, 5)) / weights - Fraction("0.03")
