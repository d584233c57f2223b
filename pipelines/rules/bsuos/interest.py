"""Interest on a BSUoS reconciliation payment (CUSC 3.16.3)."""

from collections.abc import Sequence
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction

from pipelines.core.facts import as_at
from pipelines.core.money import pennies, plain, times, total
from pipelines.core.workings import TO_THE_PENNY, Working
from pipelines.parameters.demand import INTEREST_YEAR_DAYS
from pipelines.rules.base_rate import spells
from schemas.rows import BaseRates

PARAGRAPH = "CUSC 3.16.3"


def gbp(working: Working) -> Decimal:
    assert isinstance(working.value, Decimal)
    return working.value


class Interest:
    """Simple interest at the Base Rate. Many users' statements share their dates, so each span is worked once."""

    def __init__(self, base_rates: Sequence[BaseRates], paragraph: str = PARAGRAPH) -> None:
        self._rates, self.paragraph = base_rates, paragraph
        self._none = Working("Interest", Decimal("0.00"), "GBP", paragraph, name="interest")
        self._spans: dict[tuple[date, date, date, date], Working | None] = {}
        # A statement that was waiting for a rate can be issued on one of these days.
        self.late_dates = {row["known_from"] for row in base_rates if row["known_from"] > row["effective_from"]}

    def on(
        self, amount_gbp: Decimal, first: date, paid: date, dated: date, known: date | None = None
    ) -> Working | None:
        """From `first` up to but excluding `paid`, for a statement `dated`. None if a rate is missing.

        The rates are those `known` on a later day, if one is given.
        """
        if not amount_gbp or paid <= first:
            return self._none
        span = (first, paid, dated, known or dated)
        if span not in self._spans:
            self._spans[span] = self._pct_days(*span)
        pct_days = self._spans[span]
        if pct_days is None:
            return None
        assert isinstance(pct_days.value, Decimal)
        numerator, denominator = times(amount_gbp, pct_days.value).as_integer_ratio()
        year_days = INTEREST_YEAR_DAYS.on(dated)
        return Working(
            "Interest",
            pennies(Fraction(numerator, denominator * 100 * year_days)),
            "GBP",
            self.paragraph,
            f"{amount_gbp:,} × {plain(pct_days.value)} ÷ 100 ÷ {year_days} days in a year, rounded to the penny",
            parts=[pct_days],
            name="interest",
            about=TO_THE_PENNY,
        )

    def _pct_days(self, first: date, paid: date, dated: date, known: date) -> Working | None:
        """The rate in force on the statement's date runs on to the day it is paid."""
        found = spells((row for row in as_at(self._rates, known) if row["effective_from"] <= dated), first, paid)
        if found is None:
            return None
        return Working(
            f"Each day's Base Rate in per cent, added up from {first} up to {paid}",
            total(row["rate_pct"] * days for _, days, row in found),
            paragraph=self.paragraph,
            formula=" + ".join(f"{plain(row['rate_pct'])}% for {days} days" for _, days, row in found),
            files=[spell.rate["file_number"] for spell in found],
            name="rate_days",
            about={"first_day": first, "last_day": paid - timedelta(1)},
        )
