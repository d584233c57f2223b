"""Notices that follow from a review's figures (3.21.3, 3.22.9-11, 3.27)."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from itertools import pairwise

from pipelines.core.calendar import add_business_days, add_months
from pipelines.parameters import credit
from pipelines.rules.credit.allowed import rating_share
from pipelines.rules.credit.cover import Review
from pipelines.rules.credit.figures import Figure, added, excess, gbp, less, percent, pounds
from pipelines.rules.credit.notice import Notice
from pipelines.rules.credit.payments import invoice_amount, overdue
from pipelines.rules.credit.periods import in_force
from pipelines.rules.credit.release import release_notice
from pipelines.rules.credit.transition import existing_cover
from pipelines.rules.credit.value_at_risk import Forecast


def review_notices(reviews: Sequence[Review]) -> Iterator[Notice]:
    """From one user's reviews in one year, in order."""
    calls: list[Notice] = []
    for index, review in enumerate(reviews):
        last = reviews[index - 1] if index else None
        yield from _near_limit(review)
        yield from _rating_outgrown(review, last)
        yield from _cover_overdue(review, reviews[index - 1], calls)
        calls = list(_cover_calls(reviews[: index + 1]))
        yield from calls
        yield from _cover_decreased(review, last)
        if release := release_notice(review):
            yield release
        yield from _payment_overdue(review)
        yield from _transitional_release(review, last.day if last else None)


def _near_limit(review: Review) -> Iterator[Notice]:
    requirement, allowed = review.figures["security_requirement_gbp"], review.figures["allowed_credit_gbp"]
    share = credit.WARNING_SHARE.on(review.day)
    if requirement.value is not None and allowed.value is not None and requirement.value > share * allowed.value:
        message = (
            f"The requirement of {pounds(requirement.value)} is over {percent(share)} "
            f"of the allowed credit of {pounds(allowed.value)}."
        )
        yield Notice(review.day, "near_credit_limit", credit.WARNING_SHARE.paragraph, message, requirement)


def _beyond_rating(review: Review) -> Figure | None:
    """The part of the requirement that an approved rating does not reach, if there is any."""
    standing, figures = in_force(review.account.credit_standing, review.day), review.figures
    if not (standing and standing["basis"] == "rating" and rating_share(standing, review.day)):
        return None
    beyond = excess(
        "Requirement beyond the rating", "", figures["security_requirement_gbp"], figures["allowed_credit_gbp"]
    )
    return beyond if beyond.value else None


def _rating_outgrown(review: Review, last: Review | None) -> Iterator[Notice]:
    beyond = _beyond_rating(review)
    if beyond and not (last and _beyond_rating(last)):
        message = f"The user's approved rating is good for {pounds(beyond.known)} less than its requirement."
        yield Notice(review.day, "rating_insufficient", "CUSC 3.22.11(c)(i)", message, beyond)


def _accession_date(reviews: Sequence[Review]) -> date | None:
    """The day of accession, if it was within a month of the last review and no other review has seen it."""
    review = reviews[-1]
    since = max([add_months(review.day, -1), *(earlier.day for earlier in reviews[:-1])])
    acceded = (row["event_date"] for row in review.account.events("accession"))
    return next((day for day in acceded if since < day <= review.day), None)


def _forecast_in_grace(reviews: Sequence[Review], deadline: date) -> tuple[Forecast, date, date] | None:
    """The oldest revision whose month outlasts the deadline: the forecast before it, its date and that month's end."""
    for before, after in pairwise(review.forecast for review in reviews):
        if before.received and after.received and after.received > before.received:
            ends = add_months(after.received, credit.REVISED_FORECAST_MONTHS.on(after.received))
            if ends > deadline:
                return before, after.received, ends
    return None


