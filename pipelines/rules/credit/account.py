"""Everything that bears on one user's security, and the part of it that was known on a day."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

from pipelines.core.calendar import financial_year, year_end
from pipelines.core.facts import as_at
from pipelines.rules.credit.rows import DailyBsuos, LeavingBalance, Performance, Registration, Statement, grouped
from schemas import rows
from schemas.settings import DEFAULTS, Settings

_COMMON = ("credit_limits", "issuer_standing", "base_rates", "residual_percentages")


@dataclass(frozen=True)
class Account:
    """Each field holds rows, mostly of the table of that name. Every row has `known_from` and `known_to`."""

    user_id: str
    settings: Settings = DEFAULTS
    # The user's own rows.
    registrations: Sequence[Registration] = ()
    credit_standing: Sequence[rows.CreditStanding] = ()
    security_instruments: Sequence[rows.SecurityInstruments] = ()
    invoice_payments: Sequence[rows.InvoicePayments] = ()
    payment_defaults: Sequence[rows.PaymentDefaults] = ()
    security_transitions: Sequence[rows.SecurityTransitions] = ()
    bsuos_charges: Sequence[DailyBsuos] = ()
    forecasting_performance: Sequence[Performance] = ()
    initial_statements: Sequence[Statement] = ()
    # Rows that all users share.
    credit_limits: Sequence[rows.CreditLimits] = ()
    issuer_standing: Sequence[rows.IssuerStanding] = ()
    base_rates: Sequence[rows.BaseRates] = ()
    residual_percentages: Sequence[rows.ResidualPercentages] = ()
    # The user's own rows that say when it joins and leaves, and what it then owes.
    bm_units: Sequence[rows.BmUnits] = ()
    user_events: Sequence[rows.UserEvents] = ()
    leaving_charges: Sequence[LeavingBalance] = ()
    final_statements: Sequence[Statement] | None = None  # None where statements are not followed

    def _tables(self) -> Iterator[tuple[str, Sequence[Any]]]:
        return ((name, found) for name, found in vars(self).items() if isinstance(found, list | tuple))

    def by_user(self) -> Iterator["Account"]:
        """Divides an account that holds every user's rows."""
        own = {name: grouped(found, "user_id") for name, found in self._tables() if name not in _COMMON}
        for user_id in sorted({str(user_id) for groups in own.values() for user_id in groups}):
            yield Account(**vars(self) | {"user_id": user_id} | {name: found[user_id] for name, found in own.items()})

    def known_on(self, day: date) -> "Account":
        known = {name: found and as_at(found, day) for name, found in self._tables()}
        return Account(self.user_id, self.settings, **known)

    def events(self, event: str) -> list[rows.UserEvents]:
        return sorted((row for row in self.user_events if row["event"] == event), key=lambda row: row["event_date"])

    def units_on(self, day: date) -> list[Registration]:
        return [unit for unit in self.registrations if unit["first_day"] <= day <= unit["last_day"]]

    def has_begun(self, day: date) -> bool:
        """Whether it has had a unit in effect so far in the day's financial year."""
        year = financial_year(day)
        return any(unit["financial_year"] == year and unit["first_day"] <= day for unit in self.registrations)

    def has_joined(self, day: date) -> bool:
        """Whether it has ever had a unit in effect. Registrations go back only two years, and `bm_units` further."""
        starts = [*(unit["first_day"] for unit in self.registrations), *(u["effective_from"] for u in self.bm_units)]
        return any(start <= day for start in starts)

    def has_left(self, day: date) -> bool:
        return self.has_joined(day) and all(unit["last_day"] < day for unit in self.registrations)

    def stays_beyond(self, year: str) -> bool:
        """Whether a unit that it leads on the last day of a year goes on into the next."""
        end = year_end(year)
        ending = {row["bm_unit_id"] for row in self.bm_units if row["effective_to"] == end}
        renewed = {row["bm_unit_id"] for row in self.bm_units if row["effective_from"] > end}
        return bool(renewed) or any(unit["bm_unit_id"] not in ending for unit in self.units_on(end))
