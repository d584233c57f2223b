"""The rows that the credit rules read, where they are not those of a table in `schemas.rows`."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping
from datetime import date
from decimal import Decimal
from typing import Literal, TypedDict, TypeVar

from pipelines.core.facts import Known

_Row = TypeVar("_Row", bound=Mapping[str, object])


def grouped(rows: Iterable[_Row], *names: Literal["financial_year", "user_id"]) -> dict[Hashable, list[_Row]]:
    """Rows by the value of one column, or the tuple of several. An unknown key gives no rows."""
    groups: dict[Hashable, list[_Row]] = defaultdict(list)
    for row in rows:
        groups[row[names[0]] if len(names) == 1 else tuple(row[name] for name in names)].append(row)
    return groups


class Registration(Known):
    """The days of one financial year on which a user leads a unit."""

    financial_year: str
    user_id: str
    bm_unit_id: str
    kind: str
    first_day: date
    last_day: date


class DailyBsuos(Known):
    user_id: str
    settlement_date: date
    run_type: str
    amount_gbp: Decimal


class Instalment(TypedDict):
    """The annual forecast charge behind one month's invoice."""

    financial_year: str
    user_id: str
    month: str
    component: str
    annual_gbp: Decimal


class LeavingBalance(Known):
    financial_year: str
    user_id: str
    component: str
    balance_gbp: Decimal


class Statement(Known):
    """The totals of a demand reconciliation statement, known from its date."""

    financial_year: str
    user_id: str
    actual_gbp: Decimal
    notional_gbp: Decimal


class ActualCharge(TypedDict):
    """One component of an initial statement, with the kW or kWh that it was charged on."""

    financial_year: str
    user_id: str
    component: str
    statement_date: date
    actual_gbp: Decimal
    quantity: Decimal | None


class ForecastCharge(TypedDict):
    """One component of the annual charge on a forecast. It is empty where a tariff is missing."""

    component: str
    annual_gbp: Decimal | None
    workings: str


class Performance(Known):
    """A row of `forecasting_performance`, known from the day it was notified."""

    user_id: str
    charge: str
    revision: int
    measured_year: str
    notified_date: date
    applies_from: date
    exact_performance: str
    workings: str
