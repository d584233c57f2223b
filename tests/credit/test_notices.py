from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

import pytest

from tests.credit.accounts import event, fact, forecast, instrument, invoice, monitor, notices, rate, standing

# From April to June this needs £43,000.
PRICED = [forecast(nhh_energy=1_000_000)]
RATES = [rate("2020-01-01", 2)]


@pytest.mark.parametrize(("annual", "is_raised"), [("19767441.86", False), ("19767442.10", True)])
def test_the_warning_starts_a_penny_above_85_per_cent(annual, is_raised):
    priced = [forecast(nhh_energy=Decimal(annual))]
    found = notices("near_credit_limit", "2021-04-01", priced, credit_standing=[standing(rating="AAA")])
    assert found == ([("2021-04-01", Fraction("850000.01"), None)] if is_raised else [])


@pytest.mark.parametrize(("held", "call", "spare"), [("42999.99", "0.01", 0), ("43000", 0, 0), ("43000.01", 0, "0.01")])
def test_a_penny_short_is_called_in_two_business_days_and_a_penny_over_released_in_five(held, call, spare):
    """Easter 2021 closed 2 and 5 April."""
    tables = {"security_instruments": [instrument(Decimal(held))]}
    for kind, gbp, due in (("cover_call", call, "2021-04-07"), ("excess_security", spare, "2021-04-12")):
        assert notices(kind, "2021-04-01", PRICED, **tables) == ([("2021-04-01", Fraction(gbp), due)] if gbp else [])


def test_nothing_is_called_or_released_without_a_limit():
    assert monitor("2021-04-01", PRICED, limit=None, security_instruments=[instrument(10**6)]).notices == []


def test_the_part_caused_by_a_revised_forecast_has_a_month():
    priced = [*PRICED, forecast("2021-04-20", nhh_energy=1_500_000)]
    tables = {"security_instruments": [instrument(40_000)]}
    assert notices("cover_call_revised_forecast", "2021-05-17", priced, **tables) == [
        ("2021-05-01", 21_500, "2021-05-20"),
        ("2021-05-17", 21_500, "2021-05-20"),
    ]
    assert notices("cover_call", "2021-05-17", priced, **tables)[-1] == ("2021-05-17", 3000, "2021-05-19")
    assert notices("cover_call", "2021-05-18", priced, **tables)[-1] == ("2021-05-18", 24_500, "2021-05-20")


@pytest.mark.parametrize(
    "priced",
    [
        [forecast("2021-04-20", nhh_energy=1_000_000)],
        [forecast(nhh_energy=10**7), forecast("2021-04-20", nhh_energy=10**6)],
    ],
)
def test_a_first_or_lower_forecast_earns_no_extra_time(priced):
    assert notices("cover_call", "2021-05-01", priced)[-1] == ("2021-05-01", 43_000, "2021-05-05")


def test_a_call_is_overdue_from_the_day_after_its_deadline_less_what_was_posted():
    tables = {"security_instruments": [instrument(3000, start="2021-04-06")]}
    assert notices("cover_overdue", "2021-04-07", PRICED, **tables) == []
    assert notices("cover_overdue", "2021-04-08", PRICED, **tables) == [("2021-04-08", 40_000, "2021-04-07")]


def test_a_call_that_was_met_is_not_overdue_when_more_is_needed():
    priced, held = [*PRICED, forecast("2021-04-20", nhh_energy=1_500_000)], [instrument(43_000, start="2021-04-06")]
    assert notices("cover_overdue", "2021-05-01", priced, security_instruments=held) == []


@pytest.mark.parametrize(("as_of", "is_raised"), [("2021-12-19", False), ("2021-12-20", True), ("2022-03-01", True)])
def test_an_expiry_is_raised_ten_business_days_ahead(as_of, is_raised):
    """27 and 28 December and 3 January were bank holidays."""
    found = notices("instrument_expiring", as_of, security_instruments=[instrument(500, end="2022-01-06")])
    assert found == ([("2021-12-20", 500, "2021-12-20")] if is_raised else [])


def test_the_expiry_notice_says_that_the_instrument_may_be_called_nine_business_days_ahead():
    found = monitor("2021-12-20", security_instruments=[instrument(500, end="2022-01-06")]).notices
    assert any("call all of it from 2021-12-21" in notice.message for notice in found)


@pytest.mark.parametrize(
    ("start", "known", "count"),
    [("2022-01-07", "2021-12-20", 0), ("2022-01-07", "2021-12-21", 1), ("2022-01-08", "2021-12-01", 1)],
)
def test_an_unbroken_extension_known_in_time_stops_the_expiry_notice(start, known, count):
    rows = [instrument(500, end="2022-01-06"), instrument(500, start=start, end="2023-01-06", known=known)]
    assert len(notices("instrument_expiring", "2022-02-01", security_instruments=rows)) == count


