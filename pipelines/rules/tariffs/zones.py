"""Zonal marginal km (14.15.37-41), and which zones are joined when no connectivity diagram is given."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction

import networkx as nx

from pipelines.core.facts import Row
from pipelines.core.money import Exact, round_to
from pipelines.rules.tariffs.backgrounds import BACKGROUNDS
from pipelines.rules.tariffs.sharing import Zone, share
from pipelines.rules.tariffs.study import Missing, Study, first, listed

Generation = Mapping[str, Mapping[str, Fraction]]  # scaled MW, by background and node
_FIGURES = ("peak_km", "year_round_km", "low_carbon_tec_mw", "carbon_tec_mw")


def weighted_km(km: Mapping[str, Exact], *weightings: Mapping[str, Exact]) -> Fraction:
    """The mean over a zone's nodes, by the first weighting that is not all zero, or else equally."""
    for weights in weightings:
        if total := sum(Fraction(weights.get(node, 0)) for node in km):
            return sum(Fraction(value) * Fraction(weights.get(node, 0)) for node, value in km.items()) / total
    return sum((Fraction(value) for value in km.values()), Fraction(0)) / len(km)


def _members(study: Study, column: str) -> dict[int, list[Row]]:
    zone_of = {row["node"]: row.get(column) for row in study.rows("network_nodes")}
    members = defaultdict(list)
    for row in study.rows("nodal_marginal_km"):
        if zone := zone_of[row["node"]]:
            members[zone].append(row)
    return members


def _report_unzoned(study: Study, column: str, weighty: set[str], members: Mapping[int, Sequence[Row]]) -> None:
    if members and (unzoned := weighty - {row["node"] for rows in members.values() for row in rows}):
        study.gap("zonal_marginal_km", f"{column} for these nodes, which count in no zone: {listed(unzoned)}")


def _give_demand_zones(study: Study) -> None:
    demand = {row["node"]: row["demand_mw"] for row in study.rows("network_nodes") if row["demand_mw"] > 0}
    members = _members(study, "demand_zone")
    _report_unzoned(study, "demand_zone", set(demand), members)
    for zone, rows in sorted(members.items()):
        if not any(row["node"] in demand for row in rows):
            study.gap("zonal_marginal_km", f"a node with positive demand in demand zone {zone}")
            continue
        km = {
            f"{name}_km": round_to(-weighted_km({row["node"]: row[f"{name}_km"] for row in rows}, demand), 9)
            for name in BACKGROUNDS
        }
        study.give("zonal_marginal_km", [{"side": "demand", "zone": zone, **km}])


def _modelled_zones(study: Study, generation: Generation) -> dict[int, Row]:
    tec: dict[str, Fraction] = defaultdict(Fraction)
    low_carbon: dict[str, Fraction] = defaultdict(Fraction)
    for row in study.rows("network_generation"):
        tec[row["node"]] += Fraction(row["tec_mw"])
        low_carbon[row["node"]] += Fraction(row["tec_mw"]) * row["low_carbon"]
    members, zones = _members(study, "generation_zone"), {}
    _report_unzoned(study, "generation_zone", {node for node, mw in tec.items() if mw}, members)
    for zone, rows in members.items():
        low, whole = (sum(mw.get(row["node"], 0) for row in rows) for mw in (low_carbon, tec))
        found: Row = {"low_carbon_tec_mw": low, "carbon_tec_mw": whole - low}
        for name, scaled in generation.items():
            km = {row["node"]: first(row.get(f"wider_{name}_km"), row[f"{name}_km"]) for row in rows}
            found[f"{name}_km"] = round_to(weighted_km(km, scaled, tec), 9)
        zones[zone] = found
    return zones


def _derived_arrows(study: Study, zones: Mapping[int, Zone]) -> dict[int, Zone]:
    """Each zone leads to the zones that circuits join it to and whose km lie between its own and zero."""
    zone_of = {row["node"]: row.get("generation_zone") for row in study.rows("network_nodes")}
    graph = nx.Graph(
        (zone_of[row["from_node"]] or row["from_node"], zone_of[row["to_node"]] or row["to_node"])
        for row in study.rows("network_circuits")
        if row.get("circuit_kind") != "interlink"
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
    supplied = {row["generation_zone"]: row for row in study.rows("generation_zones")}
    if supplied and (absent := modelled.keys() - supplied.keys()):
        raise Missing(f"rows in generation_zones for zones {listed(absent)}")
    zones = {}
    for number in sorted(supplied or modelled):
        row = supplied.get(number, {})
        figures = {name: first(row.get(name), modelled.get(number, {}).get(name)) for name in _FIGURES}
        if lacking := [name for name, value in figures.items() if value is None]:
            raise Missing(f"nodes in generation zone {number}, or its {listed(lacking)} in generation_zones")
        leads_to = tuple(int(zone) for zone in row.get("leads_to", "").split(";") if zone.strip().isdigit())
        peak, year_round, low_carbon, carbon = map(Fraction, figures.values())
        zones[number] = Zone(peak, year_round, low_carbon, carbon, leads_to, row.get("amalgamated_with"))
    return zones if supplied or not zones else _derived_arrows(study, zones)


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
