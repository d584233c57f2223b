"""Interest up to the day on which a statement was really paid (3.13.6(b), 3.16.3)."""

from datetime import date, timedelta
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipelines.rules.credit.payments import overdue
from pipelines.rules.paid.interest import PaidInterest
from pipelines.rules.paid.matching import match
from schemas.settings import DEFAULTS
from tests.bsuos.test_pipeline import RATES as RATES_FILE
from tests.bsuos.test_pipeline import TARIFFS, volumes
from tests.bsuos.test_rules import RATES, rate

DATED, DUE, LATER = date(2025, 6, 30), date(2025, 7, 30), date(2026, 6, 1)
ID = "INI-2024-25-A"


def line(month, amount, interest, **others):
    head = {"financial_year": "2024/25", "user_id": "A", "document_id": ID, "kind": "initial_statement"}
    dates = {"document_date": DATED, "due_date": DUE, "interest_from": date.fromisoformat(f"{month}-15")}
    figures = {"amount_gbp": Decimal(amount), "interest_gbp": Decimal(interest)}
    return head | dates | figures | {"component": "hh_demand", "month": month, "item": None} | others


# At 0.01% a day, for 165 and 137 days. It comes to £40,632 before VAT, and £48,632 with it.
STATEMENT = [line("2025-02", 30_000, 495), line("2025-03", 10_000, 137)]


def payment(paid, invoice_id=ID, amount=40_632, due=DUE, **others):
    known = {"known_from": min(due, paid or due), "known_to": date.max, "file_number": 2, "line": 2}
    return (
        known | {"invoice_id": invoice_id, "due_date": due, "amount_gbp": Decimal(amount), "paid_date": paid} | others
    )


def after(days):
    return DUE + timedelta(days)


def adjusted(*payments, ledger=STATEMENT, rates=RATES, as_of=LATER):
    return PaidInterest(rates, DEFAULTS, as_of).adjust(match(ledger, payments, as_of)[0], ledger)


def further(*payments, **others):
    return [(row["document_date"], row["interest_gbp"]) for row in adjusted(*payments, **others).lines]


def closed(ledger, lines):
    return [*ledger, *(row | {"document_id": f"{row['reference']}-{row['document_date']}"} for row in lines)]


def doubts(*payments, ledger=STATEMENT):
    return [doubt.warning for doubt in match(ledger, payments, LATER)[1]]


@pytest.mark.parametrize("days", [10, -10])
def test_interest_runs_to_the_day_of_payment_late_or_early(days):
    assert further(payment(after(days))) == [(after(days), 3 * days), (after(days), days)]


def test_nothing_is_issued_with_no_record_or_for_payment_on_the_due_date():
    assert further() == further(payment(None)) == further(payment(DUE)) == []


def test_a_change_of_rate_after_the_statement_counts_once_the_payment_is_known():
    # The rate doubles ten days before the due date, and payment is five days after it.
    assert further(payment(after(5)), rates=[*RATES, rate("7.3", after(-10))])[1] == (after(5), 10 + 5 * 2)


@pytest.mark.parametrize("day", [after(9), after(10)])
def test_a_statement_is_overdue_for_credit_or_bears_further_interest_but_never_both(day):
    paid = payment(after(10))
    assert (bool(overdue([paid], day)), bool(further(paid, as_of=day))) == (day < after(10), day == after(10))


@pytest.mark.parametrize(
    ("name", "amount"), [(ID.lower(), 40_631), ("INI 2024/25 A", 48_632), ("900123", 40_632), ("900123", 48_632)]
)
def test_a_payment_is_matched_by_id_or_by_due_date_and_total(name, amount):
    paid = payment(after(10), name, amount)
    assert ([gbp for _, gbp in further(paid)], doubts(paid)) == ([30, 10], [])


def test_a_payment_that_only_shares_the_due_date_is_a_warning():
    paid = payment(after(10), "900123", 40_000)
    [doubt] = doubts(paid)
    assert (further(paid), f"may be {ID}" in doubt) == ([], True)
    invoice = line("2025-07", 5, 0, kind="monthly_invoice", document_id="INV")
    assert doubts(paid, ledger=[*STATEMENT, invoice]) == doubts(payment(DUE, "900123", 1)) == []


def test_a_payment_that_nearly_has_a_statements_due_date_and_total_is_a_warning():
    [doubt] = doubts(payment(after(10), "900123", 48_600, due=after(1)))
    assert f"may be {ID}" in doubt
    assert doubts(payment(after(10), "900123", 48_600, due=after(8)), payment(after(10), "9", 9, due=after(1))) == []