@pytest.mark.parametrize(
    "row", [instrument(5, "escrow", end="2022-01-06"), instrument(5), instrument(5, end="9999-12-31")]
)
def test_cash_and_open_ended_instruments_do_not_expire(row):
    assert notices("instrument_expiring", "2022-02-01", security_instruments=[row]) == []


@pytest.mark.parametrize(("end", "count"), [("2021-10-30", 1), ("2021-10-31", 0)])
def test_a_letter_of_credit_must_last_six_months(end, count):
    rows = [instrument(500, start="2021-05-01", end=end)]
    assert len(notices("instrument_too_short", "2021-06-01", security_instruments=rows)) == count


def issuer(start, **values):
    return fact("issuer_standing", start, issuer="BANK", effective_from=start, **values)


@pytest.mark.parametrize(
    ("kind", "becomes", "lowest", "is_raised"),
    [
        ("letter_of_credit", {"rating": "Ba3"}, "BB-", False),
        ("letter_of_credit", {"rating": "B+"}, "BB-", True),
        ("letter_of_credit", {"rating": "A3"}, "A-", False),
        ("letter_of_credit", {"rating": "BBB+"}, "A-", True),
        ("qualifying_guarantee", {"score": 2}, "BB-", False),
        ("qualifying_guarantee", {"score": 1}, "BB-", True),
        ("qualifying_guarantee", {"rating": "WR"}, "BB-", True),
        ("insurance_policy", {"rating": "AA", "meets_requirements": False}, "BB-", True),
        ("performance_bond", {"meets_requirements": True}, "BB-", False),
        ("independent_security", {"rating": "B"}, "BB-", True),
        ("escrow", {"rating": "D"}, "BB-", False),
    ],
)
def test_an_issuer_that_loses_its_standing_is_raised_that_day_and_at_each_review(kind, becomes, lowest, is_raised):
    found = notices(
        "issuer_not_approved",
        "2021-06-01",
        PRICED,
        settings={"credit.lowest_bank_rating": lowest},
        security_instruments=[instrument(500, kind, issuer="BANK")],
        issuer_standing=[issuer("2020-01-01", rating="AA"), issuer("2021-05-12", **becomes)],
    )
    assert found == ([(day, 500, day) for day in ("2021-05-12", "2021-06-01")] if is_raised else [])


@pytest.mark.parametrize(("cash", "count"), [("9700", 0), ("9699.99", 1)])
def test_a_guarantor_need_only_be_good_for_the_cover_beyond_escrow(cash, count):
    held = [instrument(10**5, "qualifying_guarantee", issuer="BANK"), instrument(Decimal(cash), "escrow", name="E")]
    tables = {"security_instruments": held, "issuer_standing": [issuer("2020-01-01", score=1)]}
    assert len(notices("issuer_not_approved", "2021-04-01", PRICED, **tables)) == count


def test_a_users_lost_rating_and_credit_watch_are_raised_on_their_days():
    rows = [standing(rating="A"), standing(start="2021-05-04", rating="BB-", on_watch=True)]
    rows.append(standing(start="2021-06-08", rating="B+"))
    assert notices("credit_watch", "2021-09-01", credit_standing=rows) == [("2021-05-04", None, None)]
    assert notices("rating_lost", "2021-09-01", credit_standing=rows) == [("2021-06-08", None, None)]


def test_escrow_interest_is_due_each_quarter_on_each_days_balance():
    """£2 a day through May, and then £4 a day."""
    rows = [instrument(36_500, "escrow", "2021-05-01"), instrument(73_000, "escrow", "2021-06-01")]
    tables = {"security_instruments": rows, "base_rates": RATES}
    assert notices("escrow_interest", "2021-06-30", **tables) == []
    assert notices("escrow_interest", "2021-07-01", **tables) == [("2021-07-01", 62 + 120, "2021-07-01")]
    in_default = notices("escrow_interest", "2021-07-01", invoice_payments=[invoice("2021-06-15")], **tables)
    assert in_default == [("2021-07-01", 182, None)]


def test_escrow_interest_without_a_rate_has_no_amount_and_is_a_gap():
    tables = {"security_instruments": [instrument(36_500, "escrow")]}
    assert notices("escrow_interest", "2021-04-01", **tables) == [("2021-04-01", None, "2021-04-01")]
    assert any(result == "credit_notices" for _, result, _ in monitor("2021-04-01", **tables).gaps())


def test_an_invoice_is_overdue_from_the_day_after_it_is_due():
    tables = {"invoice_payments": [invoice("2021-04-15")], "base_rates": RATES}
    assert notices("payment_overdue", "2021-04-15", **tables) == []
    assert notices("payment_overdue", "2021-04-16", **tables) == [("2021-04-16", 1000, "2021-04-15")]


