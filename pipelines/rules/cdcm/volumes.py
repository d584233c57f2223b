"""Forecast volumes. All but the pass-through adders count an LDNO's net of its discount, even as physical load."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from pipelines.rules.cdcm.boundaries import Discounts
from pipelines.rules.cdcm.figures import ONE, ZERO, Figure, Unsolvable, product, total
from pipelines.rules.cdcm.inputs import Inputs, given, keyed, require_known
from pipelines.rules.cdcm.tariffs import CHARGES, FIXED, UNIT_RATES, Charge, Tariff
from schemas import rows
from schemas.cdcm import DIRECT
from schemas.duos_values import tariff_key

Quantities = dict[Charge, Figure]
Forecasts = dict[Tariff, dict[str, Quantities]]  # by tariff and boundary, in full


def _quantities(row: rows.CdcmInputVolumes, tariff: Tariff) -> Quantities:
    values = (row["red_mwh"], row["amber_mwh"], row["green_mwh"], row["mpans"])
    others = (row["capacity_kva"], row["exceeded_kva"], row["reactive_mvarh"])
    whose = tariff.name if row["boundary"] == DIRECT else f"LDNO {row['boundary']}: {tariff.name}"
    return {
        charge: given(f"{whose}, {charge.quantity}", value, row, charge.quantity_unit) if value else ZERO
        for charge, value in zip(CHARGES, (*values, *others), strict=True)
    }


def forecasts_of(inputs: Inputs, tariffs: Sequence[Tariff]) -> Forecasts:
    table, known = "cdcm_input_volumes", {tariff.key: tariff for tariff in tariffs}
    held = keyed(inputs.volumes, lambda row: (tariff_key(row["tariff"]), row["boundary"]), table)
    require_known({key: row["tariff"] for (key, _), row in held.items()}, known, table, "cdcm_input_tariffs")
    found: Forecasts = {tariff: {} for tariff in tariffs}
    for (key, boundary), row in held.items():
        tariff, quantities = known[key], _quantities(row, known[key])
        if tariff.is_offered_at(boundary):
            found[tariff][boundary] = quantities
        elif any(quantities.values()):
            raise Unsolvable(f"{table} has {tariff.name} at the {boundary} boundary, where there is no such tariff")
    return found


def net_of_discount(quantity: Figure, share_charged: Figure) -> Figure:
    if share_charged is ONE or not quantity:
        return quantity
    return product(f"{quantity.label}, net of its discount", quantity.unit, quantity, share_charged)


@dataclass(frozen=True)
class Volumes:
    forecasts: Forecasts
    net: Mapping[Tariff, Quantities]

    def of(self, label: str, tariffs: Iterable[Tariff], *charges: Charge) -> Figure:
        return total(label, charges[0].quantity_unit, (self.net[t][charge] for t in tariffs for charge in charges))

    def energy(self, label: str, tariffs: Iterable[Tariff]) -> Figure:
        return self.of(label, tariffs, *UNIT_RATES)

    def whole_mpans(self, label: str, tariffs: Iterable[Tariff]) -> Figure:
        return total(label, "MPANs", (held[FIXED] for t in tariffs for held in self.forecasts[t].values()))


def net_volumes(forecasts: Forecasts, discounts: Discounts) -> Volumes:
    def net(tariff: Tariff, charge: Charge) -> Figure:
        if charge is FIXED and FIXED not in tariff.charges:  # related and unmetered MPANs are counted, and do not pay
            return ZERO
        parts = [
            net_of_discount(held[charge], discounts.share_charged(boundary, tariff, charge))
            for boundary, held in forecasts[tariff].items()
            if held[charge]
        ]
        if len(parts) > 1:
            return total(f"{tariff.name}, {charge.quantity} at every boundary", charge.quantity_unit, parts)
        return parts[0] if parts else ZERO

    return Volumes(forecasts, {tariff: {charge: net(tariff, charge) for charge in CHARGES} for tariff in forecasts})
