"""The order of recovery on a payment default (3.23, 3.24)."""

from dataclasses import replace
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import TypedDict

from pipelines.core.calendar import financial_year
from pipelines.rules.credit.account import Account
from pipelines.rules.credit.figures import Figure, added, gbp, least, less
from pipelines.rules.credit.instruments import face_value, valid_on
from pipelines.rules.credit.payments import invoice_amount, is_late, unpaid
from schemas.rows import InvoicePayments, PaymentDefaults

_ON_MISSED_PAYMENT = {
    "escrow": "CUSC 3.23(b)",
    "letter_of_credit": "CUSC 3.23(c)",
    "qualifying_guarantee": "CUSC 3.23(d)",
    "insurance_policy": "CUSC 3.23(e)",
    "performance_bond": "CUSC 3.23(f)",
    "independent_security": "CUSC 3.23(g)",
}
_ON_NOTICE = {
    "qualifying_guarantee": "CUSC 3.24(a)",
    "letter_of_credit": "CUSC 3.24(a)",
    "insurance_policy": "CUSC 3.24(a)",
    "performance_bond": "CUSC 3.24(a)",
    "independent_security": "CUSC 3.24(a)",
    "escrow": "CUSC 3.24(b)",
}
_SET_OFF = "CUSC 3.23(a)"


class RecoveryStep(TypedDict):
    """A row of `default_recovery`."""

    financial_year: str
    user_id: str
    default_date: date
    turn: int
    source: str
    instrument_id: str | None
    amount_gbp: Fraction
    remaining_gbp: Fraction
    paragraph: str
    workings: Figure


def _stated_or(
    default: PaymentDefaults, stated: Decimal | None, label: str, paragraph: str, invoices: list[InvoicePayments]
) -> Figure:
    if stated is not None:
        return gbp(label, stated, paragraph, "as stated", [default])
    return replace(added(label, paragraph, [invoice_amount(row) for row in invoices]), files=[default["file_number"]])


def recover(account: Account, default: PaymentDefaults) -> list[RecoveryStep]:
    """There are no steps if nothing is known to be in default."""
    day, is_notice = default["default_date"], default["event"] != "missed_payment"
    order, paragraph = (_ON_NOTICE, "CUSC 3.24") if is_notice else (_ON_MISSED_PAYMENT, "CUSC 3.23")
    open_items = [
        row for row in unpaid(account.invoice_payments, day) if (row["invoice_date"] or row["due_date"]) <= day
    ]
    payable = open_items if is_notice else [row for row in open_items if row["due_date"] <= day and is_late(row)]
    debts = [row for row in payable if row["amount_gbp"] > 0]
    credit_notes = [row for row in open_items if row["amount_gbp"] < 0]
    owed = _stated_or(default, default["in_default_gbp"], "Amount in default", paragraph, debts)
    set_off = _stated_or(default, default["set_off_gbp"], "Owed to the user", _SET_OFF, credit_notes)
    # Of two instruments of one kind, the sooner to expire is drawn first.
    held = sorted(valid_on(account.security_instruments, day), key=lambda row: row["valid_to"] or date.max)
    sources = [
        ("set_off", None, _SET_OFF, set_off),
        *((kind, r["instrument_id"], order[kind], face_value(r)) for kind in order for r in held if r["kind"] == kind),
    ]
    steps: list[RecoveryStep] = []
    taken: list[Figure] = []

    def remaining() -> Figure:
        return less("Still in default", paragraph, owed, added("Already recovered", "", taken))

    def record(source: str, instrument_id: str | None, figure: Figure) -> None:
        steps.append(
            {
                "financial_year": financial_year(day),
                "user_id": account.user_id,
                "default_date": day,
                "turn": len(steps) + 1,
                "source": source,
                "instrument_id": instrument_id,
                "amount_gbp": figure.known,
                "remaining_gbp": remaining().known,
                "paragraph": figure.paragraph,
                "workings": figure,
            }
        )

    for source, instrument_id, rule, available in sources:
        left = remaining()
        if amount := min(left.known, available.known):
            taken.append(gbp(available.label, amount, rule))
            record(source, instrument_id, least("Recovered", rule, (left, available)))
    if remaining().known:
        record("unrecovered", None, remaining())
    return steps
