"""All that credit monitoring gives for one user: reviews, their projection, recoveries and notices."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from itertools import groupby

from pipelines.core.calendar import financial_year, month_starts
from pipelines.rules.credit import event_notices as events
from pipelines.rules.credit.account import Account
from pipelines.rules.credit.cover import Review
from pipelines.rules.credit.evidence import accession_notices, assessment_notices
from pipelines.rules.credit.figures import pounds
from pipelines.rules.credit.instruments import valid_on
from pipelines.rules.credit.leaving import termination_notices
from pipelines.rules.credit.notice import Notice
from pipelines.rules.credit.periods import period_start
from pipelines.rules.credit.recovery import RecoveryStep, recover
from pipelines.rules.credit.release import consent_notices
from pipelines.rules.credit.renewal import instrument_notices
from pipelines.rules.credit.review_notices import review_notices
from pipelines.rules.credit.value_at_risk import Forecast


@dataclass(frozen=True)
class Monitor:
    account: Account
    forecasts: Mapping[date, Forecast]  # on each 1st and the as-of date
    years: Sequence[str]
    as_of: date

    def _is_due(self, day: date) -> bool:
        return day <= self.as_of and financial_year(day) in self.years

    @cached_property
    def reviews(self) -> list[Review]:
        """On each 1st with a unit in effect, and on the as-of date with a unit so far that year or any security."""
        found = []
        for day in sorted(filter(self._is_due, {*self.forecasts, self.as_of})):
            known = self.account.known_on(day)
            is_open = day == self.as_of and (known.has_begun(day) or valid_on(known.security_instruments, day))
            if is_open or (day.day == 1 and known.units_on(day)):
                found.append(Review(known, self.forecasts.get(day) or Forecast(), day, day))
        return found

    @cached_property
    def projection(self) -> list[Review]:
        return [ahead for review in self.reviews if review.day == self.as_of for ahead in review.projected()]

    @cached_property
    def recoveries(self) -> dict[date, list[RecoveryStep]]:
        """Each default's steps, on what was known when it was recorded."""
        return {
            row["default_date"]: recover(self.account.known_on(max(row["default_date"], row["known_from"])), row)
            for row in self.account.known_on(self.as_of).payment_defaults
            if self._is_due(row["default_date"])
        }

    @cached_property
    def notices(self) -> list[Notice]:
        account, now = self.account, self.account.known_on(self.as_of)
        found = [
            *instrument_notices(account),
            *events.issuer_notices(account, self.reviews),
            *events.standing_notices(account),
            *events.performance_notices(account),
            *accession_notices(now),
            *assessment_notices(now),
            *termination_notices(now),
        ]
        for day in filter(self._is_due, (row["event_date"] for row in now.events("release_consent"))):
            forecast = self.forecasts.get(day.replace(day=1)) or Forecast()
            found += consent_notices(Review(account.known_on(day), forecast, day, day))
        for _, of_year in groupby(self.reviews, lambda review: financial_year(review.day)):
            found += review_notices(list(of_year))
        for steps in self.recoveries.values():
            found += events.drawing_notices(steps)
        if any(row["kind"] == "escrow" for row in account.security_instruments):
            for quarter in sorted({period_start(month) for year in self.years for month in month_starts(year)}):
                found += events.escrow_interest_notices(account, quarter)
        # Two short terms of one instrument can raise the same notice on one day.
        return list({(n.day, n.kind, n.subject): n for n in found if self._is_due(n.day)}.values())

    def residual_gaps(self) -> dict[str, str]:
        """For each year in which the user's residual is outside its value at risk, a gap that says how much that is."""
        found = {}
        for review in self.reviews:
            if residual := review.unsecured_residual:
                size = "" if residual.value is None else f", {pounds(residual.value)} a year on {review.day},"
                found[financial_year(review.day)] = (
                    f"The banded residual{size} is outside value at risk, so the security required may be too low. "
                    "Appendix 2 has no percentages for it: supply residual_percentages."
                )
        return found

    def gaps(self) -> Iterator[tuple[date, str, str]]:
        """The day, the result that is incomplete, and what to supply."""
        last_reviews = {financial_year(review.day): review for review in self.reviews}.values()
        for review in self.reviews:
            for missing in {leaf.missing for leaf in review.figures["shortfall_gbp"].leaves if leaf.missing}:
                yield review.day, "security_cover", missing
            if review.lacks_standing:
                yield review.day, "security_cover", "No credit is allowed: supply credit_standing or invoice_payments."
        for review in last_reviews:
            if review.lacks_forecast:
                yield review.day, "security_cover", "No value at risk without a forecast: supply demand_forecasts."
            if year := review.overdue_performance:
                missing = f"No forecasting performance for {year}: supply what that year's initial statement needs."
                yield review.day, "security_cover", missing
        for notice in self.notices:
            if notice.kind == "escrow_interest" and notice.amount and notice.amount.value is None:
                yield notice.day, "credit_notices", "No estimate of escrow interest: supply base_rates for the quarter."
        for day, steps in self.recoveries.items():
            if not steps:
                missing = "Nothing is in default: supply invoice_payments, or in_default_gbp in payment_defaults."
                yield day, "default_recovery", missing
