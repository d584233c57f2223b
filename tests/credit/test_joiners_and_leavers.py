"""Security on joining and on leaving, and the residual that value at risk leaves out."""

from fractions import Fraction

import pytest

from tests.credit.accounts import (
    assert_adds_up,
    event,
    fact,
    forecast,
    instrument,
    invoice,
    monitor,
    notices,
    on,
    rate,
    standing,
    unit,
)
from tests.credit.test_cover import daily

PRICED = [forecast(nhh_energy=1_000_000)]  # from April to June this needs £43,000
JOINER = {"registrations": [unit(first_day="2021-05-01")], "user_events": [event("accession", "2021-04-28")]}
HELD = {"security_instruments": [instrument(500_000)], "base_rates": [rate("2010-01-01", 2)]}


def releases(as_of, priced=(), **tables):
    found = monitor(as_of, priced, **HELD | tables).notices
    return [each for each in found if each.day == on(as_of) and "security" in each.kind]


def test_a_joiners_first_cover_is_due_on_accession_and_later_cover_in_two_business_days():
    assert notices("cover_call", "2021-06-01", PRICED, **JOINER) == [
        ("2021-05-01", 43_000, "2021-04-28"),
        ("2021-06-01", 43_000, "2021-06-03"),
    ]


def test_an_accession_long_ago_sets_no_deadline():
    found = notices("cover_call", "2021-04-01", PRICED, user_events=[event("accession", "2021-02-28")])
    assert found == [("2021-04-01", 43_000, "2021-04-07")]


@pytest.mark.parametrize(("start", "count"), [("2021-04-28", 0), ("2021-04-29", 1)])
def test_evidence_of_allowed_credit_is_due_on_accession(start, count):
    found = notices("accession_evidence", "2021-06-01", credit_standing=[standing(start=start, rating="A")], **JOINER)
    assert found == [("2021-04-28", None, "2021-04-28")] * count


def test_security_posted_on_accession_is_not_released_before_the_first_unit():
    assert releases("2021-04-29", **JOINER) == []


@pytest.mark.parametrize(("as_of", "is_gap"), [("2021-05-24", False), ("2021-05-25", True)])
def test_a_joiner_lacks_bsuos_only_once_its_first_day_should_have_been_settled(as_of, is_gap):
    """The SF run for 1 May 2021 came on the sixteenth business day, 25 May."""
    assert any("BSUoS" in missing for _, _, missing in monitor(as_of, PRICED, **JOINER).gaps()) == is_gap


def final(day, year="2019/20"):
    return [fact(known=day, financial_year=year)]


@pytest.mark.parametrize(
    ("tables", "reason"),
    [
        ({"final_statements": []}, "final statement for 2019/20 has not been issued"),
        ({"final_statements": final("2021-08-02")}, "open until 2021-09-01"),
        ({"final_statements": final("2021-06-01"), "invoice_payments": [invoice("2021-07-01")]}, "£1,000.00 is unpaid"),
        ({"final_statements": final("2021-06-01"), "invoice_payments": [invoice("2021-09-30")]}, "£1,000.00 is unpaid"),
    ],
)
def test_a_leavers_security_is_kept_until_everything_is_finally_paid(tables, reason):
    [notice] = releases("2021-09-01", registrations=[unit(year="2019/20")], **tables)
    assert (notice.kind, notice.paragraph, notice.amount.value) == ("security_retained", "CUSC 3.22.12", 500_000)
    assert reason in notice.message


@pytest.mark.parametrize("limit", [1000, None])
def test_then_all_of_it_is_released(limit):
    paid = [invoice("2021-08-31", "2021-09-01"), invoice("2021-08-31", amount=-5)]
    tables = {"final_statements": final("2021-08-01"), "invoice_payments": paid, "limit": limit}
    [notice] = releases("2021-09-01", registrations=[unit(year="2019/20")], **tables)
    assert (notice.kind, notice.paragraph, notice.amount.value) == ("excess_security", "CUSC 3.22.12", 500_000)


