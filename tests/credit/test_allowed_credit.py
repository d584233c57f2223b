from datetime import date
from fractions import Fraction

import pytest

from pipelines.core.calendar import add_months
from tests.credit.accounts import invoice, on, rate, review, standing

# Appendix 1, paragraph 1, as pounds of a £1m limit.
RATINGS = {
    "AAA AA+ AA AA- Aaa Aa1 Aa2 Aa3": 1_000_000,
    "A+ A A- A1 A2 A3": 400_000,
    "BBB+ Baa1": 200_000,
    "BBB Baa2": 190_000,
    "BBB- Baa3": 180_000,
    "BB+ Ba1": 170_000,
    "BB Ba2": 160_000,
    "BB- Ba3": 150_000,
    "B+ B1 CCC D NR": 0,
}
SCORES = (0, 33_300, 66_700, 100_000, 133_300, 150_000, 160_000, 170_000, 180_000, 190_000, 200_000)


def allowed(day="2021-06-01", **tables):
    return review(day, base_rates=[rate("2000-01-01", 1)], **tables)["allowed_credit_gbp"]


def on_time(months, until="2021-06-01"):
    return [invoice(due, due) for due in (add_months(on(until), -n - 1).replace(day=15) for n in range(months))]


def months_earned(day, invoices):
    """A limit of £3m earns £1,000 a month."""
    return allowed(day, limit=3_000_000, invoice_payments=invoices) / 1000


@pytest.mark.parametrize(("rating", "gbp"), [(name, gbp) for names, gbp in RATINGS.items() for name in names.split()])
def test_each_rating(rating, gbp):
    assert allowed(credit_standing=[standing(rating=rating)]) == gbp


@pytest.mark.parametrize(("score", "gbp"), list(enumerate(SCORES)))
def test_each_score(score, gbp):
    assert allowed(credit_standing=[standing("assessment", score=score)]) == gbp


@pytest.mark.parametrize(
    ("months", "gbp"), [(0, 0), (1, "333.33"), (12, 4000), (59, "19666.67"), (60, 20_000), (61, 20_000)]
)
def test_the_payment_record_grows_each_month_to_two_per_cent(months, gbp):
    assert allowed(invoice_payments=on_time(months)) == Fraction(gbp)


@pytest.mark.parametrize(
    "rows",
    [
        [],
        [standing(rating="B+", score=9)],
        [standing("payment_record")],
        [standing(rating="A", effective_to="2021-05-31")],
    ],
)
def test_without_an_approved_rating_or_a_chosen_score_the_record_counts(rows):
    assert allowed(credit_standing=rows, invoice_payments=on_time(12)) == 4000


def test_a_standing_counts_from_its_first_day_to_its_last():
    rows = [standing(rating="A"), standing(start="2021-06-10", rating="BB", effective_to="2021-06-20")]
    days = ("2021-06-09", "2021-06-10", "2021-06-20", "2021-06-21")
    assert [allowed(day, credit_standing=rows) for day in days] == [400_000, 160_000, 160_000, 0]


def test_a_month_counts_once_it_is_over_and_only_once():
    invoices = [*on_time(3), invoice("2021-06-15", "2021-06-15"), invoice("2021-06-22", "2021-06-01")]
    assert [months_earned(day, invoices) for day in ("2021-06-30", "2021-07-01")] == [3, 4]


# Friday 27 August 2021 is followed by a bank holiday, so the second business day is Wednesday 1 September.
@pytest.mark.parametrize(
    ("paid", "months"), [("2021-08-27", 21), ("2021-08-28", 20), ("2021-09-01", 20), ("2021-09-02", 10), (None, 10)]
)
def test_two_business_days_late_earns_nothing_and_three_halves(paid, months):
    assert months_earned("2021-09-02", [*on_time(20), invoice("2021-08-27", paid)]) == months


def test_an_unpaid_invoice_halves_nothing_until_its_grace_is_over():
    assert months_earned("2021-09-01", [*on_time(20), invoice("2021-08-27")]) == 20


@pytest.mark.parametrize(("second", "months"), [(date(2021, 6, 14), 0), (date(2021, 6, 15), 10)])
def test_a_second_failure_takes_all_only_within_twelve_months(second, months):
    invoices = [*on_time(18, "2020-06-01"), invoice("2020-06-15", "2020-06-30"), *on_time(11), invoice(second)]
    assert months_earned("2021-06-01", invoices) == 18 / 2 + 11
    assert months_earned("2021-07-01", invoices) == months


def test_invoices_missed_on_one_day_are_one_occasion():
    assert months_earned("2021-07-01", [*on_time(8), invoice("2021-06-15"), invoice("2021-06-15")]) == 4


def test_the_record_is_halved_from_its_cap_and_grows_again_from_nothing():
    invoices = [*on_time(70), invoice("2021-06-15", "2021-06-30"), invoice("2021-07-15", "2021-07-30")]
    invoices += on_time(2, "2021-10-01")
    assert [months_earned(day, invoices) for day in ("2021-07-01", "2021-08-01", "2021-10-01")] == [30, 0, 2]


def test_an_unpaid_credit_note_is_no_failure():
    assert months_earned("2021-07-01", [*on_time(8), invoice("2021-06-15", amount=-50)]) == 8


# Saturday 28 August 2021 is followed by a bank holiday, so it is payable on Tuesday 31st, with grace to Thursday.
@pytest.mark.parametrize(
    ("paid", "months"), [("2021-08-31", 21), ("2021-09-01", 20), ("2021-09-02", 20), ("2021-09-03", 10)]
)
def test_a_payment_due_when_banks_are_closed_is_on_time_on_the_next_business_day(paid, months):
    assert months_earned("2021-09-03", [*on_time(20), invoice("2021-08-28", paid)]) == months


def test_a_month_that_ends_at_a_weekend_counts_once_its_invoice_is_paid():
    invoices = [*on_time(3), invoice("2021-07-31", "2021-08-02")]
    assert [months_earned(day, invoices) for day in ("2021-08-01", "2021-08-02")] == [3, 4]


@pytest.mark.parametrize(("day", "gbp"), [("2021-08-31", 0), ("2021-09-01", 4)])
def test_an_invoice_is_overdue_only_after_that_business_day_and_then_from_its_due_date(day, gbp):
    tables = {"invoice_payments": [invoice("2021-08-28", amount=36_500)], "base_rates": [rate("2020-01-01", 1)]}
    assert review(day, **tables)["overdue_interest_gbp"] == gbp
