"""Everything that bears on one user's security, and the part of it that was known on a day."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from pipelines.core.calendar import financial_year
from pipelines.core.facts import Row, as_at
from schemas.settings import DEFAULTS, Settings


@dataclass(frozen=True)
class Account:
    """Each field holds rows, mostly of the table of that name. Every row has `known_from` and `known_to`."""

    user_id: str
    settings: Settings = DEFAULTS
    # The user's own rows.
    registrations: Sequence[Row] = ()
    credit_standing: Sequence[Row] = ()
    security_instruments: Sequence[Row] = ()
    invoice_payments: Sequence[Row] = ()
    payment_defaults: Sequence[Row] = ()
    security_transitions: Sequence[Row] = ()
    bsuos_charges: Sequence[Row] = ()
    forecasting_performance: Sequence[Row] = ()
    initial_statements: Sequence[Row] = ()  # a row a year: its actual and notional demand charges
    # Rows that all users share.
    credit_limits: Sequence[Row] = ()
    issuer_standing: Sequence[Row] = ()
    base_rates: Sequence[Row] = ()
    residual_percentages: Sequence[Row] = ()

    def known_on(self, day: date) -> "Account":
        held = {name: rows for name, rows in vars(self).items() if rows and name not in ("user_id", "settings")}
        return Account(self.user_id, self.settings, **{name: as_at(rows, day) for name, rows in held.items()})

    def units_on(self, day: date) -> list[Row]:
        return [unit for unit in self.registrations if unit["first_day"] <= day <= unit["last_day"]]

    def has_begun(self, day: date) -> bool:
        """Whether it has had a unit in effect so far in the day's financial year."""
        year = financial_year(day)
        return any(unit["financial_year"] == year and unit["first_day"] <= day for unit in self.registrations)
