"""The network model: what a kW costs to build at each level, and how much of each level a user's kW takes up."""

from dataclasses import dataclass
from decimal import localcontext

from pipelines.rules.cdcm.figures import (
    ARITHMETIC,
    ONE,
    ZERO,
    Figure,
    Record,
    Unsolvable,
    difference,
    one_less,
    one_more,
    product,
    quotient,
    stated,
)
from pipelines.rules.cdcm.inputs import Inputs, given
from schemas import rows
from schemas.cdcm import LEVELS

GSPS, SHORT_CUT, LV_CIRCUITS = "GSPs", "132kV/HV", "LV circuits"
OWN_LEVEL = {"LV": LV_CIRCUITS, "LV Sub": "HV/LV", "HV": "HV"}
_BYPASSED = ("132kV/EHV", "EHV", "EHV/HV")  # by the load that takes the short cut


@dataclass(frozen=True)
class Network:
    """Each mapping is by level, and has only the levels that some load passes through."""

    levels: dict[str, rows.CdcmInputNetworkLevels]
    short_cut_share: Figure
    annuity: Figure
    assets: dict[str, Figure]  # £ for each kW
    diversity: dict[str, Figure]  # the allowances, but for that of LV circuits, which depends on the loads
    use: dict[str, dict[str, Figure]]  # by the user's voltage first, down to its own level


def annuity_rate(row: rows.CdcmInputParameters) -> Figure:
    rate, years = given("Rate of return", row["rate_of_return"], row), given("Life", row["annuity_years"], row, "years")
    if not rate:
        return quotient("Annuity rate", "", ONE, years)
    with localcontext(ARITHMETIC):
        value = rate.value / (1 - (1 + rate.value) ** -years.value)
    return Figure("Annuity rate", value, parts=(rate, years), formula="rate ÷ (1 − (1 + rate) to the power of −life)")


def loss_adjustment(level: str, user: Figure, own: Figure) -> Figure:
    return quotient(f"kW at {level} for each kW used", "", user, own)


def model_network(inputs: Inputs, record: Record) -> Network:
    [parameters] = inputs.parameters
    share = given("Share of load through 132kV/HV", parameters["direct_132_hv_share"], parameters)
    routes = dict.fromkeys(LEVELS, ONE) | dict.fromkeys(_BYPASSED, one_less("Share of load through EHV", share))
    routes[SHORT_CUT] = share
    held = {row["level"]: row for row in inputs.network_levels}
    if lacking := [level for level in LEVELS if level not in held and routes[level]]:
        raise Unsolvable(
            f"supply {', '.join(lacking)} in cdcm_input_network_levels, with no assets if the area has no such level"
        )
    levels = {level: held[level] for level in LEVELS if routes[level]}
    losses = {level: given(f"loss_factor of {level}", row["loss_factor"], row) for level, row in levels.items()}
    steps = {
        level: one_more(f"1 + diversity of {level}", given(f"diversity of {level}", row["diversity"], row))
        for level, row in held.items()
    }
    peak = product(
        "The model's peak",
        "kW",
        given("model_peak_mw", parameters["model_peak_mw"], parameters, "MW"),
        stated("kW in a MW", 1000),
    )
    assets = {GSPS: ZERO}
    for level, row in list(levels.items())[1:]:
        routed = product(f"The peak that passes through {level}", "kW", peak, routes[level])
        load = quotient(f"The model's load at {level}", "kW", routed, steps[GSPS], losses[level])
        cost = given(f"Gross assets at {level}", row["gross_assets_gbp"], row, "GBP")
        assets[level] = record.cite("asset_cost", level, quotient(f"Assets at {level}", "GBP/kW", cost, load))
    use = {
        voltage: {
            level: _use(level, routes[level], loss_adjustment(level, losses[own], losses[level]))
            for level in levels
            if LEVELS.index(level) <= LEVELS.index(own)
        }
        for voltage, own in OWN_LEVEL.items()
    }
    annuity = record.cite("annuity_rate", None, annuity_rate(parameters))
    diversity = {
        level: record.cite("diversity_allowance", level, _allowance(level, steps))
        for level in levels
        if level != LV_CIRCUITS
    }
    return Network(levels, share, annuity, assets, diversity, use)


def _use(level: str, route: Figure, losses: Figure) -> Figure:
    return losses if route is ONE else product(f"kW through {level} for each kW used", "", losses, route)


def _allowance(level: str, steps: dict[str, Figure]) -> Figure:
    """Diversity compounds from the top down. The short cut starts where 132kV/EHV does, and adds none of its own."""
    last = LEVELS.index("132kV/EHV" if level == SHORT_CUT else level)
    above = [steps[name] for name in LEVELS[: last + 1] if name != SHORT_CUT and name in steps]
    return difference(f"Diversity allowance at {level}", "", product("Diversity, compounded", "", *above), ONE)
