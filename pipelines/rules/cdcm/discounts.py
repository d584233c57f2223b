"""An embedded network (LDNO) is let off the part of the price that pays for the tiers that it provides itself."""

from collections.abc import Iterator
from typing import NamedTuple

from pipelines.rules.cdcm.figures import (
    ONE,
    ZERO,
    Figure,
    Record,
    difference,
    greatest,
    one_less,
    product,
    quotient,
    total,
)
from pipelines.rules.cdcm.inputs import given
from pipelines.rules.cdcm.tiers import EHV, HV, HV_LV, LV, MAINS, SERVICES, DiscountInputs, Tiers

# How many of LV, HV/LV and HV lie below what each kind of user's tariff covers.
_TIERS_BELOW = {"demand": {"LV": 0, "LV Sub": 1, "HV": 2}, "generation": {"LV": 1, "LV Sub": 2, "HV": 3}}


class Discount(NamedTuple):
    boundary: str
    voltage: str
    flow: str
    figure: Figure


def find_discounts(inputs: DiscountInputs, record: Record) -> list[Discount]:
    """Raises `Unsolvable`."""
    tiers = Tiers(inputs, record)
    return [*_at_lv_and_hv(tiers), *_above_hv(tiers)]


def _label(boundary: str, voltage: str, flow: str) -> str:
    return f"Discount for {voltage} {flow} at the {boundary} boundary"


def _at_lv_and_hv(tiers: Tiers) -> Iterator[Discount]:
    split, row = tiers.split(is_low=True), tiers.row

    def provided(tier: str, hosts_share: Figure, direct: Figure) -> Figure:
        """Where the two share a tier, the host keeps its share of the direct costs alone."""
        kept = product("Kept by the host", "", hosts_share, direct)
        return product(f"The LDNO's part of {tier}", "", split.parts[tier], one_less("Left to the LDNO", kept))

    mains = provided(MAINS, given("lv_mains_split", row["lv_mains_split"], row), split.direct[LV])
    hv = provided(HV, given("hv_split", row["hv_split"], row), split.direct[HV])
    yield Discount("LV", "LV", "demand", total(_label("LV", "LV", "demand"), "", (split.parts[SERVICES], mains)))
    parts = (total("Part of the price in LV", "", (split.parts[SERVICES], split.parts[MAINS])), split.parts[HV_LV], hv)
    for voltage, below in _TIERS_BELOW["demand"].items():
        covered = one_less("What its tariff covers", total("Below the user", "", parts[:below]))
        own = total("What the LDNO provides", "", parts[below:])
        yield Discount("HV", voltage, "demand", quotient(_label("HV", voltage, "demand"), "", own, covered))


def _above_hv(tiers: Tiers) -> Iterator[Discount]:
    split, whole = tiers.split(is_low=False), total("Assets above HV", "GBP", tiers.upper_assets.values())
    low = [split.parts[tier] for tier in (LV, HV_LV, HV)]
    ehv_hv, ehv, grid_ehv, grid = (
        product(
            f"Part of the price at {level}", "", split.parts[EHV], quotient("Its share of assets", "", value, whole)
        )
        for level, value in tiers.upper_assets.items()
    )

    def indirect(part: Figure) -> Figure:
        return product(f"{part.label}, indirect", "", part, one_less("Indirect share", split.direct[EHV]))

    above = {
        "HVplus": (),
        "EHV": (ehv_hv, indirect(ehv)),
        "132kV/EHV": (ehv_hv, ehv),
        "132kV": (ehv_hv, ehv, grid_ehv, indirect(grid)),
        "0000": (ehv_hv, ehv, grid_ehv, grid),
    }
    for boundary, parts in above.items():
        hosts = one_less("What the host provides", total("What the LDNO provides", "", (*low, *parts)))
        for flow, voltages in _TIERS_BELOW.items():
            for voltage, below in voltages.items():
                covered = one_less("What its tariff covers", total("Below the user", "", low[:below]))
                share = greatest("Share charged", "", ZERO, quotient("The host's share", "", hosts, covered))
                figure = difference(_label(boundary, voltage, flow), "", ONE, share, paragraph="EDCM 25.2")
                yield Discount(boundary, voltage, flow, figure)