def test_a_user_that_left_years_ago_still_has_to_pay():
    units = [fact("bm_units", effective_from="2012-04-01", effective_to="2015-03-31")]
    [notice] = releases("2021-09-01", registrations=[], bm_units=units, invoice_payments=[invoice("2016-07-01")])
    assert notice.kind == "security_retained"


@pytest.mark.parametrize(("others", "kind"), [([], "security_retained"), ([unit(bm_unit_id="U2")], "excess_security")])
def test_a_seller_is_a_leaver_only_if_it_has_no_other_unit(others, kind):
    [notice] = releases("2021-06-15", PRICED, registrations=[unit(last_day="2021-06-14"), *others], final_statements=[])
    assert notice.kind == kind


@pytest.mark.parametrize(
    ("last_day", "effective_to", "april"),
    [("2022-03-31", None, 43_000), ("2022-03-31", "2022-03-31", 0), ("2021-12-31", "2021-12-31", 0)],
)
def test_a_leaver_is_projected_no_value_at_risk_next_year(last_day, effective_to, april):
    units = [fact("bm_units", bm_unit_id="U1", effective_from="2021-04-01", effective_to=effective_to)]
    ahead = monitor("2021-11-10", PRICED, registrations=[unit(last_day=last_day)], bm_units=units).projection
    assert [each.as_row()["tnuos_requirement_gbp"] for each in ahead[:2]] == [37_000, april]


def test_a_leaver_whose_every_day_was_charged_does_not_lack_bsuos():
    tables = {"registrations": [unit(last_day="2021-05-30")], "bsuos_charges": daily("2021-04-01", "2021-05-30")}
    assert not [
        day for day, _, missing in monitor("2021-09-01", **tables).gaps() if "BSUoS" in missing and day.month > 5
    ]


def test_notice_of_termination_says_what_is_to_be_paid_before_ceasing():
    tables = {"user_events": [event("termination_notice", "2021-08-20", termination_date="2021-09-30")]}
    assert notices("due_before_ceasing", "2021-09-05", **tables) == [("2021-08-20", None, "2021-09-30")]
    tables["leaving_charges"] = [
        fact(financial_year=year, component=component, balance_gbp=gbp)
        for year, component, gbp in (("2021/22", "hh_demand", 600), ("2021/22", "residual", -50), ("2020/21", "", 9))
    ]
    assert notices("due_before_ceasing", "2021-09-05", **tables) == [("2021-08-20", 550, "2021-09-30")]


def residual(annual, **tables):
    priced = [forecast("2024-03-01", nhh_energy=1000, residual=annual)]
    return monitor("2024-05-10", priced, registrations=[unit(year="2024/25")], **HELD | tables)


def test_an_unsecured_residual_is_a_gap_and_is_said_beside_the_result():
    found = residual(Fraction("7300.50"))
    [(year, gap)] = found.residual_gaps().items()
    assert year == "2024/25"
    assert "£7,300.50 a year" in gap
    row = found.reviews[-1].as_row()
    assert (row["unsecured_residual_gbp"], row["tnuos_requirement_gbp"]) == (Fraction("7300.50"), 43)
    assert_adds_up(row["workings"])
    assert all("residual" in each.message for each in found.notices if each.kind == "excess_security")


def test_a_residual_without_a_tariff_is_unsecured_too_and_empties_nothing():
    found = residual(None)
    assert list(found.residual_gaps()) == ["2024/25"]
    assert found.reviews[-1].as_row()["tnuos_requirement_gbp"] == 43


@pytest.mark.parametrize(
    ("annual", "tables"), [(0, {}), (7300, {"residual_percentages": [fact(financial_year="2024/25", april_pct=1)]})]
)
def test_a_user_with_no_residual_or_its_own_percentages_has_no_such_gap(annual, tables):
    found = residual(annual, **tables)
    assert found.residual_gaps() == {}
    assert "residual" not in found.reviews[-1].as_row()["note"]
