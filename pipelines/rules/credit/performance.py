"""Deemed forecasting performance: how far a winter's forecasts fell short (3.22.5-6, Appendix 2)."""

from collections.abc import Mapping, Sequence
from datetime import date, timedelta
from fractions import Fraction
from functools import cache

from pipelines.core.calendar import add_months, month_of, month_starts, year_start
from pipelines.parameters.credit import EXTREME_ALLOWANCES, FORECAST_WEIGHTS, PERFORMANCE_NOTICE_MONTHS
from pipelines.rules.credit.figures import Figure, added, excess, gbp, less, shared
from pipelines.rules.credit.periods import next_period
from pipelines.rules.credit.rows import ActualCharge, Instalment, Performance

COMPONENTS = {"hh": ("hh_demand", "embedded_export"), "nhh": ("nhh_energy",)}
_PARAGRAPHS = {"hh": "CUSC 3 Appendix 2 paragraph 3", "nhh": "CUSC 3 Appendix 2 paragraph 6"}


def label(charge: str) -> str:
    return f"Deemed {charge.upper()} forecasting performance"


def actual_amount(charge: str, year: str, statement: Sequence[ActualCharge]) -> Figure:
    """AA, from an initial statement's total for each component."""
    parts = [gbp(row["component"], row["actual_gbp"], formula="see reconciliations") for row in statement]
    return added(f"Actual {charge.upper()} charges for {year} (AA)", "CUSC 3.13.4", parts)


def invoiced_charges(charge: str, year: str, instalments: Sequence[Instalment]) -> dict[date, Figure]:
    """IA for each weighted month. A month with no invoice had no forecast behind it, and counts as nothing."""
    found = {}
    for month in month_starts(year):
        if month.month in FORECAST_WEIGHTS.on(month)[charge]:
            rows = [row for row in instalments if row["month"] == month_of(month)]
            parts = [gbp(row["component"], row["annual_gbp"], formula="see monthly_charges") for row in rows]
            name = f"Annual charge behind the {month_of(month)} invoice (IA)"
            found[month] = added(name, "CUSC 14.17.20", parts, "" if rows else "there was no invoice")
    return found


def deemed_performance(
    charge: str, year: str, actual: Figure, invoiced: Mapping[date, Figure], *, reweigh: bool = True
) -> Figure:
    """Over the months in `invoiced`. With `reweigh` the mean is by their weights alone, and otherwise by all five."""
    paragraph = _PARAGRAPHS[charge]
    if actual.known <= 0:
        return Figure(label(charge), Fraction(0), "", paragraph, "the actual charge is not positive", parts=[actual])
    if not invoiced:
        return Figure(label(charge), Fraction(0), "", paragraph, "no month from November to March is judged")
    weights, weighted = FORECAST_WEIGHTS.on(year_start(year))[charge], []
    for month, indicative in invoiced.items():
        short, weight = less("Under-forecast", "", actual, indicative), weights[month.month]
        error = Figure("As a share of AA", short.known / actual.known, operation="quotient", parts=(short, actual))
        parts = (error, Figure("Weight (W)", weight))
        weighted.append(Figure(month_of(month), error.known * weight, operation="product", parts=parts))
    errors = Figure("Weighted errors", sum((w.known for w in weighted), Fraction(0)), operation="sum", parts=weighted)
    counted = [weights[month.month] for month in invoiced] if reweigh else weights.values()
    left_out = "" if len(invoiced) == len(weights) else "months in which the user led no unit are not judged"
    scale = Figure("Sum of the weights", sum(counted, Fraction(0)), formula=left_out)
    mean = Figure("Weighted mean error", errors.known / scale.known, operation="quotient", parts=(errors, scale))
    allowance = Figure("Allowance for extreme conditions (CA)", EXTREME_ALLOWANCES.on(year_start(year))[charge])
    return excess(label(charge), paragraph, mean, allowance)


def applies_from(statement_date: date) -> date:
    """The first security period to start at least two months after the statement."""
    return next_period(add_months(statement_date, PERFORMANCE_NOTICE_MONTHS.on(statement_date)) - timedelta(1))


@cache
def _none_yet(charge: str) -> Figure:
    return Figure(label(charge), Fraction(0), "", "CUSC 3.22.2(c), 3.22.5, 3.22.6", "none applies yet")


def performance_on(rows: Sequence[Performance], charge: str, day: date) -> Figure:
    """The latest year's latest revision to apply, from rows of `forecasting_performance`."""
    applying = [row for row in rows if row["charge"] == charge and row["applies_from"] <= day]
    if not applying:
        return _none_yet(charge)
    row = max(applying, key=lambda row: (row["measured_year"], row["revision"]))
    return shared(f"{label(charge)} for {row['measured_year']}", row["exact_performance"], row["workings"])
