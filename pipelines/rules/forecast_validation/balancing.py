"""Whether the forecast that gives the estimated charges would leave nothing to reconcile, and pass the 20% test."""

from collections.abc import Mapping, Sequence
from datetime import date
from decimal import ROUND_DOWN, Decimal
from typing import NamedTuple, TypedDict

from pipelines.core.calendar import year_end
from pipelines.core.money import total
from pipelines.core.workings import Working
from pipelines.parameters.forecast_validation import TOLERANCE_PCT
from pipelines.rules.forecast_validation.comparison import Charges, Comparison

_NAMES = {"hh_demand": "HH demand", "embedded_export": "embedded export", "nhh_energy": "NHH energy"}


class Proposal(TypedDict):
    """A row of `int_balancing_forecasts`. The charges are those of all the user's units."""

    financial_year: str
    user_id: str
    bm_unit_id: str
    hh_demand_kw: Decimal | None
    embedded_export_kw: Decimal | None
    nhh_energy_kwh: Decimal | None
    counts_from: date
    is_company_forecast: bool
    user_gbp: Charges
    company_gbp: Charges
    workings: str


class Verdict(NamedTuple):
    outcome: str
    note: str
    parts: Sequence[Working] = ()  # empty where no forecast is offered


def judge(units: Sequence[Proposal], estimates: Mapping[str, Decimal | None], as_of: date) -> Verdict:
    """One user's proposal, against its estimated charges by component."""
    first = units[0]
    if max(unit["counts_from"] for unit in units) > year_end(first["financial_year"]):
        return Verdict("no_invoice_left", "No invoice is left that a forecast received now would count for.")
    estimated = {name: gbp for name, gbp in estimates.items() if name in _NAMES and gbp is not None}
    charges = {name: gbp for name, gbp in (first["user_gbp"] or {}).items() if gbp is not None}
    is_whole = all(None not in (unit["hh_demand_kw"], unit["nhh_energy_kwh"]) for unit in units)
    if not (estimated and is_whole and len(charges) == len(_NAMES)):
        return Verdict("no_estimate", "There is too little to work a forecast out from: accruals says what is needed.")

    tested = sum(unit["is_company_forecast"] for unit in units)
    test = Comparison(as_of, as_of, charges, first["company_gbp"] if tested else None, len(units), tested)
    left = {name: gbp - charges[name] for name, gbp in estimated.items()}
    parts = [_left_working(estimated, charges), *filter(None, [test.working()])]
    kept = [words for name, words in _NAMES.items() if name in estimates and name not in estimated]
    rest = f" There is no estimate of {' or '.join(kept)}, so the difference there is not known." if kept else ""
    if any(left.values()):
        note = (
            f"No forecast leaves nothing, and this one leaves {_pounds(total(left.values()))}. Invoices leave out a "
            "station's demand, a forecast that is not positive, and any export credit that is held back."
        )
        return Verdict("difference_remains", f"{note} {_test_note(test)}{rest}", parts)
    outcome = {"reasonable": "balances", "unreasonable": "fails_test"}.get(test.outcome, "balances_untested")
    both = f" Both cannot be had: {_nearest(test)}" if outcome == "fails_test" else ""
    return Verdict(outcome, f"It leaves nothing to reconcile. {_test_note(test)}{both}{rest}", parts)


def _left_working(estimated: Mapping[str, Decimal], charges: Mapping[str, Decimal]) -> Working:
    which = ", ".join(words for name, words in _NAMES.items() if name in estimated)
    sides = [
        Working(label, total(gbp[name] for name in estimated), "GBP", formula=which)
        for label, gbp in (("The user's estimated charges", estimated), ("Its charges on this forecast", charges))
    ]
    left = total(gbp - charges[name] for name, gbp in estimated.items())
    return Working("Left to reconcile", left, "GBP", "CUSC 3.13.1", operation="difference", parts=sides)


def _test_note(test: Comparison) -> str:
    name = f"the {TOLERANCE_PCT.on(test.test_date)}% test"
    if test.totals is None:
        return f"The company has no forecast, so {name} cannot be tried."
    user, company = map(_pounds, test.totals)
    result = "passes" if test.outcome == "reasonable" else "fails"
    return f"It {result} {name}, with charges of {user} against the company's {company}."


def _nearest(test: Comparison) -> str:
    assert test.totals
    user, company = test.totals
    room = (abs(company) * TOLERANCE_PCT.on(test.test_date) / 100).quantize(Decimal("0.01"), ROUND_DOWN)
    nearest = min(max(user, company - room), company + room)
    return f"the nearest charges that pass are {_pounds(nearest)}, which would leave {_pounds(user - nearest)}."


def _pounds(amount: Decimal) -> str:
    return f"{'-' if amount < 0 else ''}£{abs(amount):,.2f}"
