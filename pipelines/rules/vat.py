"""Value Added Tax at the standard rate. Interest bears none."""

from datetime import date
from decimal import Decimal
from functools import cache

from pipelines.core.money import pennies, plain, times
from pipelines.core.workings import TO_THE_PENNY, Working
from pipelines.parameters.bsuos import VAT_PCT
from schemas.ledger import INTEREST_TO_PAYMENT


def is_shown_apart(kind: str) -> bool:
    """True for a TNUoS document. A BSUoS document has VAT as a line, and DUoS is given before VAT."""
    return not kind.startswith(("bsuos_", "duos_")) and kind != INTEREST_TO_PAYMENT


@cache
def _rate(day: date) -> tuple[str, Decimal, Working]:
    pct = VAT_PCT.on(day)
    working = Working("VAT rate", pct / 100, paragraph=VAT_PCT.paragraph, name="vat_rate")
    return f"VAT at {plain(pct)}%", pct / 100, working


def vat_gbp(amount_gbp: Decimal, day: date) -> Decimal:
    return pennies(times(amount_gbp, _rate(day)[1]))


def vat_working(what: str, amount_gbp: Decimal, day: date, paragraph: str = "") -> Working:
    label, _, rate = _rate(day)
    value, parts = vat_gbp(amount_gbp, day), (Working(what, amount_gbp, "GBP"), rate)
    return Working(
        label, value, "GBP", paragraph, "rounded to the penny", "product", parts, name="vat", about=TO_THE_PENNY
    )


def total_working(amount_gbp: Decimal, interest_gbp: Decimal, dated: date) -> Working:
    """A TNUoS document's total. VAT is rounded once, on all its charges, at the rate on its date."""
    charges, total = "Charges in the ledger, before interest", amount_gbp + interest_gbp + vat_gbp(amount_gbp, dated)
    parts = (
        Working(charges, amount_gbp, "GBP"),
        Working("Interest, which bears no VAT", interest_gbp, "GBP"),
        vat_working(charges, amount_gbp, dated),
    )
    return Working("Total with VAT", total, "GBP", operation="sum", parts=parts, name="total_with_vat")
