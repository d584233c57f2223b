"""One user's settlement day, from versions of its volume and price to documents."""

from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipelines.rules.bsuos import doubts
from pipelines.rules.bsuos.charges import Price, UserDay, Volume
from pipelines.rules.bsuos.documents import Terms, bill, vat
from pipelines.rules.bsuos.gaps import missing
from pipelines.rules.bsuos.interest import Interest
from pipelines.rules.bsuos.units import Units

DAY, OLD_DAY = date(2024, 5, 1), date(2022, 5, 2)
SF, R1, RF, DF = date(2024, 5, 24), date(2024, 6, 27), date(2025, 6, 27), date(2026, 9, 1)
LATER = date(2027, 1, 4)


def volume(run_type, mwh, known_from, known_to=date.max, source="bsuos_volumes"):
    mwh = None if mwh is None else Decimal(mwh)
    return Volume(source=source, run_type=run_type, mwh=mwh, known_from=known_from, known_to=known_to)


def price(rate, known_from=date(2022, 4, 1), known_to=date.max, run_type=None, **more):
    source = "bsuos_prices" if run_type else "bsuos_tariffs"
    dates = {"known_from": known_from, "known_to": known_to}
    return Price(source=source, gbp_per_mwh=Decimal(rate), run_type=run_type, **dates, **more)


def rate(pct, start):
    dates = {"effective_from": start, "known_from": start, "known_to": date.max}
    return dates | {"rate_pct": Decimal(pct), "file_number": 1}


TEN = (price(10),)
RATES = (rate("3.65", date(2020, 1, 1)),)  # a hundredth of one per cent a day


def billed(volumes, prices=TEN, issued=(), as_of=LATER, rates=RATES, day=DAY, floor=date.min, calendar=None):
    floor = max([floor, *(line["document_date"] for line in issued)])
    return bill("A", UserDay(day, volumes, prices), issued, floor, Terms(as_of, Interest(rates), 3, calendar or {}))


def documents(*args, **kwargs):
    lines = [line for line in billed(*args, **kwargs).lines if line["component"] == "bsuos"]
    return [(line["kind"].removeprefix("bsuos_"), line["document_date"], line["amount_gbp"]) for line in lines]


def test_only_sf_rf_and_df_raise_documents():
    runs = [("II", 90, DAY), ("SF", 100, SF), ("R1", 150, R1), ("RF", 120, RF), ("DF", 110, DF)]
    volumes = [volume(*run) for run in runs]
    assert documents(volumes) == [("advice", SF, 1000), ("reconciliation", RF, 200), ("dispute", DF, -100)]
    history = UserDay(DAY, volumes, TEN).history(RF)
    assert [(known, charge.amount_gbp) for known, charge in history] == [(on, 10 * mwh) for _, mwh, on in runs[:4]]


def test_interest_runs_from_the_payment_date_up_to_the_statements_due_date():
    advice, advice_vat, statement, statement_vat = billed([volume("SF", 100, SF), volume("RF", 1100, RF)]).lines
    # Three business days, over a bank holiday; then five (3.19). The two dates are 400 days apart.
    assert (advice["due_date"], statement["due_date"]) == (date(2024, 5, 30), date(2025, 7, 4))
    assert (statement["amount_gbp"], statement["interest_gbp"]) == (10_000, 400)
    assert (advice_vat["amount_gbp"], statement_vat["amount_gbp"], statement_vat["interest_gbp"]) == (200, 2_000, 0)
    assert statement["workings"].value == 10_400


def test_interest_follows_the_base_rate_but_not_a_change_after_the_statement():
    rates = [*RATES, rate("7.3", date(2025, 6, 24)), rate(50, RF + timedelta(1))]
    statement = billed([volume("SF", 1100, SF), volume("RF", 100, RF)], rates=rates).lines[2]
    assert statement["interest_gbp"] == -(390 + 10 * 2)


def test_a_statement_waits_for_a_base_rate_unless_it_is_nil():
    late = [rate(5, date(2024, 5, 31))]
    billing = billed([volume("SF", 100, SF), volume("RF", 120, RF)], rates=late)
    assert ({line["kind"] for line in billing.lines}, billing.rate_needed_from) == ({"bsuos_advice"}, date(2024, 5, 30))
    assert documents([volume("SF", 100, SF), volume("RF", 100, RF)], rates=late)[1] == ("reconciliation", RF, 0)


