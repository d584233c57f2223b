"""The transitional steps after an amendment to the credit rules (3.27)."""

from datetime import date, timedelta
from fractions import Fraction

from pipelines.core.calendar import add_months, financial_year
from pipelines.parameters.credit import TRANSITION_YEAR_MONTHS
from pipelines.rules.credit.account import Account
from pipelines.rules.credit.figures import Figure, added, at_least_zero, gbp, less, share_of
from pipelines.rules.credit.periods import in_force
from schemas.rows import SecurityTransitions


def existing_cover(transition: SecurityTransitions) -> Figure:
    return gbp(f"Cover before {transition['implementation_date']}", transition["existing_cover_gbp"], rows=[transition])


def _whole_months(start: date, day: date) -> int:
    months = 12 * (day.year - start.year) + day.month - start.month
    return months - (add_months(start, months) > day)


def phased_cover(account: Account, day: date, cover: Figure) -> Figure:
    """A rise in cover is met in equal monthly steps, of which the last falls on the end date."""
    row = in_force(account.security_transitions, day, "implementation_date")
    if row is None or day >= row["end_date"] or cover.value is None or cover.value <= row["existing_cover_gbp"]:
        return cover
    start, existing = row["implementation_date"], existing_cover(row)
    taken, steps = _whole_months(start, day), _whole_months(start, row["end_date"] - timedelta(1)) + 1
    share = Figure("Share due so far", Fraction(taken, steps), formula=f"{taken} of {steps} monthly steps")
    rise = share_of("Rise due so far", "", share, less("Rise in cover", "", cover, existing))
    paragraph = "CUSC 3.27.1(a)" if row["amendment"] == "security" else "CUSC 3.27.2(b)"
    return added(f"Security cover, phased in by {row['end_date']}", paragraph, (existing, rise))


def substitute_performance(account: Account, day: date) -> Figure | None:
    """The last reconciliation's under-forecast, until a year spent mostly under the amendment is reconciled."""
    amendments = [row for row in account.security_transitions if row["amendment"] == "value_at_risk"]
    row = in_force(amendments, day, "implementation_date")
    last = max(account.initial_statements, key=lambda statement: statement["financial_year"], default=None)
    if row is None or last is None:
        return None
    start = row["implementation_date"]
    if last["financial_year"] >= financial_year(add_months(start, TRANSITION_YEAR_MONTHS.on(start)) - timedelta(1)):
        return None
    actual = gbp(f"Actual demand charges for {last['financial_year']}", last["actual_gbp"], rows=[row])
    notional = gbp("Notional demand charges", last["notional_gbp"])
    label, paragraph = "Transitional forecasting performance", "CUSC 3.27.2(a)"
    if notional.known <= 0:
        return Figure(label, Fraction(0), "", paragraph, "the notional amount is not positive", parts=[notional])
    short = less("Under-forecast", "", actual, notional)
    ratio = Figure(
        "As a share of notional", short.known / notional.known, operation="quotient", parts=(short, notional)
    )
    return at_least_zero(label, paragraph, ratio)
