"""The 20% test, its notices and replacements, on charges given directly."""

from datetime import date
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipelines.core.calendar import month_starts
from pipelines.rules.forecast_validation.comparison import Comparison
from pipelines.rules.forecast_validation.replacement import validate

MONTHS = month_starts("2024/25")
MARCH, JUNE = date(2024, 3, 5), date(2024, 6, 4)
GOOD, BAD = 100, 50


def compare(user, company=100, day=MONTHS[0], received=MARCH, **counts):
    return Comparison(day, received, {"hh_demand": Decimal(user)}, {"hh_demand": Decimal(company)}, **counts)


def decision(day, what="replace", notice=None, known_from=None, known_to=date.max):
    day = date.fromisoformat(day)
    dates = {"decision_date": day, "notice_date": notice, "known_from": known_from or day, "known_to": known_to}
    return dates | {"decision": what}


def run(charges, *decisions, as_of=None):
    """A charge on the user's forecast for each month from April, or that with the day its forecast was received."""
    pairs = [charge if isinstance(charge, tuple) else (charge, MARCH) for charge in charges]
    tests = [compare(gbp, day=day, received=received) for day, (gbp, received) in zip(MONTHS, pairs, strict=False)]
    return validate(tests, decisions, as_of or tests[-1].test_date)


def replaced(validation):
    return sorted(day.month for day in validation.replaced)


def statuses(validation):
    return [(notice.test.test_date.month, notice.status) for notice in validation.notices]


@pytest.mark.parametrize(
    ("user", "company", "outcome"),
    [
        ("80.00", 100, "reasonable"),
        ("79.99", 100, "unreasonable"),
        ("120.00", 100, "reasonable"),
        ("120.01", 100, "unreasonable"),
        ("-120.00", -100, "reasonable"),
        ("-120.01", -100, "unreasonable"),
        ("0.00", 0, "reasonable"),
        ("0.01", 0, "unreasonable"),
    ],
)
def test_the_limit_is_a_fifth_of_the_companys_charges_either_way(user, company, outcome):
    assert compare(user, company).outcome == outcome


def test_the_test_is_on_the_total_so_components_can_offset():
    user, company = {"hh_demand": Decimal(10), "nhh_energy": Decimal(90)}, {"hh_demand": Decimal(100)}
    assert Comparison(MONTHS[0], MARCH, user, company).outcome == "reasonable"


@pytest.mark.parametrize(
    ("test", "note"),
    [
        (Comparison(MONTHS[0], MARCH, {"a": Decimal(1), "b": None}, {"a": Decimal(9), "b": None}), "tariff"),
        (Comparison(MONTHS[0], None, None, {"a": Decimal(9)}), "no forecast"),
        (Comparison(MONTHS[0], MARCH, None, None, company_unit_count=0), "cannot be made"),
    ],
)
def test_what_is_missing_is_not_tested_as_zero(test, note):
    assert test.outcome == "not_tested"
    assert note in test.note


def test_a_partial_company_forecast_is_noted():
    assert "1 of 3 units" in compare(GOOD, unit_count=3, company_unit_count=2).note


@pytest.mark.parametrize(("day", "status"), [(9, "awaiting_reply"), (10, "unanswered")])
def test_the_user_has_five_business_days(day, status):
    # 6 May 2024 was a bank holiday.
    [notice] = run([GOOD, BAD], as_of=date(2024, 5, day)).notices
    assert (notice.reply_by, notice.status) == (date(2024, 5, 9), status)


def test_each_failing_forecast_has_one_notice():
    validation = run([BAD, BAD, BAD, (BAD, JUNE), (BAD, JUNE), (GOOD, JUNE)])
    assert (statuses(validation), replaced(validation)) == ([(4, "passed"), (7, "passed")], [])


def test_a_replacement_outlasts_a_failing_revision_and_ends_with_a_passing_one():
    validation = run([BAD, BAD, BAD, (BAD, JUNE), (GOOD, date(2024, 7, 3))], decision("2024-04-15"))
    assert (statuses(validation), replaced(validation)) == ([(4, "replaced"), (7, "replaced")], [5, 6, 7])


def test_the_replaced_forecast_cannot_end_its_own_replacement():
    assert replaced(run([BAD, BAD, GOOD, GOOD], decision("2024-04-15"))) == [5, 6, 7]


def test_a_reasonable_revision_in_time_prevents_it():
    validation = run([BAD, (GOOD, date(2024, 4, 4))], decision("2024-04-15"))
    assert (statuses(validation), replaced(validation)) == ([(4, "passed")], [])


def test_a_second_replacement_needs_a_second_decision():
    charges = [BAD, BAD, BAD, (GOOD, JUNE), (BAD, JUNE), (BAD, JUNE)]
    assert replaced(run(charges, decision("2024-04-15"))) == [5, 6]
    assert replaced(run(charges, decision("2024-04-15"), decision("2024-08-20"))) == [5, 6, 9]


@pytest.mark.parametrize(("notice_day", "months"), [(23, [5, 6]), (24, [6])])
def test_no_invoice_is_replaced_until_the_day_after_the_time_to_reply(notice_day, months):
    assert replaced(run([GOOD] * 3, decision("2024-04-25", notice=date(2024, 4, notice_day)))) == months


def test_a_notice_before_the_year_can_replace_aprils_forecast():
    assert replaced(run([BAD], decision("2024-03-20", notice=date(2024, 3, 11)))) == [4]


def test_a_decision_before_any_notice_waits_for_one():
    assert replaced(run([BAD, BAD], decision("2024-03-20"))) == [5]


def test_a_decision_on_a_reasonable_forecast_lapses_and_is_reported():
    validation = run([GOOD, GOOD, BAD, BAD], decision("2024-04-15"))
    assert (replaced(validation), validation.unused) == ([], [date(2024, 4, 15)])


def test_an_accepted_explanation_covers_that_forecast_and_no_later_one():
    assert statuses(run([BAD, BAD, BAD, (BAD, JUNE)], decision("2024-04-05", "accept"))) == [
        (4, "accepted"),
        (7, "awaiting_reply"),
    ]


def test_an_accepted_explanation_ends_a_replacement():
    assert replaced(run([BAD] * 4, decision("2024-04-15"), decision("2024-06-10", "accept"))) == [5, 6]


def test_a_decision_recorded_late_or_corrected_leaves_earlier_months_alone():
    assert replaced(run([BAD] * 4, decision("2024-04-15", known_from=JUNE))) == [7]
    corrected = decision("2024-04-15", known_to=JUNE), decision("2024-04-15", "accept", known_from=JUNE)
    assert replaced(run([BAD] * 4, *corrected)) == [5, 6]


@given(
    st.lists(st.tuples(st.sampled_from([GOOD, BAD]), st.booleans()), min_size=1, max_size=12),
    st.lists(st.tuples(st.dates(MARCH, MONTHS[-1]), st.sampled_from(["replace", "accept"])), max_size=3),
)
def test_a_run_each_month_agrees_with_one_over_the_year(months, decided):
    charges, received = [], MARCH
    for day, (gbp, is_revised) in zip(MONTHS, months, strict=False):
        received = day if is_revised else received
        charges.append((gbp, received))
    decisions = [decision(str(day), what) for day, what in decided]
    whole = run(charges, *decisions)
    monthly = {MONTHS[n] for n in range(len(charges)) if MONTHS[n] in run(charges[: n + 1], *decisions).replaced}
    assert whole.replaced == monthly
    for day in whole.replaced:
        assert any(what == "replace" and when <= day for when, what in decided)
        assert any(notice.reply_by < day for notice in whole.notices)
