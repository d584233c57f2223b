"""MITS nodes, local circuits and Identified Onshore Circuits (14.15.33-36, 14.15.90A)."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable
from datetime import date
from itertools import pairwise

import networkx as nx

from pipelines.parameters.tariffs import MITS_CIRCUITS_AT_GSP, MITS_CIRCUITS_ELSEWHERE
from pipelines.rules.tariffs.network import Network
from pipelines.rules.tariffs.study import first

Ends = dict[int, tuple[Hashable, Hashable]]  # by circuit
_MITS = ("MITS",)  # not text, so that no substation can have this name


def _meshes(ends: Ends) -> tuple[nx.Graph, dict[frozenset[Hashable], list[int]]]:
    """The graph, and for each joined pair all the circuits that share a loop with it. One alone is a bridge."""
    between = defaultdict(list)
    for circuit, pair in ends.items():
        if pair[0] != pair[1]:
            between[frozenset(pair)].append(circuit)
    graph = nx.Graph(pair for pair in ends.values() if pair[0] != pair[1])
    meshes = {}
    for edges in nx.biconnected_component_edges(graph):
        circuits = sorted(circuit for edge in edges for circuit in between[frozenset(edge)])
        meshes.update({frozenset(edge): circuits for edge in edges})
    return graph, meshes


class Topology:
    """Worked between substations: what joins the busbars of one site is not a transmission circuit."""

    def __init__(self, network: Network, day: date) -> None:
        self._network = network
        self._site = {row["node"]: row["substation"] or row["node"] for row in network.nodes}
        pairs = [(self._site[row["from_node"]], self._site[row["to_node"]]) for row in network.circuits]
        self.ends: Ends = {at: pair for at, pair in enumerate(pairs) if pair[0] != pair[1]}
        self._mits = self._mits_sites(day)
        merged: Ends = {at: (self._merged(a), self._merged(b)) for at, (a, b) in self.ends.items()}
        graph, self._meshes = _meshes(merged)
        self._paths = nx.single_source_shortest_path(graph, _MITS) if _MITS in graph else {}

    def _mits_sites(self, day: date) -> set[Hashable]:
        nodes, circuits = self._network.nodes, Counter(site for pair in self.ends.values() for site in pair)
        supply = {self._site[row["node"]] for row in nodes if first(row["grid_supply_point"], bool(row["demand_mw"]))}
        found = {
            site
            for site, count in circuits.items()
            if count >= (MITS_CIRCUITS_AT_GSP if site in supply else MITS_CIRCUITS_ELSEWHERE).on(day)
        }
        found -= {self._site[row["node"]] for row in nodes if row["mits"] is False}
        return found | {self._site[row["node"]] for row in nodes if row["mits"]}

    def _merged(self, site: Hashable) -> Hashable:
        return _MITS if site in self._mits else site

    def is_mits(self, node: str) -> bool:
        return self._site[node] in self._mits

    def local_meshes(self, node: str) -> list[list[int]] | None:
        """The circuits on any route from the node to the MITS, in groups that back each other up.

        A spur that leads elsewhere is not among them. None if the network has no MITS node.
        """
        if not self._mits:
            return None
        return [self._meshes[frozenset(pair)] for pair in pairwise(self._paths.get(self._site[node], ()))]

    def local_circuits(self, nodes: Iterable[str]) -> list[int]:
        return sorted({circuit for node in nodes for mesh in self.local_meshes(node) or () for circuit in mesh})

    def identified_circuits(self) -> list[int]:
        """Subsea circuits that are the only route between two MITS nodes."""
        subsea = [
            at
            for at, pair in self.ends.items()
            if self._network.circuits[at]["circuit_kind"] in ("subsea", "hvdc") and self._mits.issuperset(pair)
        ]
        meshes = _meshes(self.ends)[1] if subsea else {}
        return [at for at in subsea if len(meshes[frozenset(self.ends[at])]) == 1]