def test_a_waiting_statement_is_dated_when_its_rate_became_known():
    rates = [RATES[0] | {"known_from": DF}]
    assert documents([volume("SF", 100, SF), volume("RF", 120, RF)], rates=rates)[1] == ("reconciliation", DF, 200)


@pytest.mark.parametrize(
    ("day", "expected"),
    [
        ("2008-11-30", "17.50"),
        ("2008-12-01", "15"),
        ("2009-12-31", "15"),
        ("2010-01-01", "17.50"),
        ("2011-01-03", "17.50"),
        ("2011-01-04", "20"),
    ],
)
def test_vat_is_at_the_rate_of_the_settlement_day(day, expected):
    assert vat(Decimal(100), date.fromisoformat(day)).value == Decimal(expected)


def test_a_corrected_tariff_is_disputed_on_the_run_that_was_billed():
    mended = date(2024, 8, 1)
    prices = [price(10, known_to=mended), price(11, mended)]
    assert documents([volume("SF", 100, SF), volume("R1", 500, R1)], prices)[1:] == [("dispute", mended, 100)]


def test_an_advice_note_on_final_data_needs_no_reconciliation():
    assert documents([volume("RF", 100, RF), volume("DF", 100, DF)]) == [("advice", RF, 1000)]


def test_a_late_file_is_dated_no_earlier_than_the_last_document():
    assert documents([volume("SF", 100, SF), volume("R1", 150, R1)], floor=DF) == [("advice", DF, 1500)]


def test_withdrawn_volumes_are_reversed_once_and_a_withdrawn_price_is_not():
    volumes = [volume("SF", 100, SF)]
    issued = billed(volumes).lines
    assert documents([], issued=issued) == [("dispute", LATER, -1000)]
    assert documents([], issued=issued + billed([], issued=issued).lines) == []
    assert documents(volumes, [], issued) == []


def test_a_withdrawn_final_run_goes_back_to_the_one_before():
    issued = billed([volume("SF", 100, SF), volume("RF", 120, RF)]).lines
    assert documents([volume("SF", 100, SF)], issued=issued) == [("dispute", LATER, -200)]


def test_an_interim_volume_alone_is_a_gap_once_sf_is_five_business_days_late():
    # SF is due on 24 May, and the 27th is a bank holiday.
    interim, last_day_of_grace = [volume("II", 90, DAY)], date(2024, 6, 3)
    assert documents(interim) == [] and missing([UserDay(DAY, interim, TEN)], last_day_of_grace) == []
    [gap] = missing([UserDay(DAY, interim, TEN)], last_day_of_grace + timedelta(1))
    assert "not billed for 2024-05-01" in gap and "SF run is overdue" in gap
    assert missing([UserDay(DAY, [*interim, volume("R1", 90, R1)], TEN)], LATER) == []
    assert missing([UserDay(DAY, interim, [replace(price(0), source="bsuos_exemptions")])], LATER) == []


def test_half_hourly_prices_hold_the_reconciliation_until_their_own_final_run():
    volumes, sf_price = [volume("SF", 100, SF), volume("RF", 120, RF)], price(4, SF, run_type="SF")
    prices = [price(9, DAY, run_type="II"), sf_price, price(5, DF, run_type="RF")]
    assert documents(volumes, prices, day=OLD_DAY) == [("advice", SF, 400), ("reconciliation", DF, 200)]
    [gap] = missing([UserDay(OLD_DAY, volumes, [sf_price])], LATER)
    assert "too early a run" in gap


@pytest.mark.parametrize(("day", "amount"), [(date(2023, 3, 31), 400), (date(2023, 4, 1), 1000)])
def test_the_fixed_tariff_is_preferred_from_april_2023(day, amount):
    assert documents([volume("SF", 100, SF)], [*TEN, price(4, run_type="SF")], day=day) == [("advice", SF, amount)]