def test_two_short_terms_of_one_instrument_give_one_notice_a_day():
    rows = [instrument(5, start=f"2021-05-{day}", end=f"2021-05-{day}", known="2021-05-10") for day in (11, 13)]
    assert len(notices("instrument_expiring", "2021-06-01", security_instruments=rows)) == 1


@pytest.mark.parametrize("kind", ["letter_of_credit", "qualifying_guarantee", "performance_bond"])
@pytest.mark.parametrize("name", ["LC", "NEW"])
@pytest.mark.parametrize(("end", "count"), [("2021-12-30", 1), ("2021-12-31", 0)])
def test_each_extension_or_replacement_must_last_six_months(kind, name, end, count):
    rows = [instrument(500, kind, end="2021-06-30"), instrument(500, kind, "2021-07-01", end, name)]
    found = notices("instrument_too_short", "2021-08-01", security_instruments=rows)
    assert found == [("2021-07-01", 500, None)] * count


def test_a_top_up_is_no_renewal_and_a_first_guarantee_may_be_short():
    rows = [instrument(500, end="2021-09-30"), instrument(900, start="2021-08-01", end="2021-09-30")]
    rows.append(instrument(5, "qualifying_guarantee", "2021-05-01", "2021-05-31", "G"))
    assert notices("instrument_too_short", "2021-09-01", security_instruments=rows) == []


@pytest.mark.parametrize(
    ("amount", "kind", "end", "count"),
    [
        (500, "escrow", None, 0),
        (500, "performance_bond", "2021-12-31", 0),
        (499, "escrow", None, 1),
        (500, "performance_bond", "2021-12-30", 1),
    ],
)
def test_a_replacement_agreed_in_time_for_six_months_stops_the_expiry_notice(amount, kind, end, count):
    rows = [instrument(500, end="2021-06-30"), instrument(amount, kind, "2021-07-01", end, "NEW", known="2021-06-01")]
    assert len(notices("instrument_expiring", "2021-08-01", security_instruments=rows)) == count


def test_a_rating_that_is_outgrown_or_downgraded_is_raised_once():
    """Of a £100,000 limit, AAA is good for all, and A for £40,000 against the £43,000 required."""
    rows = [standing(rating="AAA"), standing(start="2021-04-20", rating="A")]
    found = notices("rating_insufficient", "2021-06-15", PRICED, limit=100_000, credit_standing=rows)
    assert found == [("2021-05-01", 3000, None)]
    assert notices("rating_insufficient", "2021-06-15", PRICED, limit=107_500, credit_standing=rows) == []
    assert notices("rating_insufficient", "2021-06-15", PRICED) == []


@pytest.mark.parametrize(("held", "found"), [(50_000, [("2021-07-01", 43_000, None)]), (0, [])])
def test_a_user_with_security_is_told_once_that_its_cover_has_decreased(held, found):
    assert notices("cover_decreased", "2021-09-01", PRICED, security_instruments=[instrument(held)]) == found


def test_consent_to_a_reduction_starts_five_business_days_and_cash_carries_its_interest():
    """£36,500 earns £2 a day, for the 55 days from 1 April up to 26 May."""
    tables = {"security_instruments": [instrument(79_500, "escrow")], "base_rates": RATES}
    tables["user_events"] = [event("release_consent", "2021-05-19")]
    [notice] = [each for each in monitor("2021-08-01", PRICED, **tables).notices if each.kind == "reduction_due"]
    assert (str(notice.day), notice.amount.value, str(notice.due)) == ("2021-05-19", 36_500, "2021-05-26")
    assert "£110.00" in notice.message
    tables["security_instruments"] = [instrument(43_000, "escrow")]
    assert notices("reduction_due", "2021-08-01", PRICED, **tables) == [("2021-05-19", None, None)]


@pytest.mark.parametrize(("letter", "kind", "gbp"), [(0, "security_retained", 90_000), (700, "excess_security", 700)])
def test_cash_is_not_released_while_an_invoice_is_overdue(letter, kind, gbp):
    held = [instrument(90_000, "escrow", name="CASH"), instrument(letter)]
    tables = {"security_instruments": held, "invoice_payments": [invoice("2021-03-15")], "base_rates": RATES}
    found = [each for each in monitor("2021-04-01", PRICED, **tables).notices if "security" in each.kind]
    assert [(each.kind, each.amount.value) for each in found] == [(kind, gbp)]


def test_who_pays_for_each_credit_assessment():
    obtained = ["2020-05-10", "2021-05-09", "2021-05-10", "2021-08-02", "2021-09-06"]
    events = [*(event("assessment", day) for day in obtained), event("assessment_request", "2021-07-20")]
    found = replace(monitor("2022-03-01", user_events=events), years=["2020/21", "2021/22"]).notices
    assert [(each.subject, each.paragraph[-1]) for each in found if each.kind == "assessment_cost"] == [
        ("company", "7"),
        ("user", "9"),
        ("company", "9"),
        ("company", "8"),
        ("user", "9"),
    ]
