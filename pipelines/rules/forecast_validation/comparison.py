"""The 20% test of a user's forecast against the company's (CUSC 3.12.2)."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import cached_property

from pipelines.core.facts import Output
from pipelines.core.money import total
from pipelines.core.workings import Working
from pipelines.parameters.forecast_validation import TOLERANCE_PCT

# The annual charge of each component. A charge is None where a tariff is missing.
Charges = Mapping[str, Decimal | None] | None

# A percentage of a few pence can be larger than its column holds.
_LARGEST_PCT = 10**12


def _total(charges: Charges) -> Decimal | None:
    amounts = [amount for amount in (charges or {}).values() if amount is not None]
    return total(amounts) if charges and len(amounts) == len(charges) else None


@dataclass(frozen=True)
class Comparison:
    """One user's two sets of charges at an invoice date, or on the 10 March before the year."""

    test_date: date
    received_date: date | None  # of the newest of the user's forecasts in use
    user_gbp: Charges
    company_gbp: Charges
    unit_count: int = 1
    company_unit_count: int = 1  # the other units count at the user's forecast on both sides

    @cached_property
    def totals(self) -> tuple[Decimal, Decimal] | None:
        user, company = _total(self.user_gbp), _total(self.company_gbp)
        return None if user is None or company is None or self.received_date is None else (user, company)

    @cached_property
    def outcome(self) -> str:
        if self.totals is None:
            return "not_tested"
        user, company = self.totals
        is_too_far = 100 * abs(user - company) > TOLERANCE_PCT.on(self.test_date) * abs(company)
        return "unreasonable" if is_too_far else "reasonable"

    @property
    def note(self) -> str | None:
        if not self.company_unit_count:
            return "The company's forecast cannot be made. company_forecasts says why."
        if self.received_date is None:
            return "The user has given no forecast."
        if self.totals is None:
            return "A demand tariff is missing."
        if lacking := self.unit_count - self.company_unit_count:
            return f"The company has no forecast for {lacking} of {self.unit_count} units, so it uses the user's."
        return None

    def figures(self) -> Output:
        """The columns that a test and its notice share."""
        if self.totals is None:
            return {"received_date": self.received_date}
        user, company = self.totals
        pct = 100 * Fraction(user - company) / Fraction(abs(company)) if company else None
        return {
            "received_date": self.received_date,
            "user_annual_gbp": user,
            "company_annual_gbp": company,
            "difference_pct": pct if pct is not None and abs(pct) < _LARGEST_PCT else None,
            "workings": self.working(),
        }

    def working(self) -> Working | None:
        if self.totals is None:
            return None
        user, company = self.totals
        sides = [_side("user's", user, self.user_gbp), _side("company's", company, self.company_gbp)]
        formula = f"{self.outcome}: the limit is {TOLERANCE_PCT.on(self.test_date)}% of the company's charges"
        return Working(
            "Difference", user - company, "GBP", "CUSC 3.12.2", formula, "difference", sides, name="forecast_test"
        )


def _side(whose: str, amount: Decimal, charges: Charges) -> Working:
    parts = [Working(component, gbp, "GBP") for component, gbp in sorted((charges or {}).items())]
    return Working(f"Annual charges on the {whose} forecast", amount, "GBP", "CUSC 14.17.20", "", "sum", parts)
