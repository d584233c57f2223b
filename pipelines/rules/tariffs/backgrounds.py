"""Scaling generation to meet demand in the Peak Security and Year Round backgrounds (14.15.7, 14.15.25)."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from fractions import Fraction

from pipelines.core.money import plain
from pipelines.core.workings import Working
from pipelines.parameters.tariffs import PEAK_SCALING, YEAR_ROUND_SCALING
from pipelines.rules.tariffs.figures import stated
from pipelines.rules.tariffs.study import Missing
from schemas.network import PLANT_TYPES
from schemas.rows import NetworkGeneration

BACKGROUNDS = {"peak": ("Peak Security", PEAK_SCALING), "year_round": ("Year Round", YEAR_ROUND_SCALING)}


@dataclass(frozen=True)
class Background:
    variable_factor: Working
    generation_mw: dict[str, Fraction]  # by node


def scale(background: str, stations: Sequence[NetworkGeneration], demand_mw: Fraction, day: date) -> Background:
    title, scaling = BACKGROUNDS[background]
    fixed = scaling.on(day)
    capacities = [(row["node"], row["plant_type"], Fraction(row["tec_mw"])) for row in stations]
    fixed_mw = sum((tec * fixed[kind] for _, kind, tec in capacities if kind in fixed), Fraction(0))
    variable_mw = sum((tec for _, kind, tec in capacities if kind not in fixed), Fraction(0))
    if fixed_mw > demand_mw:
        raise Missing(
            f"a {title} background that balances: generation at its fixed scaling is {plain(fixed_mw, 3)} MW, "
            f"which is more than the demand of {plain(demand_mw, 3)} MW"
        )
    if fixed_mw < demand_mw and not variable_mw:
        kinds = ", ".join(kind for kind in PLANT_TYPES if kind not in fixed)
        raise Missing(
            f"generation in network_generation that the {title} background can scale ({kinds}), "
            f"to meet {plain(demand_mw - fixed_mw, 3)} MW of demand"
        )
    factor = (demand_mw - fixed_mw) / variable_mw if variable_mw else Fraction(0)
    generation: dict[str, Fraction] = {}
    for node, kind, tec in capacities:
        generation[node] = generation.get(node, 0) + tec * fixed.get(kind, factor)
    parts = {"demand": demand_mw, "fixed generation": fixed_mw, "variable TEC": variable_mw}
    working = stated(
        f"{title} variable scaling factor",
        factor,
        "",
        "14.15.25",
        "(demand - fixed generation) / variable TEC",
        *(Working(label, value, "MW") for label, value in parts.items()),
    )
    return Background(working, generation)
