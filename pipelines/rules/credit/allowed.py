"""A user's allowed credit (3.26, Appendix 1)."""

from dataclasses import replace
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import Any

from pipelines.parameters.credit import RATING_SHARES, SCORE_SHARES
from pipelines.parameters.dated import Parameter
from pipelines.rules.credit.account import Account
from pipelines.rules.credit.figures import Figure, absent, files_of, named, percent, share_of
from pipelines.rules.credit.payments import payment_record_share
from pipelines.rules.credit.periods import in_force
from schemas.rows import CreditStanding, IssuerStanding

_ALLOWED, _LIMIT = ("Allowed credit", "CUSC 3.26"), "Unsecured Credit Cover"


@lru_cache(maxsize=256)
def _share(basis: str, grade: str | int | None, file_number: int, day: date) -> Figure | None:
    shares: Parameter[Any] = RATING_SHARES if basis == "a rating" else SCORE_SHARES
    share = shares.on(day).get(grade)
    if share is None:
        return None
    return Figure(f"Share for {basis} of {grade}", share, "", shares.paragraph, percent(share), files=[file_number])


def rating_share(standing: CreditStanding | IssuerStanding, day: date) -> Figure | None:
    """None unless the rating is approved."""
    return _share("a rating", standing["rating"], standing["file_number"], day)


def score_share(standing: CreditStanding | IssuerStanding, day: date) -> Figure | None:
    return _share("an assessment score", standing["score"], standing["file_number"], day)


def credit_for(share: Figure, account: Account, day: date) -> Figure:
    row = in_force(account.credit_limits, day)
    if row is None:
        missing = "No allowed credit, cover or shortfall: supply credit_limits from the first review."
        return share_of(*_ALLOWED, share, absent(_LIMIT, "", missing))
    return _credit(share, row["unsecured_credit_cover_gbp"], row["effective_from"], row["file_number"])


@lru_cache(maxsize=256)
def _credit(share: Figure, limit_gbp: Decimal, since: date, file_number: int) -> Figure:
    """Many users and reviews have the same share of the same limit."""
    limit = Figure(_LIMIT, Fraction(limit_gbp), "GBP", formula=f"from {since}", files=[file_number])
    return named("allowed_credit", share_of(*_ALLOWED, share, limit))


def allowed_credit(account: Account, day: date, today: date) -> Figure:
    """On `day`, with the payment record as it stands `today`."""
    standing, share = in_force(account.credit_standing, day), None
    if standing and standing["basis"] != "payment_record":
        share = (rating_share if standing["basis"] == "rating" else score_share)(standing, day)
    if share is None:
        share = payment_record_share(account.invoice_payments, today)
        if standing and standing["basis"] == "rating":
            reason = f"{standing['rating']} is not an approved rating (3.26.3)"
            share = replace(share, formula=reason, files=files_of([standing]))
    return credit_for(share, account, day)
