from fractions import Fraction

import pytest

from tests.credit.accounts import (
    assert_adds_up,
    fact,
    forecast,
    instrument,
    invoice,
    monitor,
    notices,
    on,
    rate,
    review,
)

KINDS = [
    "escrow",
    "letter_of_credit",
    "qualifying_guarantee",
    "insurance_policy",
    "performance_bond",
    "independent_security",
]
HELD = [instrument(100, kind, name=kind) for kind in KINDS]
PRICED = forecast(nhh_energy=1_000_000)


def default(event="missed_payment", **values):
    return fact("payment_defaults", "2021-06-15", default_date="2021-06-15", event=event, **values)


def recovered(row, **tables):
    tables = {"security_instruments": HELD, "base_rates": [rate("2020-01-01", 1)]} | tables
    steps = monitor("2021-07-01", payment_defaults=[row], **tables).recoveries[on("2021-06-15")]
    for step in steps:
        assert_adds_up(step["workings"])
    return [(step["source"], step["amount_gbp"], step["remaining_gbp"]) for step in steps]


def test_a_missed_payment_takes_set_off_then_cash_then_each_instrument():
    found = recovered(default(in_default_gbp=700, set_off_gbp=30))
    drawn = [(kind, 100, 570 - 100 * index) for index, kind in enumerate(KINDS)]
    assert found == [("set_off", 30, 670), *drawn, ("unrecovered", 70, 70)]


def test_recovery_stops_once_the_debt_is_met():
    assert recovered(default(in_default_gbp=150)) == [("escrow", 100, 50), ("letter_of_credit", 50, 0)]


def test_an_expired_instrument_is_passed_over_and_the_soonest_to_expire_goes_first():
    held = [
        instrument(1, name="A"),
        instrument(2, name="B", end="2021-06-15"),
        instrument(4, name="C", end="2021-06-14"),
    ]
    assert [gbp for _, gbp, _ in recovered(default(in_default_gbp=9), security_instruments=held)] == [2, 1, 6]


def test_a_notice_also_takes_what_is_not_yet_due_and_calls_instruments_before_cash():
    invoices = [
        invoice("2021-05-15", "2021-06-15", 999),
        invoice("2021-06-15", amount=80),
        invoice("2021-07-10", amount=480, invoice_date="2021-06-10"),
        invoice("2021-07-15", amount=999, invoice_date="2021-07-01"),
        invoice("2021-06-01", amount=-20),
    ]
    assert recovered(default(), invoice_payments=invoices) == [("set_off", 20, 60), ("escrow", 60, 0)]
    for event in ("notice_of_default", "notice_of_termination"):
        found = recovered(default(event), invoice_payments=invoices)
        assert found[:2] == [("set_off", 20, 540), ("qualifying_guarantee", 100, 440)]
        assert found[-1] == ("escrow", 40, 0)


def test_the_user_is_told_of_each_drawing():
    tables = {"payment_defaults": [default(in_default_gbp=150)], "security_instruments": HELD}
    assert notices("security_drawn", "2021-06-14", **tables) == []
    assert [gbp for _, gbp, _ in notices("security_drawn", "2021-06-15", **tables)] == [100, 50]


def test_a_default_of_no_known_amount_is_a_gap():
    assert "default_recovery" in [result for _, result, _ in monitor("2021-07-01", payment_defaults=[default()]).gaps()]


def transition(existing, amendment="security", start="2021-04-15", end="2021-06-30"):
    return [
        fact(known=start, amendment=amendment, implementation_date=start, end_date=end, existing_cover_gbp=existing)
    ]


@pytest.mark.parametrize("amendment", ["security", "value_at_risk"])
@pytest.mark.parametrize(
    ("day", "cover"),
    [
        ("2021-04-15", 13_000),
        ("2021-05-14", 13_000),
        ("2021-05-15", 23_000),
        ("2021-06-29", 33_000),
        ("2021-06-30", 43_000),
    ],
)
def test_a_rise_in_cover_is_met_in_equal_monthly_steps(amendment, day, cover):
    row = review(day, PRICED, security_transitions=transition(13_000, amendment))
    assert row["security_cover_gbp"] == row["shortfall_gbp"] == cover
    assert_adds_up(row["workings"])


@pytest.mark.parametrize(("existing", "found"), [(43_000, []), (43_001, [("2021-05-01", 1, "2021-05-15")])])
def test_a_fall_in_cover_is_released_within_a_month(existing, found):
    tables = {"security_transitions": transition(existing)}
    assert notices("transitional_release", "2021-06-10", [PRICED], **tables) == found
    assert review("2021-05-01", PRICED, **tables)["security_cover_gbp"] == 43_000


@pytest.mark.parametrize(
    ("amendment", "start", "actual", "performance"),
    [
        ("value_at_risk", "2020-10-02", 1200, Fraction(1, 5)),
        ("value_at_risk", "2020-10-02", 900, 0),
        ("value_at_risk", "2020-10-01", 1200, 0),
        ("security", "2020-10-02", 1200, 0),
    ],
)
def test_the_last_under_forecast_stands_in_until_six_months_have_been_reconciled(amendment, start, actual, performance):
    statements = [fact(known="2021-06-30", financial_year="2020/21", actual_gbp=actual, notional_gbp=1000)]
    tables = {"security_transitions": transition(0, amendment, start), "initial_statements": statements}
    assert review("2021-07-01", PRICED, **tables)["performance_var_gbp"] == performance * 1_000_000
