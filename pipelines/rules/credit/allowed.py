"""A user's allowed credit (3.26, Appendix 1)."""

from dataclasses import replace
from datetime import date

from pipelines.core.facts import Row
from pipelines.parameters.credit import RATING_SHARES, SCORE_SHARES
from pipelines.rules.credit.account import Account
from pipelines.rules.credit.figures import Figure, absent, files_of, gbp, percent, share_of
from pipelines.rules.credit.payments import payment_record_share
from pipelines.rules.credit.periods import in_force


def rating_share(standing: Row, day: date) -> Figure | None:
    """None unless the rating is approved."""
    share = RATING_SHARES.on(day).get(standing["rating"])
    if share is None:
        return None
    label = f"Share for a rating of {standing['rating']}"
    return Figure(label, share, "", RATING_SHARES.paragraph, percent(share), files=files_of([standing]))


def score_share(standing: Row, day: date) -> Figure | None:
    share = SCORE_SHARES.on(day).get(standing["score"])
    if share is None:
        return None
    label = f"Share for an assessment score of {standing['score']}"
    return Figure(label, share, "", SCORE_SHARES.paragraph, percent(share), files=files_of([standing]))


def credit_for(share: Figure, account: Account, day: date) -> Figure:
    label, row = "Unsecured Credit Cover", in_force(account.credit_limits, day)
    if row is None:
        limit = absent(label, "", "No allowed credit, cover or shortfall: supply credit_limits from the first review.")
    else:
        limit = gbp(label, row["unsecured_credit_cover_gbp"], formula=f"from {row['effective_from']}", rows=[row])
    return share_of("Allowed credit", "CUSC 3.26", share, limit)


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
