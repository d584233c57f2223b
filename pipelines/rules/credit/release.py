"""How much security may be given back (3.22.10, 3.22.12, 3.25), and by when."""

from collections.abc import Iterator
from datetime import date

from pipelines.core.calendar import add_business_days
from pipelines.parameters import credit
from pipelines.rules.credit.cover import Review
from pipelines.rules.credit.figures import Figure, excess, least, pounds
from pipelines.rules.credit.instruments import security_amount, terms, valid_on
from pipelines.rules.credit.leaving import still_unsettled
from pipelines.rules.credit.notice import Notice
from pipelines.rules.credit.payments import interest, overdue
from pipelines.rules.credit.periods import period_start
from schemas.credit import ESCROW_MARGIN

_DECREASE, _LEAVER = "CUSC 3.22.10", "CUSC 3.22.12"


def release_notice(review: Review) -> Notice | None:
    """Where more is held than is needed: that it may be released, or why it may not."""
    account, day = review.account, review.day
    held, cover = review.figures["security_amount_gbp"], review.figures["security_cover_gbp"]
    if held.known <= (cover.value or 0):
        return None
    if account.has_left(day):
        return _to_leaver(review, held)
    # Security that was posted on accession is for the units that are still to come.
    if cover.value is None or (account.events("accession") and not account.has_joined(day)):
        return None
    spare, days = excess("Excess security", _DECREASE, held, cover), credit.RELEASE_DAYS.on(day)
    cautions = []
    if review.figures["bsuos_requirement_gbp"].value is None:
        cautions.append("Check BSUoS first: the requirement leaves it out.")
    if review.unsecured_residual:
        cautions.append("Check the banded residual first: the requirement leaves it out.")
    if overdue(account.invoice_payments, day):
        cautions.append("No cash may be withdrawn while an invoice is overdue (3.25).")
        others = [row for row in valid_on(account.security_instruments, day) if row["kind"] != "escrow"]
        if not others:
            return Notice(day, "security_retained", "CUSC 3.25", cautions[-1], held)
        spare = least("Excess security, other than cash", "CUSC 3.25", (spare, security_amount(others, "Not cash")))
    message = f"{pounds(spare.known)} may be released, within {days} business days of the user's consent."
    return Notice(
        day, "excess_security", _DECREASE, " ".join([message, *cautions]), spare, add_business_days(day, days)
    )


def _to_leaver(review: Review, held: Figure) -> Notice:
    if reasons := still_unsettled(review.account, review.day):
        message = f"The user has left, and its security is kept until all is finally paid: {'; '.join(reasons)}."
        return Notice(review.day, "security_retained", _LEAVER, message, held)
    message = (
        f"The user has left, and nothing is recorded as unpaid. All {pounds(held.known)} may be released, with any "
        "escrow interest, once it is dormant or no longer a party to the CUSC."
    )
    return Notice(review.day, "excess_security", _LEAVER, message, held)


def consent_notices(review: Review) -> Iterator[Notice]:
    """From the position on the day that the user consents to a reduction."""
    day, offer = review.day, release_notice(review)
    if not (offer and offer.kind == "excess_security" and offer.amount):
        why = offer.message if offer else "No security is known to be in excess of the cover required."
        yield Notice(day, "reduction_due", _DECREASE, f"The user has consented, but nothing can be released. {why}")
        return
    due = add_business_days(day, credit.RELEASE_DAYS.on(day))
    message = f"The user has consented. Reduce its security by {pounds(offer.amount.known)} by {due}."
    if not overdue(review.account.invoice_payments, day):
        message += _accrued_interest(review, offer.amount, due)
    yield Notice(day, "reduction_due", _DECREASE, message, offer.amount, due)


def _accrued_interest(review: Review, reduction: Figure, due: date) -> str:
    """On the cash repaid, since interest was last paid out at the start of the quarter."""
    account, day = review.account, review.day
    cash = [row for row in valid_on(account.security_instruments, day) if row["kind"] == "escrow"]
    if not cash:
        return ""
    ids = {row["instrument_id"] for row in cash}
    starts = (row["valid_from"] for row in terms(account.security_instruments) if row["instrument_id"] in ids)
    first, repaid = max(period_start(day), min(starts)), least("Cash repaid", "", (reduction, security_amount(cash)))
    earned = interest("Interest", repaid, first, due, account.base_rates, account.settings[ESCROW_MARGIN]).value
    estimate = "" if earned is None else f", of about {pounds(earned)}"
    return f" If {pounds(repaid.known)} of that is repaid in cash, it carries interest from {first}{estimate}."