def _cover_calls(reviews: Sequence[Review]) -> Iterator[Notice]:
    """Two business days, but none on accession, and a month from a revised forecast for the part that it caused."""
    review = reviews[-1]
    day, shortfall = review.day, review.figures["shortfall_gbp"]
    if not shortfall.value:
        return
    if acceded := _accession_date(reviews):
        message = f"Post {pounds(shortfall.value)} more security. It is due on accession, on {acceded}."
        yield Notice(day, "cover_call", "CUSC 3.21.3(a)", message, shortfall, acceded)
        return
    prompt, deadline = shortfall, add_business_days(day, credit.CALL_DAYS.on(day))
    if grace := _forecast_in_grace(reviews, deadline):
        forecast, received, ends = grace
        without = replace(review, forecast=forecast).figures["shortfall_gbp"]
        if without.value is not None and without.value < shortfall.value:
            prompt = replace(without, label="Shortfall on the forecast before")
            later = less("Shortfall from the revised forecast", "", shortfall, prompt)
            message = f"Post {pounds(later.known)} more security by {ends}, for the forecast revised on {received}."
            yield Notice(day, "cover_call_revised_forecast", "CUSC 3.21.3(c)", message, later, ends)
    if prompt.value:
        message = f"Post {pounds(prompt.value)} more security by {deadline}."
        yield Notice(day, "cover_call", credit.CALL_DAYS.paragraph, message, prompt, deadline)


def _cover_overdue(review: Review, last: Review, calls: Sequence[Notice]) -> Iterator[Notice]:
    """What the last review called for, is past its deadline, and is still needed."""
    shortfall = review.figures["shortfall_gbp"]
    passed = [(call.due, call) for call in calls if call.due and call.due < review.day]
    if not passed or not shortfall.value:
        return
    called = added("Called for", "", [gbp(f"Due on {due}", call.amount.known) for due, call in passed if call.amount])
    held_then = gbp(f"Security amount on {last.day}", last.figures["security_amount_gbp"].known)
    posted = excess("Posted since", "", review.figures["security_amount_gbp"], held_then)
    unmet = excess("Not posted", "", called, posted)
    if least := min(unmet.known, shortfall.value):
        amount = Figure("Cover overdue", least, "GBP", operation="min", parts=(unmet, shortfall))
        due = min(due for due, _ in passed)
        message = f"{pounds(least)} of the security called for on {last.day} has not been posted."
        yield Notice(review.day, "cover_overdue", "CUSC 3.22.11(a)", message, amount, due)


def _cover_decreased(review: Review, last: Review | None) -> Iterator[Notice]:
    """Only a user that holds security has anything to reduce."""
    if last is None or not review.figures["security_amount_gbp"].value:
        return
    before, cover = last.figures["security_cover_gbp"].value, review.figures["security_cover_gbp"]
    if before is not None and cover.value is not None and cover.value < before:
        fall = less("Decrease in cover", "CUSC 3.22.10", gbp(f"Security cover on {last.day}", before), cover)
        message = f"The cover required has fallen from {pounds(before)} on {last.day} to {pounds(cover.value)}."
        yield Notice(review.day, "cover_decreased", "CUSC 3.22.10", message, fall)


def _payment_overdue(review: Review) -> Iterator[Notice]:
    if invoices := overdue(review.account.invoice_payments, review.day):
        owed = added("Overdue", "", [invoice_amount(row) for row in invoices])
        due = min(row["due_date"] for row in invoices)
        message = f"{pounds(owed.known)} is overdue, the oldest of it since {due}. It may be recovered from security."
        yield Notice(review.day, "payment_overdue", "CUSC 3.23", message, owed, due)


def _transitional_release(review: Review, last_review: date | None) -> Iterator[Notice]:
    """At the first review on or after the implementation date."""
    since = last_review or add_months(review.day.replace(day=1), -1)
    requirement = review.figures["security_requirement_gbp"].value
    for row in review.account.security_transitions:
        start = row["implementation_date"]
        if since < start <= review.day and requirement is not None and requirement < row["existing_cover_gbp"]:
            paragraph = "CUSC 3.27.1(b)" if row["amendment"] == "security" else "CUSC 3.27.2(c)"
            spare = excess("Cover to release", paragraph, existing_cover(row), review.figures["security_cover_gbp"])
            due = add_months(start, credit.TRANSITION_RELEASE_MONTHS.on(start))
            message = f"The requirement is below the cover held before {start}. Release the excess by {due}."
            yield Notice(review.day, "transitional_release", paragraph, message, spare, due, str(start))
