"""The network tables, checked and put in the order and form that the load flow takes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from pipelines.core.facts import Row
from pipelines.rules.tariffs.load_flow import Floats, Indices, components
from pipelines.rules.tariffs.study import Missing, Study, first, listed


@dataclass(frozen=True)
class Network:
    """Connected, and sorted by name, so that the order of a file's rows cannot reach the results."""

    nodes: Sequence[Row]
    circuits: Sequence[Row]
    stations: Sequence[Row]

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
    tables = {name: study.rows(name) for name in ("network_nodes", "network_circuits", "network_generation")}
    if absent := [name for name, rows in tables.items() if not rows]:
        raise Missing(f"{' and '.join(absent)} for {study.year}")
    whole = Network(
        sorted(tables["network_nodes"], key=lambda row: row["node"]),
        sorted(
            (row for row in tables["network_circuits"] if row.get("circuit_kind") != "interlink"),
            key=lambda row: row["circuit_id"],
        ),
        sorted(tables["network_generation"], key=lambda row: (row["node"], row["station_id"])),
    )
    named = {row[end] for row in whole.circuits for end in ("from_node", "to_node")}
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


def expanded_km(circuit: Row, factors: Mapping[str, Row], *, local: bool) -> float:
    """Length times expansion factor (14.15.13), as the circuit was designed before any one-off works (14.15.15)."""
    total = 0.0
    for part in ("line", "cable"):
        length = first(circuit.get(f"designed_{part}_km"), circuit[f"{part}_km"])
        if not length:
            continue
        kind, wider = circuit.get(f"{part}_type"), circuit.get(f"{part}_factor")
        local_kind = circuit.get(f"local_{part}_type") if local else None
        factor = first(circuit.get(f"designed_{part}_factor"), circuit.get(f"local_{part}_factor") if local else None)
        if factor is None and (local_kind or wider is None or (local and kind in factors)):
            if (named := local_kind or kind or "") not in factors:
                raise Missing(f"expansion_costs for the type {named}, which circuit {circuit['circuit_id']} has")
            factor = factors[named]["local_factor" if local else "wider_factor"]
        total += float(length) * float(first(factor, wider))
    return total
