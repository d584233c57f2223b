import random
from dataclasses import replace
from datetime import timedelta
from decimal import Decimal
from fractions import Fraction

import pytest

from pipelines.core.calendar import days
from tests.credit.accounts import (
    account,
    assert_adds_up,
    fact,
    forecast,
    instrument,
    invoice,
    monitor,
    on,
    rate,
    review,
    standing,
    unit,
)

PRICED = forecast(hh_demand=1_100_000, embedded_export=-100_000, nhh_energy=2_000_000)


def deemed(value, year="2020/21", applies="2021-10-01", notified="2021-06-30", revision=0):
    row = {"measured_year": year, "applies_from": applies, "notified_date": notified, "revision": revision}
    return fact(known=notified, charge="hh", exact_performance=value, workings="{}", **row)


@pytest.mark.parametrize(
    ("first", "last", "hh", "nhh", "requirement"),
    [
        ("2021-04-01", "2021-06-30", -84_000, 86_000, 2000),
        ("2021-07-01", "2021-09-30", -334_000, -30_000, 0),
        ("2021-10-01", "2021-12-31", -491_000, -56_000, 0),
        ("2022-01-01", "2022-03-31", 70_000, 74_000, 144_000),
    ],
)
def test_base_value_at_risk_at_both_ends_of_each_period(first, last, hh, nhh, requirement):
    for row in (review(first, PRICED), review(last, PRICED)):
        assert (row["hh_base_var_gbp"], row["nhh_base_var_gbp"], row["tnuos_requirement_gbp"]) == (hh, nhh, requirement)


def test_half_a_penny_rounds_away_from_zero():
    assert review("2021-07-01", forecast(nhh_energy=1))["nhh_base_var_gbp"] == Fraction("-0.02")


def test_a_performance_holds_until_the_next_one_or_its_revision_applies():
    rows = [deemed("1/10", "2019/20", "2020-10-01", "2020-06-30"), deemed("1/3")]
    rows.append(deemed("1/4", applies="2021-11-05", notified="2021-11-05", revision=1))
    found = [review(day, PRICED, forecasting_performance=rows) for day in ("2021-09-30", "2021-10-01", "2021-11-05")]
    assert [row["performance_var_gbp"] for row in found] == [100_000, Fraction("333333.33"), 250_000]


def test_cover_and_shortfall_count_an_instrument_on_its_first_and_last_days():
    tables = {
        "credit_standing": [standing("assessment", score=3)],
        "security_instruments": [instrument(30_000, start="2022-01-10", end="2022-01-20")],
    }
    found = [review(f"2022-01-{day:02}", PRICED, **tables) for day in (9, 10, 20, 21)]
    assert {row["security_cover_gbp"] for row in found} == {44_000}
    assert [row["shortfall_gbp"] for row in found] == [44_000, 14_000, 14_000, 44_000]


def test_an_instruments_next_row_replaces_its_amount():
    rows = [instrument(100, "escrow"), instrument(70, "escrow", "2021-05-01"), instrument(5, name="OTHER")]
    found = [review(day, security_instruments=rows)["security_amount_gbp"] for day in ("2021-04-30", "2021-05-01")]
    assert found == [105, 75]


def test_a_missing_limit_is_neither_zero_nor_unlimited_credit():
    row = review("2022-01-01", PRICED, limit=None)
    assert row["allowed_credit_gbp"] is row["security_cover_gbp"] is row["shortfall_gbp"] is None
    assert row["workings"].value == row["security_requirement_gbp"] == 144_000
    assert any("credit_limits" in missing for _, _, missing in monitor("2021-04-01", limit=None).gaps())


def test_a_missing_tariff_empties_only_what_rests_on_it():
    row = review("2022-01-01", forecast(hh_demand=None, nhh_energy=1000))
    assert row["hh_base_var_gbp"] is row["security_requirement_gbp"] is row["shortfall_gbp"] is None
    assert (row["nhh_base_var_gbp"], row["allowed_credit_gbp"]) == (37, 0)


