"""Revenue matching: the residual is shared between the bands by energy, and added to their tariffs (92A)."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from pipelines.rules.cdcm.figures import (
    KILO,
    PENCE,
    ZERO,
    Figure,
    Record,
    Unsolvable,
    difference,
    greatest,
    least,
    negated,
    product,
    quotient,
    total,
)
from pipelines.rules.cdcm.inputs import Inputs, given, require_known
from pipelines.rules.cdcm.rates import Rates
from pipelines.rules.cdcm.revenue import raised_by
from pipelines.rules.cdcm.tariffs import DOMESTIC_POOL, FIXED, UNIT_RATES, Charge, Family, Tariff
from pipelines.rules.cdcm.volumes import Volumes

_SHARES = "cdcm_input_related_mpan_shares"


@dataclass(frozen=True)
class Match:
    """What is added to each rate of a pool's tariffs, and the part of its residual that they could not take."""

    steps: Mapping[Charge, Figure]
    unmatched: Figure


def pools_of(families: Sequence[Family]) -> dict[str, list[Tariff]]:
    pools = defaultdict(list)
    for tariff in (tariff for family in families for tariff in family.main):
        if tariff.pool:
            pools[tariff.pool].append(tariff)
    return dict(pools)


def share_residual(
    residual: Figure, inputs: Inputs, families: Sequence[Family], volumes: Volumes, record: Record
) -> dict[str, Figure]:
    """Related MPANs pay no residual, but their energy counts in the pools of their main MPANs."""
    parts = {pool: [volumes.energy("Its own energy", tariffs)] for pool, tariffs in pools_of(families).items()}
    for family in families:
        if not (related := volumes.energy(f"Energy of the related MPANs of {family.name}", family.related)):
            continue
        if any(tariff.pool == DOMESTIC_POOL for tariff in family.main):
            parts[DOMESTIC_POOL].append(related)
            continue
        if not inputs.related_mpan_shares:
            raise Unsolvable(f"supply {_SHARES}")
        for row in inputs.related_mpan_shares:
            if (pool := row["residual_pool"]) and row["share"]:
                require_known({pool: pool}, parts, _SHARES, "cdcm_input_tariffs")
                parts[pool].append(product("Related energy", "MWh", related, given("Its share", row["share"], row)))
    weights = {pool: record.cite("pool_energy", pool, total(f"Energy of {pool}", "MWh", parts[pool])) for pool in parts}
    whole = record.cite(
        "pool_energy", None, total("Energy of the tariffs that pay a residual", "MWh", weights.values())
    )
    if not whole:
        raise Unsolvable("no tariff with a residual_pool has any energy, so nobody can pay the residual")
    shares = {pool: quotient("Its share of the energy", "", weight, whole) for pool, weight in weights.items()}
    return {
        pool: record.keep("pool_residual", pool, product(f"Residual of {pool}", "GBP", residual, share))
        for pool, share in shares.items()
    }


def match_pool(
    pool: str,
    residual: Figure,
    rates: Rates,
    adders: Mapping[Tariff, Figure],
    volumes: Volumes,
    days: Figure,
    record: Record,
) -> Match:
    """`rates` has the pool's tariffs. Fixed charges take all they can, and unit rates the rest. None goes below 0."""
    steps, left = {}, residual

    def move(charge: Charge, needed: Figure, floor: Figure, quantity: Figure) -> Figure:
        label = f"Residual on the {charge.label} of {pool}"
        step = greatest(label, charge.unit, needed, negated("The most that it can fall", floor))
        step.paragraph = "CDCM 92A"
        steps[charge] = record.keep("residual_rate", f"{pool}, {charge.column}", step)
        taken = raised_by(f"Raised by the {charge.label}", charge, step, quantity, days)
        return difference(f"Residual left after the {charge.label}", "GBP", left, taken)

    if mpans := volumes.of(f"MPANs of {pool}", rates, FIXED):
        needed = quotient("For each MPAN", FIXED.unit, product("In pence", "p", left, PENCE), mpans, days)
        charged = (
            total(f"{tariff.name}, with its adders", FIXED.unit, (own[FIXED], adders.get(tariff, ZERO)))
            for tariff, own in rates.items()
            if FIXED in own
        )
        left = move(FIXED, needed, least("The pool's lowest fixed charge", FIXED.unit, charged), mpans)
        if steps[FIXED].value == needed.value:
            return Match(steps, ZERO)
    floors = {b: least(f"The pool's lowest {b.label}", b.unit, (own[b] for own in rates.values())) for b in UNIT_RATES}
    bands = sorted(UNIT_RATES, key=lambda band: floors[band].value)
    for at, band in enumerate(bands):
        if energy := volumes.of("Energy in the bands still to move", rates, *bands[at:]):
            left = record.cite("residual_left", f"{pool}, {band.column}", left)
            needed = quotient("For each kWh", band.unit, product("In pence", "p", left, PENCE), energy, KILO)
            left = move(band, needed, floors[band], volumes.of("Energy in the band", rates, band))
    return Match(steps, left)
