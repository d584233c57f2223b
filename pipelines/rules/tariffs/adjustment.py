"""The Limiting Regulation's error margin and adjustment tariff (14.14.5)."""

from dataclasses import dataclass
from datetime import date

from pipelines.core.calendar import add_years
from pipelines.core.money import round_to
from pipelines.core.workings import Working
from pipelines.parameters.limiting_regulation import (
    HAS_ADJUSTMENT_TARIFF,
    LOWER_LIMIT_EUR_PER_MWH,
    UPPER_LIMIT_EUR_PER_MWH,
)
from pipelines.parameters.tariffs import ERROR_MARGIN_PLACES, ERROR_YEARS_BEFORE
from pipelines.rules.tariffs.figures import PER_KW, cell, exact, stated, worked
from pipelines.rules.tariffs.study import Missing, Study, listed
from schemas.rows import AdjustmentInputs, ForecastErrors

PARAGRAPH = "14.14.5"


@dataclass(frozen=True)
class Forecast:
    error_margin: Working
    eur_per_gbp: Working
    output_mwh: Working
    generator_charges_gbp: Working
    chargeable_capacity_kw: Working

    @classmethod
    def supplied(cls, row: AdjustmentInputs) -> "Forecast":
        return cls(
            cell(row, row["error_margin"], "error margin"),
            cell(row, row["eur_per_gbp"], "exchange rate", "EUR/GBP"),
            cell(row, row["output_mwh"], "output", "MWh"),
            cell(row, row["generator_charges_gbp"], "generator charges", "GBP"),
            cell(row, row["chargeable_capacity_kw"], "chargeable capacity", "kW"),
        )


def error_margin(study: Study) -> Working:
    by_year = {row["data_year"]: row for row in study.rows(ForecastErrors)}
    years = [add_years(study.year, -before) for before in ERROR_YEARS_BEFORE.on(study.start)]
    if absent := set(years) - by_year.keys():
        raise Missing(f"forecast_errors for the data years {listed(absent)}, or error_margin in tariff_parameters")
    places = ERROR_MARGIN_PLACES.on(study.start)
    rounded = f", to {places} places"
    revenues = [cell(by_year[year], by_year[year]["revenue_variance"], year) for year in years]
    outputs = [cell(by_year[year], by_year[year]["output_variance"], year) for year in years]
    systemic = worked("mean", "systemic error", "", PARAGRAPH, *revenues)
    largest = round_to(max(abs(exact(error) - exact(systemic)) for error in revenues), places)
    revenue = stated("revenue error", largest, "", PARAGRAPH, f"the furthest from the mean{rounded}", systemic)
    largest = round_to(max(abs(exact(error)) for error in outputs), places)
    output = stated("output error", largest, "", PARAGRAPH, f"the furthest from zero{rounded}", *outputs)
    if exact(output) >= 1:
        raise Missing("an output_variance of less than 100% in forecast_errors")
    margin = round_to((1 + exact(revenue)) / (1 - exact(output)) - 1, places)
    formula = f"(1 + revenue error) / (1 - output error) - 1{rounded}"
    return stated("error margin", margin, "", PARAGRAPH, formula, revenue, output)


def adjustment_revenue(forecast: Forecast, day: date) -> Working:
    """What brings charges up to the lower limit, or down to the upper one less its margin."""
    if not HAS_ADJUSTMENT_TARIFF.on(day):
        raise Missing("a year from 2021/22: the generation residual of earlier years is not implemented")
    divisors = {"eur_per_gbp": forecast.eur_per_gbp, "output_mwh": forecast.output_mwh}
    if zero := [name for name, figure in divisors.items() if not exact(figure)]:
        raise Missing(f"{' and '.join(zero)} above zero")
    if exact(forecast.error_margin) > 1:
        raise Missing("an error margin of no more than 100%")

    def in_pounds(label: str, *eur_per_mwh: Working) -> Working:
        euros = worked("product", f"{label} in euros", "EUR", "", forecast.output_mwh, *eur_per_mwh)
        return worked("quotient", label, "GBP", PARAGRAPH, euros, forecast.eur_per_gbp)

    kept = worked("difference", "after the error margin", "", "", Working("one", 1), forecast.error_margin)
    most = in_pounds("most allowed", Working("upper limit", UPPER_LIMIT_EUR_PER_MWH.on(day), "EUR/MWh"), kept)
    least = in_pounds("least allowed", Working("lower limit", LOWER_LIMIT_EUR_PER_MWH.on(day), "EUR/MWh"))
    capped = worked("min", "charges, capped", "GBP", "", forecast.generator_charges_gbp, most)
    within = worked("max", "charges within the range", "GBP", "", capped, least)
    return worked("difference", "adjustment revenue", "GBP", PARAGRAPH, within, forecast.generator_charges_gbp)


def adjustment_tariff(revenue: Working, capacity_kw: Working) -> Working:
    if not exact(capacity_kw):
        raise Missing("chargeable_capacity_kw above zero")
    return worked("quotient", "adjustment tariff", PER_KW, PARAGRAPH, revenue, capacity_kw)
