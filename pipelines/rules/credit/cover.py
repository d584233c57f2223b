"""A review of one user's requirement, cover and shortfall (3.22.1, 3.22.2), and its projection."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from functools import cache, cached_property

from pipelines.core.calendar import add_years, financial_year, year_end
from pipelines.core.facts import Output
from pipelines.parameters.demand import HAS_BANDED_RESIDUAL
from pipelines.rules.credit.account import Account
from pipelines.rules.credit.allowed import allowed_credit
from pipelines.rules.credit.bsuos import bsuos_requirement
from pipelines.rules.credit.figures import Figure, added, excess, gbp, named
from pipelines.rules.credit.instruments import security_amount, valid_on
from pipelines.rules.credit.payments import overdue_interest
from pipelines.rules.credit.performance import applies_from
from pipelines.rules.credit.periods import in_force, next_period
from pipelines.rules.credit.transition import phased_cover
from pipelines.rules.credit.value_at_risk import Forecast, value_at_risk
from schemas.credit import OVERDUE_MARGIN

PERIODS_PROJECTED = 4
_NO_FORECAST = Forecast()


@cache
def _left_out(bsuos: Figure) -> Figure:
    return replace(gbp("BSUoS, left out", 0), parts=[bsuos])


@dataclass(frozen=True)
class Review:
    """The position on `day`, from what was known `today`. They differ only in a projection."""

    account: Account
    forecast: Forecast
    today: date
    day: date

    @cached_property
    def figures(self) -> dict[str, Figure]:
        """By their columns in `security_cover`."""
        account, today, day = self.account, self.today, self.day
        tnuos = value_at_risk(account, _NO_FORECAST if self._is_after_leaving else self.forecast, day)
        bsuos = bsuos_requirement(account, today)
        counted = bsuos if bsuos.value is not None else _left_out(bsuos)
        margin = account.settings[OVERDUE_MARGIN]
        interest = overdue_interest(account.invoice_payments, today, account.base_rates, margin)
        parts = (tnuos["tnuos_requirement_gbp"], counted, interest)
        requirement = named("security_requirement", added("Security requirement", "CUSC 3.22.2", parts))
        allowed = allowed_credit(account, day, today)
        unphased = excess("Security cover", "CUSC 3.22.1", requirement, allowed)
        cover = named("security_cover", phased_cover(account, day, unphased))
        amount = named("security_amount", security_amount(valid_on(account.security_instruments, day)))
        return {
            **tnuos,
            "bsuos_requirement_gbp": bsuos,
            "overdue_interest_gbp": interest,
            "security_requirement_gbp": requirement,
            "allowed_credit_gbp": allowed,
            "security_cover_gbp": cover,
            "security_amount_gbp": amount,
            "shortfall_gbp": named("shortfall", excess("Shortfall", "CUSC 3.21.5", cover, amount)),
        }

    @property
    def _is_after_leaving(self) -> bool:
        """Whether this is a projection into a year in which the user will have no unit."""
        year = financial_year(self.today)
        return financial_year(self.day) > year and not self.account.stays_beyond(year)

    @property
    def unsecured_residual(self) -> Figure | None:
        """The annual residual charge, if there is one that value at risk leaves out. It is empty without a tariff."""
        residual = self.forecast.indicative["residual"]
        is_left_out = "residual_var_gbp" not in self.figures and not self._is_after_leaving
        return residual if is_left_out and residual.value != 0 else None

    @property
    def _is_supplier(self) -> bool:
        year = financial_year(self.today)
        return any(unit["kind"] == "supplier" and unit["financial_year"] == year for unit in self.account.registrations)

    @property
    def lacks_forecast(self) -> bool:
        return self._is_supplier and self.forecast.received is None and self.account.has_begun(self.today)

    @property
    def lacks_standing(self) -> bool:
        """Whether cover is called for only because nothing has been said of the user's credit."""
        is_told = in_force(self.account.credit_standing, self.day) or self.account.invoice_payments
        return not is_told and bool(self.figures["security_cover_gbp"].value)

    @property
    def _lacks_sites(self) -> bool:
        """Whether it would have a residual to leave out, if its sites had been counted."""
        is_known = self.forecast.indicative["residual"].parts or "residual_var_gbp" in self.figures
        return self._is_supplier and HAS_BANDED_RESIDUAL.on(self.day) and not (is_known or self._is_after_leaving)

    def _notes(self) -> Iterator[str]:
        if self.lacks_forecast:
            yield "There is no demand forecast, so no value at risk."
        if self.unsecured_residual or self._lacks_sites:
            yield "The banded residual is left out: Appendix 2 has no percentages for it. Supply residual_percentages."
        if self.figures["bsuos_requirement_gbp"].value is None:
            yield "BSUoS is left out."
        if self.day == self.today:
            return
        year = financial_year(self.today)
        if self._is_after_leaving:
            yield f"The user has no unit after {year}, so no value at risk. Its reconciliations are still to be paid."
            yield f"Assumes BSUoS, interest and the payment record as at {self.today}."
            return
        yield f"Assumes the {year} annual charges, BSUoS, interest and payment record as at {self.today}."
        awaited = [y for y in (add_years(year, -1), year) if self._awaits_performance(y)]
        if awaited:
            yield f"The forecasting performance for {awaited[-1]} is not yet known, and could change this."

    def _awaits_performance(self, year: str) -> bool:
        """Whether a year's performance would normally apply by the day, and has not been notified."""
        usual_statement = date(year_end(year).year, 6, 30)
        return (
            self.forecast.received is not None
            and applies_from(usual_statement) <= self.day
            and any(unit["financial_year"] == year for unit in self.account.registrations)
            and not any(row["measured_year"] >= year for row in self.account.forecasting_performance)
        )

    @property
    def overdue_performance(self) -> str | None:
        """The year before, if its performance should by now be in force and is not known."""
        year = add_years(financial_year(self.day), -1)
        return year if self._awaits_performance(year) else None

    def as_row(self) -> Output:
        return {
            "financial_year": financial_year(self.today),
            "review_date": self.today,
            "user_id": self.account.user_id,
            **{name: figure.value for name, figure in self.figures.items()},
            "note": " ".join(self._notes()) or None,
            "workings": self._root(),
        }

    def _root(self) -> Figure:
        shortfall = self.figures["shortfall_gbp"]
        if shortfall.value is not None:
            return shortfall
        requirement = self.figures["security_requirement_gbp"]
        return replace(requirement, formula="the shortfall cannot be calculated", operation=None, parts=[shortfall])

    def projected(self) -> list["Review"]:
        return [replace(self, day=next_period(self.today, n + 1)) for n in range(PERIODS_PROJECTED)]
