"""What is charged as it was given, but is probably a slip or rests on an assumption."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from typing import NamedTuple

from pipelines.parameters.bsuos import COVID_CAP, GROSS_DEMAND_PAYS, HAS_FIXED_TARIFF, ONLY_FINAL_DEMAND_PAYS
from pipelines.rules.bsuos.charges import Price, UserDay, Version, Volume
from pipelines.rules.bsuos.gaps import some_days
from pipelines.rules.bsuos.units import Units

_GENERATOR = (
    "BSUoS is charged for {days} to a user with no supplier unit. Since April 2023 only final demand pays (CMP308), "
    "and generation does not. Unless these volumes are final demand, remove them."
)
_NO_UNIT = (
    "BSUoS is charged for {days} when bm_units gives the user no BM Unit. A volume belongs to whoever leads its unit "
    "on the day: check the volumes, and the dates in bm_units."
)
_NEGATIVE = (
    "The chargeable volume is negative in some or all of {days}, which earns a BSUoS credit. Demand is positive in "
    "chargeable_mwh: check the sign."
)
_NO_MULTIPLIER = (
    "No loss multiplier is applied to bsuos_volumes, as they name no BM Unit. The volumes for {days} are taken to "
    "include transmission losses already."
)
_FIXED_TOO_EARLY = (
    "A fixed tariff is charged, with no cap, for {days}. Before April 2023 each half hour had its own price: "
    "supply those in bsuos_prices."
)
_VARYING_TOO_LATE = (
    "Prices that vary by half hour are charged for {days}. Since April 2023 the tariff is fixed (CMP361): "
    "supply it in bsuos_tariffs."
)
_COVID_CAP = (
    "Prices on {days} are above the caps of summer 2020: £15/MWh (CMP345), and then £10/MWh (CMP350). They are charged "
    "in full, as the days on which those caps began are not known here. Supply the capped prices that NESO billed."
)


class Doubt(NamedTuple):
    table_name: str
    warning: str
    file_number: int


def of_volumes(days: Sequence[UserDay], as_of: date, units: Units, *, bears_losses: bool) -> list[Doubt]:
    """Of one user's own volumes that are charged. dbt judges final demand, a unit at a time."""
    return _one_for_each_kind(
        (message, day.settlement_date, volume)
        for day in days
        if (charge := day.charge_on(as_of)) and not charge.price.is_exemption
        for volume in day.volumes_on(as_of)
        for message in _of_volume(volume, day.settlement_date, units, bears_losses)
    )


def of_prices(charged: Iterable[tuple[date, Price]]) -> list[Doubt]:
    """Of the prices on which anyone is charged for each day."""
    return _one_for_each_kind(
        (message, day, price) for day, price in charged if not price.is_exemption for message in _of_price(price, day)
    )


def _one_for_each_kind(found: Iterable[tuple[str, date, Version]]) -> list[Doubt]:
    """Each names a file of its first day."""
    alike = defaultdict(list)
    for message, day, version in found:
        alike[version.source, message].append((day, version.files[-1]))
    return [
        Doubt(table, message.format(days=some_days(sorted({day for day, _ in places}))), min(places)[1])
        for (table, message), places in alike.items()
    ]


def _of_volume(volume: Volume, day: date, units: Units, bears_losses: bool) -> Iterator[str]:
    if volume.source != "bsuos_volumes" or volume.mwh is None:
        return
    if volume.mwh and units.only_generates(day):
        yield _GENERATOR
    if volume.mwh and units.has_none(day):
        yield _NO_UNIT
    # Final demand is never negative. Earlier volumes could be for a half hour and, while they were net, for a day.
    lowest = volume.lowest_mwh if ONLY_FINAL_DEMAND_PAYS.on(day) else volume.mwh
    if lowest is not None and lowest < 0 and GROSS_DEMAND_PAYS.on(day):
        yield _NEGATIVE
    if volume.mwh and bears_losses:
        yield _NO_MULTIPLIER


def _of_price(price: Price, day: date) -> Iterator[str]:
    if price.run_type is None and not HAS_FIXED_TARIFF.on(day):
        yield _FIXED_TOO_EARLY
    if price.gbp_per_mwh is None and HAS_FIXED_TARIFF.on(day):
        yield _VARYING_TOO_LATE
    if (cap := COVID_CAP.on(day)) and (price.highest_gbp_per_mwh or 0) > cap.gbp_per_mwh:
        yield _COVID_CAP
