"""Moves the distributor's own customers between tariffs, as DCP 414 does those with CT metering."""

from collections.abc import Iterable

from pipelines.core.money import plain
from pipelines.rules.cdcm.figures import ZERO, Figure, Unsolvable, difference, product, quotient, settled, total
from pipelines.rules.cdcm.inputs import given, keyed, require_known
from pipelines.rules.cdcm.tariffs import CAPACITY, CHARGES, EXCEEDED, FIXED, REACTIVE, UNIT_RATES, Tariff
from pipelines.rules.cdcm.volumes import Forecasts, Quantities
from schemas import rows
from schemas.cdcm import DIRECT
from schemas.duos_values import tariff_key

_TABLE = "cdcm_input_moves"
_NONE: Quantities = dict.fromkeys(CHARGES, ZERO)


def with_moves(forecasts: Forecasts, moves: Iterable[rows.CdcmInputMoves]) -> Forecasts:
    """Every move is sized on the forecasts before any of them, so their order does not matter."""
    known = {tariff.key: tariff for tariff in forecasts}
    before = {tariff: held.get(DIRECT, _NONE) for tariff, held in forecasts.items()}
    after: dict[Tariff, Quantities] = {}
    held = keyed(moves, lambda row: (tariff_key(row["from_tariff"]), tariff_key(row["to_tariff"])), _TABLE)
    for (left, joined), row in held.items():
        require_known({left: row["from_tariff"], joined: row["to_tariff"]}, known, _TABLE, "cdcm_input_tariffs")
        old, new = known[left], known[joined]
        if (old.kind == "generation") != (new.kind == "generation"):
            raise Unsolvable(f"{_TABLE} moves MPANs between demand and generation")
        if not row["mpans"]:
            continue
        if not before[old][FIXED] or not any(before[old][band] for band in UNIT_RATES):
            raise Unsolvable(f"{_TABLE} moves MPANs from {old.name}, which has no MPANs or no energy to move")
        leaving, arriving = _moved(row, old, new, before[old], before[new])
        after[old] = {
            charge: difference(f"{old.name}, {charge.quantity} left", charge.quantity_unit, figure, leaving[charge])
            for charge, figure in after.get(old, before[old]).items()
        }
        after[new] = {
            charge: total(f"{new.name}, {charge.quantity} in all", charge.quantity_unit, (figure, arriving[charge]))
            for charge, figure in after.get(new, before[new]).items()
        }
    for tariff, quantities in after.items():
        for charge in (charge for charge in (FIXED, *CHARGES) if settled(quantities[charge].value) < 0):
            size = plain(before[tariff][charge].value, 0)
            raise Unsolvable(f"{_TABLE} moves more {charge.quantity} from {tariff.name} than the {size} that it has")
    return forecasts | {tariff: forecasts[tariff] | {DIRECT: quantities} for tariff, quantities in after.items()}


def _in_proportion(quantity: Figure, part: Figure, whole: Figure) -> Figure:
    if not quantity or not whole:
        return ZERO
    return product(f"{quantity.label} moved", quantity.unit, quantity, quotient("Share moved", "", part, whole))


def _moved(
    row: rows.CdcmInputMoves, old: Tariff, new: Tariff, left: Quantities, joined: Quantities
) -> tuple[Quantities, Quantities]:
    """What leaves one tariff, and what arrives on the other.

    Energy keeps its time bands. Exceeded capacity and reactive power follow capacity and energy, in each tariff's
    own proportions.
    """
    mpans = given("MPANs moved", row["mpans"], row, "MPANs")

    def energy_of(held: Quantities) -> Figure:
        return total("The tariff's energy", "MWh", (held[band] for band in UNIT_RATES))

    if row["each_mwh"] is None:
        energy = _in_proportion(energy_of(left), mpans, left[FIXED])
    else:
        energy = product("Energy moved", "MWh", mpans, given("Energy of each", row["each_mwh"], row, "MWh"))

    def others(tariff: Tariff, held: Quantities) -> Quantities:
        if CAPACITY not in tariff.charges:
            capacity = ZERO
        elif row["each_kva"] is not None:
            capacity = product("Capacity moved", "kVA", mpans, given("Capacity of each", row["each_kva"], row, "kVA"))
        elif not (capacity := _in_proportion(held[CAPACITY], mpans, held[FIXED])):
            raise Unsolvable(f"give each_kva in {_TABLE}, as {tariff.name} has no capacity to take a mean of")
        return {
            CAPACITY: capacity,
            EXCEEDED: _in_proportion(held[EXCEEDED], capacity, held[CAPACITY]),
            REACTIVE: _in_proportion(held[REACTIVE], energy, energy_of(held)),
        }

    both = {band: _in_proportion(left[band], energy, energy_of(left)) for band in UNIT_RATES} | {FIXED: mpans}
    return both | others(old, left), both | others(new, joined)
