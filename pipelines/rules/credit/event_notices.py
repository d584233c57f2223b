"""Notices that arise on a day of their own, between reviews (3.21.7, 3.22.5-6, 3.22.11, 3.25)."""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from fractions import Fraction

from pipelines.core.calendar import add_months
from pipelines.core.facts import as_at
from pipelines.parameters import credit
from pipelines.rules.credit.account import Account
from pipelines.rules.credit.allowed import credit_for, rating_share, score_share
from pipelines.rules.credit.cover import Review
from pipelines.rules.credit.figures import added, gbp, percent, pounds
from pipelines.rules.credit.instruments import describe, face_value, security_amount, terms, valid_on
from pipelines.rules.credit.notice import Notice
from pipelines.rules.credit.payments import interest, overdue
from pipelines.rules.credit.performance import label
from pipelines.rules.credit.periods import in_force, next_period
from pipelines.rules.credit.recovery import RecoveryStep
from pipelines.rules.credit.renewal import first_counts
from pipelines.rules.credit.renewal import instrument_notices as instrument_notices
from schemas.credit import APPROVED_GRADES, ESCROW_MARGIN, LOWEST_BANK_RATING
from schemas.rows import SecurityInstruments

_RANKS = {rating: rank for rank, grade in enumerate(APPROVED_GRADES) for rating in grade}


def _issuer_fault(
    account: Account, instrument: SecurityInstruments, day: date, cover: Fraction | None
) -> tuple[str, str] | None:
    """The paragraph that the issuer fails, and how."""
    standing = in_force([row for row in account.issuer_standing if row["issuer"] == instrument["issuer"]], day)
    if standing is None or instrument["kind"] == "escrow":
        return None
    if instrument["kind"] == "letter_of_credit":
        lowest = account.settings[LOWEST_BANK_RATING]
        is_rated = _RANKS.get(standing["rating"] or "", len(_RANKS)) <= _RANKS[lowest]
        return None if is_rated else ("CUSC 3.21.7(a)", f"is not rated {lowest} or better")
    if instrument["kind"] != "qualifying_guarantee":
        meets = standing["meets_requirements"]
        is_good = rating_share(standing, day) is not None if meets is None else meets
        return None if is_good else ("CUSC 3.21.7(c)", "does not meet the Requirements")
    share = rating_share(standing, day) or score_share(standing, day)
    if share is None:
        return "CUSC 3.21.7(b)", "has neither an approved rating nor an assessment score"
    good_for = credit_for(share, account, day).value
    escrow = security_amount(r for r in valid_on(account.security_instruments, day) if r["kind"] == "escrow").known
    if cover is not None and good_for is not None and good_for < cover - escrow:
        return "CUSC 3.21.7(b)", f"is good for {pounds(good_for)}, and {pounds(cover - escrow)} is required"
    return None


def issuer_notices(account: Account, reviews: Sequence[Review]) -> Iterator[Notice]:
    """On the day an issuer's standing changes, and at each review for as long as its instrument is held."""
    issuers = {row["issuer"] for row in account.security_instruments} - {None}
    if not issuers:
        return
    changes = {first_counts(row, row["effective_from"]) for row in account.issuer_standing if row["issuer"] in issuers}
    for day in sorted({review.day for review in reviews} | set(filter(None, changes))):
        known, before = account.known_on(day), [review for review in reviews if review.day <= day]
        cover = before[-1].figures["security_cover_gbp"].value if before else None
        for row in valid_on(known.security_instruments, day):
            if fault := _issuer_fault(known, row, day, cover):
                message = f"{describe(row)} must be replaced at once: {row['issuer']} {fault[1]}."
                yield Notice(day, "issuer_not_approved", fault[0], message, face_value(row), day, row["instrument_id"])


def standing_notices(account: Account) -> Iterator[Notice]:
    rows = account.credit_standing
    days = {day for row in rows for day in (row["effective_from"], row["known_from"])}
    days |= {end + timedelta(1) for row in rows if (end := row["effective_to"] or date.max) < date.max}
    was_approved = was_watched = False
    for day in sorted(days):
        standing = in_force(as_at(rows, day), day)
        is_approved = bool(standing and standing["basis"] == "rating" and rating_share(standing, day))
        is_watched = bool(standing and standing["on_watch"])
        if was_approved and not is_approved:
            message = "The user's credit no longer rests on an approved rating, but on its payment record or its score."
            yield Notice(day, "rating_lost", "CUSC 3.22.11(c)(i)", message)
        if is_watched and not was_watched:
            yield Notice(
                day, "credit_watch", "CUSC 3.22.11(c)(ii)", "A credit watch casts doubt on the user's standing."
            )
        was_approved, was_watched = is_approved, is_watched


def escrow_interest_notices(account: Account, day: date) -> Iterator[Notice]:
    """For the quarter that ended the day before."""
    known, first, margin = account.known_on(day), next_period(day, -1), account.settings[ESCROW_MARGIN]
    parts = []
    for row in terms(known.security_instruments):
        start, until = max(first, row["valid_from"]), min(day - timedelta(1), row["last_day"]) + timedelta(1)
        if row["kind"] == "escrow" and row["amount_gbp"] and start < until:
            parts.append(interest(f"Interest from {start}", face_value(row), start, until, known.base_rates, margin))
    earned = added("Escrow interest", "CUSC 3.25(a)", parts, "estimated from the Base Rate")
    if parts and earned.value != 0:
        what = f"Escrow interest for the quarter from {first}, estimated from the Base Rate,"
        if overdue(known.invoice_payments, day):
            yield Notice(
                day, "escrow_interest", "CUSC 3.25", f"{what} is withheld while an invoice is overdue.", earned
            )
        else:
            yield Notice(day, "escrow_interest", "CUSC 3.25(a)", f"{what} is due to the user.", earned, day)


def performance_notices(account: Account) -> Iterator[Notice]:
    """A revision on the day of the statement, or of another revision, replaces that notice."""
    in_order = sorted(account.forecasting_performance, key=lambda row: row["revision"])
    for (day, subject), row in {
        (r["notified_date"], f"{r['charge']} {r['measured_year']}"): r for r in in_order
    }.items():
        number = 5 + (row["charge"] == "nhh") + 2 * bool(row["revision"])
        due = None if row["revision"] else add_months(day, credit.REQUEST_MONTHS.on(day))
        message = (
            f"{label(row['charge'])} for {row['measured_year']} is {percent(Fraction(row['exact_performance']))}, "
            f"from {row['applies_from']}. "
            + (f"A revision may be requested by {due}." if due else "This is a revision.")
        )
        yield Notice(day, "forecasting_performance", f"CUSC 3.22.{number}", message, due=due, subject=subject)


def drawing_notices(recovery: Sequence[RecoveryStep]) -> Iterator[Notice]:
    for step in recovery:
        if name := step["instrument_id"]:
            message = f"{pounds(step['amount_gbp'])} is drawn from {name}. Restore the security at once (3.21.5)."
            day, drawn = (
                step["default_date"],
                gbp("Drawn", step["amount_gbp"], step["paragraph"], "see default_recovery"),
            )
            yield Notice(day, "security_drawn", "CUSC 3.22.11(b), 3.23(b)", message, drawn, day, name)
