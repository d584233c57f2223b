"""Zonal marginal km (14.15.37-41), and which zones are joined when no connectivity diagram is given."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction

import networkx as nx

from pipelines.core.money import Exact, round_to
from pipelines.rules.tariffs.sharing import Zone, share
from pipelines.rules.tariffs.study import Missing, Study, first, listed
from schemas.rows import GenerationZones, NetworkCircuits, NetworkGeneration, NetworkNodes, NodalMarginalKm

Generation = Mapping[str, Mapping[str, Fraction]]  # scaled MW, by background and node
_FIGURES = ("peak_km", "year_round_km", "low_carbon_tec_mw", "carbon_tec_mw")


def weighted_km(km: Mapping[str, Exact], *weightings: Mapping[str, Exact]) -> Fraction:
    """The mean over a zone's nodes, by the first weighting that is not all zero, or else equally."""
    for weights in weightings:
        if total := sum(Fraction(weights.get(node, 0)) for node in km):
            return sum(Fraction(value) * Fraction(weights.get(node, 0)) for node, value in km.items()) / total
    return sum((Fraction(value) for value in km.values()), Fraction(0)) / len(km)


def _members(
    study: Study, zone_of: Mapping[str, int | None], column: str, weighty: set[str]
) -> dict[int, list[NodalMarginalKm]]:
    """Each zone's nodes. A node that is `weighty` and has no zone is a gap."""
    members = defaultdict(list)
    for row in study.rows(NodalMarginalKm):
        if zone := zone_of[row["node"]]:
            members[zone].append(row)
    if members and (unzoned := weighty - {row["node"] for rows in members.values() for row in rows}):
        study.gap("zonal_marginal_km", f"{column} for these nodes, which count in no zone: {listed(unzoned)}")
    return members


def _give_demand_zones(study: Study) -> None:
    nodes = study.rows(NetworkNodes)
    demand = {row["node"]: row["demand_mw"] for row in nodes if row["demand_mw"] > 0}
    members = _members(study, {row["node"]: row["demand_zone"] for row in nodes}, "demand_zone", set(demand))
    for zone, rows in sorted(members.items()):
        if not any(row["node"] in demand for row in rows):
            study.gap("zonal_marginal_km", f"a node with positive demand in demand zone {zone}")
            continue
        peak = -weighted_km({row["node"]: row["peak_km"] for row in rows}, demand)
        year_round = -weighted_km({row["node"]: row["year_round_km"] for row in rows}, demand)
        km = {"peak_km": round_to(peak, 9), "year_round_km": round_to(year_round, 9)}
        study.give("zonal_marginal_km", [{"side": "demand", "zone": zone, **km}])


def _modelled_zones(study: Study, generation: Generation) -> dict[int, tuple[Exact, ...]]:
    """Each zone's four `_FIGURES`."""
    tec: dict[str, Fraction] = defaultdict(Fraction)
    low_carbon: dict[str, Fraction] = defaultdict(Fraction)
    for row in study.rows(NetworkGeneration):
        tec[row["node"]] += Fraction(row["tec_mw"])
        low_carbon[row["node"]] += Fraction(row["tec_mw"]) * row["low_carbon"]
    zone_of = {row["node"]: row["generation_zone"] for row in study.rows(NetworkNodes)}
    zones: dict[int, tuple[Exact, ...]] = {}
    for zone, rows in _members(study, zone_of, "generation_zone", {node for node, mw in tec.items() if mw}).items():
        low, whole = (sum(mw.get(row["node"], 0) for row in rows) for mw in (low_carbon, tec))
        nodal = {
            "peak": {row["node"]: first(row["wider_peak_km"], row["peak_km"]) for row in rows},
            "year_round": {row["node"]: first(row["wider_year_round_km"], row["year_round_km"]) for row in rows},
        }
        km = (round_to(weighted_km(own, generation[name], tec), 9) for name, own in nodal.items())
        zones[zone] = (*km, low, whole - low)
    return zones


def _derived_arrows(study: Study, zones: Mapping[int, Zone]) -> dict[int, Zone]:
    """Each zone leads to the zones that circuits join it to and whose km lie between its own and zero."""
    zone_of = {row["node"]: row["generation_zone"] for row in study.rows(NetworkNodes)}
    graph = nx.Graph(
        (zone_of[row["from_node"]] or row["from_node"], zone_of[row["to_node"]] or row["to_node"])
        for row in study.rows(NetworkCircuits)
        if row["circuit_kind"] != "interlink"
    )
    graph.add_nodes_from(zones)
    neighbours = {zone: set(graph[zone]) for zone in zones}
    for unzoned in nx.connected_components(graph.subgraph(set(graph) - set(zones))):
        touched = nx.node_boundary(graph, unzoned)
        for zone in touched:
            neighbours[zone] |= touched

    def leads_to(zone: int) -> tuple[int, ...]:
        own = zones[zone].year_round_km
        near = (other for other in neighbours[zone] if other in zones and own)
        return tuple(sorted(other for other in near if 0 <= zones[other].year_round_km / own < 1))

    return {number: replace(zone, leads_to=leads_to(number)) for number, zone in zones.items()}


def _generation_zones(study: Study, generation: Generation | None) -> dict[int, Zone]:
    modelled = _modelled_zones(study, generation) if generation else {}
    supplied = {row["generation_zone"]: row for row in study.rows(GenerationZones)}
    if supplied and (absent := modelled.keys() - supplied.keys()):
        raise Missing(f"rows in generation_zones for zones {listed(absent)}")
    if supplied:
        return {number: _supplied_zone(row, modelled.get(number)) for number, row in sorted(supplied.items())}
    zones = {
        number: Zone(Fraction(peak), Fraction(year_round), Fraction(low_carbon), Fraction(carbon))
        for number, (peak, year_round, low_carbon, carbon) in sorted(modelled.items())
    }
    return zones and _derived_arrows(study, zones)


def _supplied_zone(row: GenerationZones, modelled: Sequence[Exact] | None) -> Zone:
    own = (row["peak_km"], row["year_round_km"], row["low_carbon_tec_mw"], row["carbon_tec_mw"])
    figures = dict(zip(_FIGURES, modelled or (), strict=False))
    figures |= {name: value for name, value in zip(_FIGURES, own, strict=True) if value is not None}
    if lacking := set(_FIGURES) - figures.keys():
        raise Missing(
            f"nodes in generation zone {row['generation_zone']}, or its {listed(lacking)} in generation_zones"
        )
    leads_to = tuple(int(zone) for zone in row["leads_to"].split(";") if zone.strip().isdigit())
    peak, year_round, low_carbon, carbon = (Fraction(figures[name]) for name in _FIGURES)
    return Zone(peak, year_round, low_carbon, carbon, leads_to, row["amalgamated_with"])


def zonal_marginal_km(study: Study, generation: Generation | None) -> None:
    """`generation` is None where there is no load flow, and only supplied zonal figures can be used."""
    if generation:
        _give_demand_zones(study)
    zones = _generation_zones(study, generation)
    for number, found in share(zones, study.start).items():
        zone, shared = zones[number], round_to(found.shared_km, 9)
        row = {
            "side": "generation",
            "zone": number,
            "peak_km": zone.peak_km,
            "year_round_km": zone.year_round_km,
            "shared_km": shared,
            "not_shared_km": zone.year_round_km - Fraction(shared),
            "next_zone": found.next_zone,
            "sharing_factor": found.factor,
        }
        study.give("zonal_marginal_km", [row])