def test_the_residual_counts_only_with_the_users_own_percentages():
    priced, units = forecast(residual=900_000, unmetered=100_000), [unit(year="2024/25")]
    left_out = review("2024-07-01", priced, registrations=units)
    assert left_out["tnuos_requirement_gbp"] == 0
    assert "residual is left out" in left_out["note"]
    percentages = [fact(financial_year="2023/24", july_pct=Decimal("2.5"))]
    counted = review("2024-07-01", priced, registrations=units, residual_percentages=percentages)
    assert counted["residual_var_gbp"] == counted["tnuos_requirement_gbp"] == 25_000
    assert "residual" not in counted["note"]


@pytest.mark.parametrize(
    ("day", "margin", "gbp"),
    [("2021-07-15", 0, 0), ("2021-07-16", 0, 2), ("2021-08-01", 0, 55), ("2021-08-01", 4, 123), ("2021-08-02", 0, 0)],
)
def test_interest_accrues_while_an_invoice_is_overdue(day, margin, gbp):
    """£36,500 costs £1 a day for each per cent: ten days at 2% and then seven at 5%."""
    row = review(
        day,
        settings={"credit.overdue_margin_pct": Decimal(margin)},
        invoice_payments=[invoice("2021-07-15", "2021-08-02", 36_500)],
        base_rates=[rate("2020-01-01", 2), rate("2021-07-25", 5)],
    )
    assert row["overdue_interest_gbp"] == row["security_requirement_gbp"] == gbp


def test_interest_without_a_base_rate_is_empty():
    row = review("2021-08-01", invoice_payments=[invoice("2021-07-15")], base_rates=[rate("2021-07-16", 2)])
    assert row["overdue_interest_gbp"] is row["security_requirement_gbp"] is None


def daily(first, last):
    return [fact(settlement_date=day, run_type="SF", amount_gbp=100) for day in days(on(first), on(last))]


@pytest.mark.parametrize(
    ("kind", "first", "gbp"),
    [
        ("supplier", "2021-05-01", 3200),
        ("supplier", "2021-05-30", 3200),
        ("supplier", "2021-05-31", None),
        ("power_station", "2021-06-02", 2900),
        ("power_station", "2021-06-03", None),
        ("exemptible", "2021-05-01", 2900),
    ],
)
def test_bsuos_is_32_or_29_days_and_never_fewer(kind, first, gbp):
    row = review("2021-07-01", registrations=[unit(kind)], bsuos_charges=daily(first, "2021-06-30"))
    assert (row["bsuos_requirement_gbp"], row["security_requirement_gbp"]) == (gbp, gbp or 0)


def test_a_new_user_has_no_bsuos_before_its_first_day():
    tables = {"registrations": [unit(first_day="2021-06-21")], "bsuos_charges": daily("2021-06-21", "2021-06-30")}
    assert review("2021-07-01", **tables)["bsuos_requirement_gbp"] == 1000


def test_bsuos_that_stopped_long_ago_is_missing():
    """The SF run for 1 July, 32 days after the last charge, is due on 23 July."""
    charges = daily("2021-04-01", "2021-05-30")
    found = [review(day, bsuos_charges=charges)["bsuos_requirement_gbp"] for day in ("2021-07-22", "2021-07-23")]
    assert found == [3200, None]


@pytest.mark.parametrize(("year", "day", "is_gap"), [("2022/23", "2023-03-31", True), ("2023/24", "2023-04-01", False)])
def test_a_generator_lacks_bsuos_only_while_generators_paid_it(year, day, is_gap):
    assert bool(list(monitor(day, registrations=[unit("power_station", year)]).gaps())) == is_gap


def test_reviews_fall_on_each_first_with_a_unit_and_on_the_as_of_date():
    found = monitor("2021-11-17", registrations=[unit(first_day="2021-07-02", last_day="2021-09-01")]).reviews
    assert [str(each.day) for each in found] == ["2021-08-01", "2021-09-01", "2021-11-17"]


