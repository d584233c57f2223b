"""The expansion constant, the expansion factors and their indexation (14.15.59-79A)."""

from collections.abc import Sequence
from fractions import Fraction
from functools import partial

from pipelines.core.workings import Working
from pipelines.parameters.tariffs import ASSET_LIFE_YEARS, UPRATED_FROM_275KV
from pipelines.rules.tariffs.figures import cell, exact, stated, worked
from pipelines.rules.tariffs.study import Missing, Study
from schemas.rows import ExpansionCosts

REFERENCE = "400kV line"
CONSTANT = "expansion_constant_gbp_per_mw_km"
_UNIT = "GBP/MWkm"
_UPRATED = {"275kV line": REFERENCE, "275kV cable": "400kV cable"}


def annuity_factor(study: Study) -> Working:
    if supplied := study.unindexed_parameter("annuity_factor"):
        return supplied
    wacc = study.unindexed_parameter("wacc")
    if not wacc:
        raise Missing(f"annuity_factor or wacc in tariff_parameters for {study.year}")
    life = study.unindexed_parameter("asset_life_years") or Working("life", ASSET_LIFE_YEARS.on(study.start), "years")
    rate, years = exact(wacc), int(exact(life))
    value = rate / (1 - (1 + rate) ** -years) if rate else Fraction(1, years)
    return stated("annuity factor", value, "", "14.15.64", "WACC / (1 - (1 + WACC) ^ -life)", wacc, life)


def _project_cost(row: ExpansionCosts) -> Working:
    """A design's cost over all its km. Only a project has converters and overheads (14.15.76)."""
    built = [
        cell(row, row["cost_gbp_per_km"], "cost per km", "GBP/km"),
        cell(row, row["circuit_km"], "circuit length", "km"),
    ]
    cost = worked("product", "line or cable", "GBP", "", *built)
    if row["converter_cost_gbp"]:
        cost = worked(
            "sum",
            "with converters",
            "GBP",
            "14.15.76",
            cost,
            cell(row, row["converter_cost_gbp"], "converter cost", "GBP"),
        )
    if row["project_overhead_gbp"]:
        part = worked(
            "quotient",
            "part of the project",
            "",
            "",
            cost,
            cell(row, row["project_capital_gbp"], "project capital", "GBP"),
        )
        overhead = worked(
            "product",
            "overheads",
            "GBP",
            "14.15.76",
            part,
            cell(row, row["project_overhead_gbp"], "project overhead", "GBP"),
        )
        cost = worked("sum", "with overheads", "GBP", "14.15.76", cost, overhead)
    return cost


def capital_cost(designs: Sequence[ExpansionCosts]) -> Working:
    """The mean cost of carrying 1 MW over 1 km, weighted by the length built (14.15.63)."""
    length = worked(
        "sum", "length built", "km", "", *(cell(row, row["circuit_km"], row["design"], "km") for row in designs)
    )
    if not exact(length):
        raise Missing(f"a circuit_km above zero in expansion_costs for {designs[0]['circuit_type']}")
    weights = (
        worked("quotient", row["design"], "GBP/MW", "", _project_cost(row), cell(row, row["rating_mw"], "rating", "MW"))
        for row in designs
    )
    weight = worked("sum", "cost per MW", "GBP/MW", "", *weights)
    return worked("quotient", "weighted average cost", _UNIT, "14.15.63", weight, length)


def _designs(study: Study, circuit_type: str) -> list[ExpansionCosts]:
    return [row for row in study.rows(ExpansionCosts) if row["circuit_type"] == circuit_type]


def _annual_cost(circuit_type: str, study: Study) -> Working | None:
    if not (designs := _designs(study, circuit_type)):
        return None
    overhead = study.unindexed_parameter("overhead_factor")
    if not overhead:
        raise Missing(f"overhead_factor in tariff_parameters for {study.year}")
    yearly = worked("sum", "annuity and overhead", "", "14.15.66", annuity_factor(study), overhead)
    return worked("product", f"annual cost of {circuit_type}", _UNIT, "14.15.67", capital_cost(designs), yearly)


def expansion_constant(study: Study) -> Working | None:
    found = study.indexed(lambda year: year.parameter(CONSTANT) or _annual_cost(REFERENCE, year), "14.15.69")
    if found and not exact(found):
        raise Missing(f"costs above zero for {REFERENCE} in expansion_costs: the expansion constant is zero")
    return found


def _costed(study: Study, circuit_type: str) -> Study:
    """The latest year of the price control that has costs for the type. Its factors hold from then on."""
    if found := next((year for year in study.price_control() if _designs(year, circuit_type)), None):
        return found
    raise Missing(f"expansion_costs for {circuit_type}, to which another type is uprated")


def _local_factor(study: Study, circuit_type: str) -> Working:
    base = _costed(study, circuit_type)
    cost, reference = _annual_cost(circuit_type, base), _annual_cost(REFERENCE, base) or expansion_constant(base)
    if not cost or not reference or not exact(reference):
        raise Missing(f"costs above zero for {REFERENCE} in expansion_costs, or {CONSTANT}, for {base.year}")
    return worked("quotient", f"factor of {circuit_type}", "", "14.15.70", cost, reference)


def _wider_factor(study: Study, circuit_type: str, own: Working) -> Working:
    designs = _designs(_costed(study, circuit_type), circuit_type)
    shares = {share for row in designs if (share := row["uprated_share"]) is not None}
    targets = {to for row in designs if (to := row["uprated_to"]) is not None}
    if len(shares) > 1 or len(targets) > 1:
        raise Missing(f"one uprated_share and one uprated_to for all the designs of {circuit_type}")
    usual = UPRATED_FROM_275KV.on(study.start) if circuit_type in _UPRATED else 0
    part = Fraction(min(shares, default=usual))
    if not part:
        return own
    if not (target := min(targets, default=_UPRATED.get(circuit_type))):
        raise Missing(f"uprated_to in expansion_costs for {circuit_type}")
    uprated = Working(f"factor of {REFERENCE}", 1) if target == REFERENCE else _local_factor(study, target)
    value, formula = (1 - part) * exact(own) + part * exact(uprated), "(1 - share) x own + share x uprated"
    return stated("wider factor", value, "", "14.15.72-73", formula, Working("share uprated", part), own, uprated)


def run_expansion(study: Study) -> None:
    """Gives expansion_factors."""
    types = {row["circuit_type"] for year in study.price_control() for row in year.rows(ExpansionCosts)}
    for circuit_type in sorted(types):
        with study.attempt("expansion_factors"):
            local = _local_factor(study, circuit_type)
            wider = _wider_factor(study, circuit_type, local)
            annual = study.indexed(partial(_annual_cost, circuit_type), "14.15.69")
            row = {
                "circuit_type": circuit_type,
                "capital_gbp_per_mw_km": exact(capital_cost(_designs(_costed(study, circuit_type), circuit_type))),
                "annual_gbp_per_mw_km": annual and exact(annual),
                "wider_factor": exact(wider),
                "local_factor": exact(local),
                "workings": wider,
            }
            study.give("expansion_factors", [row])
