"""The part of the network's cost that goes into capacity and fixed charges (73-83)."""

from pipelines.core.calendar import year_start
from pipelines.parameters.duos import STANDING_CHARGE_FACTORS
from pipelines.rules.cdcm.figures import (
    KILO,
    ONE,
    PENCE,
    ZERO,
    Figure,
    Unsolvable,
    difference,
    one_less,
    one_more,
    product,
    quotient,
    stated,
    total,
)

_AS_IN_THE_TABLE = {"LV circuits": "LV", "132kV/HV": "EHV/HV"}  # 75


def standing_factor(year: str, tariff: str, level: str, short_cut_share: Figure) -> Figure:
    """`tariff` is a row of paragraph 74's table."""
    factors, label = STANDING_CHARGE_FACTORS.on(year_start(year))[tariff], f"Standing charge factor at {level}"
    if level == "132kV" and "EHV" in factors:
        at_ehv = standing_factor(year, tariff, "EHV", short_cut_share)
        return product(label, "", at_ehv, short_cut_share, paragraph="CDCM 76")
    factor = factors.get(_AS_IN_THE_TABLE.get(level, level))
    return stated(label, factor, paragraph="CDCM 74-75") if factor else ZERO


def left_in_unit_rates(factor: Figure) -> Figure:
    return one_less("Share left in unit rates", factor, "CDCM 77")


def yearly_cost(level: str, assets: Figure, contribution: Figure, other: Figure) -> Figure:
    """Users' contributions reduce the yearly cost of the assets, and not that of running them (78)."""
    if contribution:
        unpaid = one_less("Share that users did not pay for", contribution)
        assets = product(f"{assets.label}, less contributions", assets.unit, assets, unpaid)
    return total(f"Yearly cost at {level}", "GBP/kW/year", (assets, other))


def standing_cost(
    level: str, factor: Figure, cost: Figure, use: Figure, allowance: Figure, power_factor: Figure, days: Figure
) -> Figure:
    """One level's cost for each kVA of capacity: the two formulas of 78, added."""
    yearly = product("Before diversity", "p/kVA/year", factor, cost, use, power_factor, PENCE)
    diversity = one_more(f"1 + diversity allowance at {level}", allowance)
    return quotient(level, "p/kVA/day", yearly, days, diversity, paragraph="CDCM 78")


def estimated_demand(whose: str, energy: Figure, hours: Figure, load_factor: Figure) -> Figure:
    """The maximum demand of users who have no agreed capacity (80)."""
    kwh = product("Energy", "kWh", energy, KILO)
    return quotient(f"Maximum demand of {whose}", "kW", kwh, hours, load_factor, paragraph="CDCM 80")


def lv_diversity(maximum_demand: Figure, peak_load: Figure) -> Figure:
    """Both take in unmetered supplies, which are on LV circuits though they pay no standing charge (80)."""
    if peak_load.value <= 0 or not maximum_demand:
        raise Unsolvable(
            "LV circuits have no load at their peak, or no maximum demand, so they have no diversity allowance: "
            "check the volumes and the coincidence factors of the LV tariffs"
        )
    ratio = quotient("Maximum demand over load at peak", "", maximum_demand, peak_load)
    return difference("Diversity allowance at LV circuits", "", ratio, ONE, paragraph="CDCM 80")


def capacity_per_mpan(maximum_demand: Figure, power_factor: Figure, mpans: Figure) -> Figure:
    """Homes and businesses on aggregated tariffs share their LV costs equally. Related MPANs add nothing (83)."""
    return quotient("Capacity for each MPAN", "kVA", maximum_demand, power_factor, mpans, paragraph="CDCM 83")