@pytest.mark.parametrize("units", [[], [unit(year="2020/21")], [unit(first_day="2021-11-18")]])
def test_whoever_holds_security_is_reviewed_on_the_as_of_date_even_without_a_unit(units):
    tables = {"registrations": units, "security_instruments": [instrument(500, "escrow", end="2021-11-17")]}
    found = replace(monitor("2021-11-17", **tables), forecasts={})
    [row] = [each.as_row() for each in found.reviews]
    assert (row["review_date"], row["security_cover_gbp"], row["security_amount_gbp"]) == (on("2021-11-17"), 0, 500)
    assert [each.amount.value for each in found.notices if each.kind == "excess_security"] == [500]
    assert not [gap for gap in found.gaps() if gap[1] == "security_cover"]
    assert not monitor("2021-11-17", registrations=units).reviews


def test_the_basis_decides_whatever_else_a_standing_holds():
    rows = [standing(rating="A", score=3), standing("assessment", "2021-05-01", rating="A", score=3)]
    found = [review(day, credit_standing=rows)["allowed_credit_gbp"] for day in ("2021-04-30", "2021-05-01")]
    assert found == [400_000, 100_000]


@pytest.mark.parametrize(
    ("priced", "tables", "is_gap"),
    [
        ([PRICED], {}, True),
        ([forecast(hh_demand=0)], {}, False),
        ([PRICED], {"credit_standing": [standing("payment_record")]}, False),
        ([PRICED], {"invoice_payments": [invoice("2021-03-15", "2021-03-15")]}, False),
    ],
)
def test_cover_that_rests_on_no_standing_and_no_payments_is_a_gap(priced, tables, is_gap):
    assert (
        any("credit_standing" in missing for _, _, missing in monitor("2021-04-01", priced, **tables).gaps()) == is_gap
    )


def test_the_projection_shows_januarys_step_a_notified_performance_and_an_expiry():
    tables = {
        "forecasting_performance": [deemed("1/10")],
        "security_instruments": [instrument(50_000, end="2022-03-31")],
    }
    ahead = monitor("2021-08-10", [PRICED], **tables).projection
    assert [str(each.day) for each in ahead] == ["2021-10-01", "2022-01-01", "2022-04-01", "2022-07-01"]
    rows = [each.as_row() for each in ahead]
    assert [row["security_requirement_gbp"] for row in rows] == [0, 244_000, 102_000, 0]
    assert [row["shortfall_gbp"] for row in rows] == [0, 194_000, 102_000, 0]
    assert all("Assumes the 2021/22 annual charges" in row["note"] for row in rows)


def test_the_projection_says_when_a_performance_is_still_to_come():
    ahead = monitor("2022-02-10", [PRICED]).projection
    assert ["2021/22 is not yet known" in each.as_row()["note"] for each in ahead] == [False, False, True, True]


def test_no_review_depends_on_what_became_known_later_and_all_workings_add_up():
    chance = random.Random(3)

    def some_day():
        return on("2021-03-01") + timedelta(chance.randrange(400))

    for _ in range(15):
        dues = [some_day() for _ in range(8)]
        tables = {
            "credit_standing": [standing(start=some_day(), rating=chance.choice(["A", "BB", "B"])) for _ in range(2)],
            "security_instruments": [instrument(chance.randrange(10**5), start=some_day(), known=some_day())],
            "invoice_payments": [invoice(d, d + timedelta(chance.randrange(-2, 40)), known=some_day()) for d in dues],
            "base_rates": [rate("2020-01-01", "0.1"), rate(some_day(), "4.25")],
        }
        cut = on("2021-04-01") + timedelta(chance.randrange(360))
        then = account(**tables).known_on(cut)
        early = monitor(str(cut), [PRICED], **{name: getattr(then, name) for name in tables})
        late = monitor("2022-03-31", [PRICED], **tables)
        firsts = [each.as_row() for each in early.reviews if each.day.day == 1]
        assert firsts == [each.as_row() for each in late.reviews[: len(firsts)]]
        for each in late.reviews:
            assert_adds_up(each.as_row()["workings"])
