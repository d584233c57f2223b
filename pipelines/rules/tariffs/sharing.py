"""Connectivity, boundary sharing factors, and shared and not-shared km (14.15.46-57)."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from fractions import Fraction
from graphlib import CycleError, TopologicalSorter

from pipelines.parameters.tariffs import FULLY_SHARED_UP_TO
from pipelines.rules.tariffs.study import Missing, listed


@dataclass(frozen=True)
class Zone:
    peak_km: Fraction
    year_round_km: Fraction
    low_carbon_mw: Fraction
    carbon_mw: Fraction
    leads_to: tuple[int, ...] = ()  # none: the notional centre, which is at 0 km
    amalgamated_with: int | None = None


@dataclass(frozen=True)
class Sharing:
    shared_km: Fraction
    next_zone: int | None
    factor: Fraction


@dataclass(frozen=True)
class _Path:
    """From a group of amalgamated zones to the centre. The longest is the greatest."""

    length: Fraction
    boundaries: int
    through: int | None  # the next group
    zone: int | None  # the member whose km stand for the group
    km: Fraction


_CENTRE = _Path(Fraction(0), 0, None, None, Fraction(0))


def sharing_factor(low_carbon_mw: Fraction, carbon_mw: Fraction, day: date) -> Fraction:
    whole = low_carbon_mw + carbon_mw
    if not whole or low_carbon_mw / whole <= FULLY_SHARED_UP_TO.on(day):
        return Fraction(1)
    return 2 - 2 * low_carbon_mw / whole


def _groups(zones: Mapping[int, Zone]) -> dict[int, int]:
    """Each zone's group, named by its lowest zone."""
    group = {number: number for number in zones}
    for number, zone in zones.items():
        if zone.amalgamated_with:
            kept, dropped = sorted((group[number], group[zone.amalgamated_with]))
            group = {member: kept if old == dropped else old for member, old in group.items()}
    return group


def _paths(zones: Mapping[int, Zone], group: Mapping[int, int]) -> dict[int, _Path]:
    """Each group's longest path, nearest the centre first. Of two as long, the one through more zones is taken."""
    onward: dict[int, set[int]] = {name: set() for name in group.values()}
    for number, zone in zones.items():
        onward[group[number]] |= {
            group[other] for other in zone.leads_to if other == number or group[other] != group[number]
        }
    try:
        order = list(TopologicalSorter(onward).static_order())
    except CycleError as error:
        raise Missing(f"leads_to that reach the centre: zones {listed(error.args[1])} lead in a circle") from None
    paths: dict[int, _Path] = {}
    for name in order:
        ahead: dict[int | None, _Path] = {other: paths[other] for other in sorted(onward[name])} or {None: _CENTRE}
        options = [
            _Path(
                path.length + abs(zone.year_round_km - path.km), path.boundaries + 1, other, number, zone.year_round_km
            )
            for other, path in ahead.items()
            for number, zone in sorted(zones.items())
            if group[number] == name
        ]
        paths[name] = max(options, key=lambda path: (path.length, path.boundaries))
    return paths


def share(zones: Mapping[int, Zone], day: date) -> dict[int, Sharing]:
    """What is not shared is the rest of a zone's Year Round km."""
    named = {other for zone in zones.values() for other in (*zone.leads_to, zone.amalgamated_with) if other is not None}
    if unknown := named - zones.keys():
        raise Missing(f"rows in generation_zones for zones {listed(unknown)}, which others name")
    group = _groups(zones)
    paths = _paths(zones, group)
    behind: dict[int, list[Zone]] = {name: [] for name in paths}
    for number, zone in zones.items():
        crossed: int | None = group[number]
        while crossed is not None:
            behind[crossed].append(zone)
            crossed = paths[crossed].through
    found: dict[int, Sharing] = {}
    for name, path in paths.items():
        low_carbon = sum((zone.low_carbon_mw for zone in behind[name]), Fraction(0))
        factor = sharing_factor(low_carbon, sum((zone.carbon_mw for zone in behind[name]), Fraction(0)), day)
        ahead = _CENTRE if path.through is None else paths[path.through]
        shared_ahead = 0 if ahead.zone is None else found[ahead.zone].shared_km
        for number in (number for number in zones if group[number] == name):
            boundary_km = zones[number].year_round_km - ahead.km
            found[number] = Sharing(shared_ahead + factor * boundary_km, ahead.zone, factor)
    return dict(sorted(found.items()))
