"""The network tables, checked and put in the order and form that the load flow takes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pipelines.rules.tariffs.load_flow import Floats, Indices, components
from pipelines.rules.tariffs.study import Missing, Study, first, listed
from schemas.rows import ExpansionFactors, NetworkCircuits, NetworkGeneration, NetworkNodes


@dataclass(frozen=True)
class Network:
    """Connected, and sorted by name, so that the order of a file's rows cannot reach the results."""

    nodes: Sequence[NetworkNodes]
    circuits: Sequence[NetworkCircuits]
    stations: Sequence[NetworkGeneration]

    @cached_property
    def index(self) -> dict[str, int]:
        return {row["node"]: at for at, row in enumerate(self.nodes)}

    @cached_property
    def start(self) -> Indices:
        return np.array([self.index[row["from_node"]] for row in self.circuits], dtype=np.intp)

    @cached_property
    def end(self) -> Indices:
        return np.array([self.index[row["to_node"]] for row in self.circuits], dtype=np.intp)

    @cached_property
    def total_demand_mw(self) -> Fraction:
        return Fraction(sum(row["demand_mw"] for row in self.nodes))

    @cached_property
    def demand(self) -> Floats:
        return np.array([float(row["demand_mw"]) for row in self.nodes])

    @cached_property
    def offtake(self) -> Floats:
        """The distributed reference node (14.15.27)."""
        return self.demand / float(self.total_demand_mw)

    def injections(self, generation_mw: Mapping[str, Fraction]) -> Floats:
        return np.array([float(generation_mw.get(row["node"], 0)) for row in self.nodes]) - self.demand


def _islanded(network: Network) -> tuple[set[str], bool]:
    """The nodes cut off from the part with the most demand and TEC, and whether they have any of their own."""
    island = components(len(network.nodes), network.start, network.end)
    mw = np.abs(network.demand)
    for row in network.stations:
        mw[network.index[row["node"]]] += float(row["tec_mw"])
    apart = island != np.bincount(island, mw).argmax()
    return {node for node, at in network.index.items() if apart[at]}, bool(mw[apart].any())


def solvable_network(study: Study) -> Network:
    """An island with no demand and no generation changes no flow, so it is left out and named in a gap."""
    if absent := [name for name in ("network_nodes", "network_circuits", "network_generation") if not study.rows(name)]:
        raise Missing(f"{' and '.join(absent)} for {study.year}")
    whole = Network(
        sorted(study.rows(NetworkNodes), key=lambda row: row["node"]),
        sorted(
            (row for row in study.rows(NetworkCircuits) if row["circuit_kind"] != "interlink"),
            key=lambda row: row["circuit_id"],
        ),
        sorted(study.rows(NetworkGeneration), key=lambda row: (row["node"], row["station_id"])),
    )
    named = {end for row in whole.circuits for end in (row["from_node"], row["to_node"])}
    if unknown := (named | {row["node"] for row in whole.stations}) - whole.index.keys():
        raise Missing(f"rows in network_nodes for these nodes, which have circuits or generation: {listed(unknown)}")
    if whole.total_demand_mw <= 0:
        raise Missing("demand in network_nodes: its total must be above zero")
    apart, live = _islanded(whole)
    if live:
        raise Missing(f"circuits that join these nodes to the rest of the network: {listed(apart)}")
    if apart:
        study.gap("nodal_marginal_km", f"circuits to these idle nodes, which were left out: {listed(apart)}")
    return Network(
        [row for row in whole.nodes if row["node"] not in apart],
        [row for row in whole.circuits if row["from_node"] not in apart],
        [row for row in whole.stations if row["node"] not in apart],
    )


class _Part(NamedTuple):
    """A circuit's overhead line, or its cable."""

    km: Decimal
    kind: str | None
    local_kind: str | None
    wider_factor: Decimal | None
    local_factor: Decimal | None
    designed_factor: Decimal | None


def _parts(row: NetworkCircuits) -> tuple[_Part, _Part]:
    line = (row["line_type"], row["local_line_type"], row["line_factor"], row["local_line_factor"])
    cable = (row["cable_type"], None, row["cable_factor"], row["local_cable_factor"])
    return (
        _Part(first(row["designed_line_km"], row["line_km"]), *line, row["designed_line_factor"]),
        _Part(first(row["designed_cable_km"], row["cable_km"]), *cable, row["designed_cable_factor"]),
    )


def expanded_km(circuit: NetworkCircuits, factors: Mapping[str, ExpansionFactors], *, local: bool) -> float:
    """Length times expansion factor (14.15.13), as the circuit was designed before any one-off works (14.15.15)."""
    total = 0.0
    for part in (part for part in _parts(circuit) if part.km):
        local_kind = part.local_kind if local else None
        factor = first(part.designed_factor, part.local_factor if local else None)
        if factor is None and not local_kind and not (local and part.kind in factors):
            factor = part.wider_factor
        if factor is None:
            if (named := local_kind or part.kind or "") not in factors:
                raise Missing(f"expansion_costs for the type {named}, which circuit {circuit['circuit_id']} has")
            factor = factors[named]["local_factor"] if local else factors[named]["wider_factor"]
        total += float(part.km) * float(factor)
    return total