def test_a_lone_payment_that_is_not_the_total_is_a_warning():
    [doubt] = doubts(payment(after(10), amount=3_000))
    assert "recorded as £3,000.00, but its total is £40,632.00 or £48,632.00" in doubt


def test_each_part_bears_interest_to_its_own_day():
    parts = [payment(after(10), f"{ID}/1", 10_158), payment(after(20), f"{ID}/2", 30_474)]
    assert further(*parts)[1::2] == [(after(10), Decimal("2.50")), (after(20), 15)]
    assert not doubts(*parts)
    assert "list every part" in doubts(parts[0])[0]


def test_payment_before_the_statements_date_is_a_warning():
    paid = payment(DATED - timedelta(1))
    assert (further(paid)[1], "check paid_date" in doubts(paid)[0]) == ((DATED, -31), True)


def test_a_withdrawn_record_is_reversed_today_and_only_once():
    ledger = closed(STATEMENT, adjusted(payment(after(10))).lines)
    assert further(ledger=ledger) == [(LATER, -30), (LATER, -10)]
    assert further(ledger=closed(ledger, adjusted(ledger=ledger).lines)) == []


def test_an_older_ledgers_lines_bear_interest_from_their_months_due_date():
    older = [row | {"interest_from": None} for row in STATEMENT]
    waiting = adjusted(payment(after(10)), ledger=older, rates=[rate(4, date(2025, 2, 16))])
    assert (waiting.lines, waiting.rate_needed_from) == ([], {"2024/25": date(2025, 2, 15)})


@given(st.integers(-30, 200), st.integers(-(10**7), 10**7), st.lists(st.dates(DATED, LATER), max_size=5))
def test_runs_on_any_dates_bring_the_interest_to_the_day_of_payment(days, amount, run_dates):
    def interest(day_count):
        return (Decimal(amount) * day_count / 10_000).quantize(Decimal("0.01"), "ROUND_HALF_UP")

    statement = ledger = [line("2025-03", amount, interest(137))]
    paid = payment(after(days))
    for as_of in (*sorted(run_dates), LATER):
        ledger = closed(ledger, adjusted(paid, ledger=ledger, as_of=as_of).lines)
    assert ledger == closed(statement, adjusted(paid, ledger=statement).lines)
    assert sum(row["interest_gbp"] for row in ledger) == interest(137 + days)


def test_a_late_payment_adds_a_document_to_closed_books(harness):
    """BSUoS bears interest from 30 May 2024 up to 4 July 2025, and the residual up to 30 July."""
    before = harness.run(
        TARIFFS,
        RATES_FILE,
        [*volumes("A", "2024-05-01", "SF", 10), *volumes("A", "2024-05-01", "RF", 35)],
        "financial_year,band,gbp_per_site_day\n2024/25,HV1,100",
        "user_id,band,effective_from,sites,known_date\nA,HV1,2025-03-01,10,2025-03-20",
        as_of="2025-07-01",
        years=["2024/25"],
    ).table("ledger")
    payments = """user_id,invoice_id,due_date,amount_gbp,paid_date
        A,900123,2025-07-04,14880,2025-07-14
        A,INI-2024-25-A,2025-07-30,37624.70,2025-08-19"""
    ledger = harness.run(payments, as_of="2025-09-01", years=["2024/25"]).table("ledger")
    assert [row for row in ledger if row in before] == before
    assert sorted(
        (row["document_id"], str(row["document_date"]), str(row["due_date"]), row["amount_gbp"], row["interest_gbp"])
        for row in ledger
        if row not in before
    ) == [
        ("BSUOS-REC-2024-05-01-RF-PAID-A", "2025-07-14", "2025-07-21", 0, 12),  # £12,000 for 10 days
        ("INI-2024-25-PAID-A", "2025-08-19", "2025-09-18", 0, 62),  # £31,000 for 20
    ]
    # £31,000 bore interest for the 137 days from 15 March, and VAT is on the charge alone.
    [taxed] = harness.table("tnuos_vat", kind="initial_statement")
    figures = [taxed[name] for name in ("amount_gbp", "interest_gbp", "vat_gbp", "total_with_vat_gbp")]
    assert figures == [31_000, Decimal("424.70"), 6_200, Decimal("37624.70")]
