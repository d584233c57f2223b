"""Small accounts for testing the credit rules directly, and a check of the arithmetic in workings."""

import re
from datetime import date
from decimal import Decimal
from fractions import Fraction
from math import prod

from pipelines.core.calendar import financial_year, month_starts, year_end, year_start
from pipelines.rules.credit.account import Account
from pipelines.rules.credit.cover import Review
from pipelines.rules.credit.monitor import Monitor
from pipelines.rules.credit.value_at_risk import Forecast
from schemas import catalogue
from schemas.settings import Settings

YEAR = "2021/22"
on = date.fromisoformat


def fact(table=None, known=None, **values):
    """A row with its other columns empty. Text that looks like a date becomes one."""
    empty = dict.fromkeys(catalogue.inputs()[table].names) if table else {}
    row = empty | {"known_from": known or date.min, "known_to": date.max, "file_number": 1} | values
    return {k: on(v) if isinstance(v, str) and re.fullmatch(r"\d{4}-\d\d-\d\d", v) else v for k, v in row.items()}


def unit(kind="supplier", year=YEAR, **values):
    life = {"first_day": year_start(year), "last_day": year_end(year)}
    return fact(**{"bm_unit_id": "U1", "kind": kind, "financial_year": year} | life | values)


def standing(basis="rating", start="2010-01-01", **values):
    return fact("credit_standing", start, basis=basis, effective_from=start, **values)


def instrument(amount, kind="letter_of_credit", start="2021-01-01", end=None, name="LC", known=None, **values):
    life = {"valid_from": start, "valid_to": end}
    known = known or start
    return fact("security_instruments", known, instrument_id=name, kind=kind, amount_gbp=amount, **life, **values)


def invoice(due, paid=None, amount=1000, **values):
    return fact("invoice_payments", invoice_id=f"I{due}", due_date=due, paid_date=paid, amount_gbp=amount, **values)


def event(what, day, **values):
    return fact("user_events", day, event=what, event_date=day, **values)


def rate(start, pct):
    return fact(effective_from=start, rate_pct=Decimal(pct))


def account(settings=None, limit=1_000_000, **tables):
    limits = [fact(effective_from="2010-01-01", unsecured_credit_cover_gbp=limit)] if limit else []
    return Account("USER", Settings(settings or {}), **{"registrations": [unit()], "credit_limits": limits} | tables)


def forecast(received="2021-03-01", **annual):
    charges = [{"component": name, "annual_gbp": gbp, "workings": "{}"} for name, gbp in annual.items()]
    return Forecast(charges, on(received))


def review(day, priced=None, **tables):
    return Review(account(**tables).known_on(on(day)), priced or Forecast(), on(day), on(day)).as_row()


def monitor(as_of, priced=(), **tables):
    """Each review takes the last of `priced` received."""
    year, forecasts = financial_year(on(as_of)), {}
    for day in (*(first for first in month_starts(year) if first < on(as_of)), on(as_of)):
        forecasts[day] = next((each for each in reversed(priced) if each.received <= day), Forecast())
    return Monitor(account(**tables), forecasts, [year], on(as_of))


def notices(kind, as_of, priced=(), **tables):
    """Each notice of a kind, as its date, amount and deadline."""
    found = [notice.as_row("USER") for notice in monitor(as_of, priced, **tables).notices if notice.kind == kind]
    return [(str(n["notice_date"]), n["amount_gbp"], n["due_date"] and str(n["due_date"])) for n in found]


_OPERATIONS = {
    "sum": sum,
    "product": prod,
    "min": min,
    "max": max,
    "difference": lambda values: values[0] - values[1],
    "quotient": lambda values: values[0] / values[1],
}


def assert_adds_up(figure):
    if figure.operation and figure.value is not None:
        redone = _OPERATIONS[figure.operation]([part.value for part in figure.parts])
        assert abs(redone - figure.value) <= (Fraction(1, 200) if "rounded" in figure.formula else 0), figure.label
    for part in figure.parts:
        assert_adds_up(part)