def test_of_two_tariffs_the_later_start_applies():
    prices = [price(12, effective_from=DAY), price(10, effective_from=date(2024, 4, 1))]
    assert documents([volume("SF", 100, SF)], prices) == [("advice", SF, 1200)]


def test_given_volumes_win_over_final_demand():
    volumes = [volume("SF", 100, SF), volume("RF", 7, RF, source="unit_final_demand")]
    assert documents(volumes) == [("advice", SF, 1000)]


@pytest.mark.parametrize(("known", "dated", "due"), [(24, 28, date(2024, 6, 3)), (31, 31, date(2024, 6, 5))])
def test_a_calendar_sets_the_advice_notes_dates_unless_the_data_is_late(known, dated, due):
    calendar = {DAY: {"notification_date": date(2024, 5, 28), "payment_date": date(2024, 6, 3)}}
    advice = billed([volume("SF", 1, date(2024, 5, known))], calendar=calendar).lines[0]
    assert (advice["document_date"], advice["due_date"]) == (date(2024, 5, dated), due)


@given(
    st.lists(st.integers(-(10**9), 10**9), min_size=5, max_size=5),
    st.lists(st.dates(DAY, LATER), max_size=8),
    st.dates(DAY, LATER),
)
def test_runs_on_any_dates_issue_what_one_run_does_and_add_up_to_the_last_charge(kwh, run_dates, mended):
    runs = [("SF", SF, R1), ("SF", R1, date.max), ("R1", R1, date.max), ("RF", RF, date.max), ("DF", DF, date.max)]
    volumes = [volume(run, Decimal(each) / 1000, *known) for each, (run, *known) in zip(kwh, runs, strict=True)]
    prices = [price("7.63", known_to=mended), price("12.17", mended)]
    issued = []
    for as_of in (*sorted(run_dates), LATER, LATER):
        issued += billed(volumes, prices, issued, as_of).lines
    assert issued == billed(volumes, prices).lines
    last = (Decimal(kwh[-1]) * Decimal("0.01217")).quantize(Decimal("0.01"), "ROUND_HALF_UP")
    assert sum(line["amount_gbp"] for line in issued if line["component"] == "bsuos") == last
    assert sum(line["amount_gbp"] for line in issued if line["component"] == "bsuos_vat") == round(last / 5, 2)


def test_an_exemption_that_comes_after_the_advice_note_reverses_it():
    volumes = [volume("SF", 100, SF)]
    prices = [*TEN, Price(source="bsuos_exemptions", gbp_per_mwh=Decimal(0), known_from=R1)]
    assert documents(volumes, prices) == [("advice", SF, 1000), ("dispute", R1, -1000)]


@pytest.mark.parametrize(
    ("day", "mwh", "highest", "doubted"),
    [
        ("2020-06-22", 1, 16, ""),
        ("2020-07-01", 1, 15, ""),
        ("2020-07-01", 1, 16, "caps of summer 2020"),
        ("2020-10-25", 1, 11, "caps of summer 2020"),
        ("2020-10-26", 1, 99, ""),
        ("2021-03-31", -1, 1, ""),
        ("2021-04-01", -1, 1, "check the sign"),
    ],
)
def test_earlier_days_are_doubted_on_their_own_rules(day, mwh, highest, doubted):
    prices = [price(1, run_type="SF", highest_gbp_per_mwh=Decimal(highest), files=[2])]
    days = [UserDay(date.fromisoformat(day), [replace(volume("SF", mwh, SF), files=[1])], prices)]
    found = doubts.of_volumes(days, LATER, Units(), bears_losses=False)
    found += doubts.of_prices([(days[0].settlement_date, prices[0])])
    assert [doubted in doubt.warning for doubt in found] == [True] * bool(doubted)


def test_the_reconciliation_uses_a_correction_that_was_known_by_then():
    """The final run is corrected while its statement waits for the final price."""
    mended = RF + timedelta(7)
    volumes = [volume("SF", 100, SF), volume("RF", 120, RF, mended), volume("RF", 130, mended)]
    prices = [price(4, SF, run_type="SF"), price(4, DF, run_type="RF")]
    assert documents(volumes, prices, day=OLD_DAY) == [("advice", SF, 400), ("reconciliation", DF, 120)]
