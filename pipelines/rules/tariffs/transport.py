"""The transport model: flows in both backgrounds, tags, and nodal marginal km (14.15.24-36, 14.15.90A-92)."""

from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal
from functools import cached_property

import numpy as np

from pipelines.core.facts import Output
from pipelines.core.workings import Working
from pipelines.rules.tariffs import hvdc, security
from pipelines.rules.tariffs.backgrounds import BACKGROUNDS, scale
from pipelines.rules.tariffs.expansion import expansion_constant
from pipelines.rules.tariffs.figures import exact, from_float, stated
from pipelines.rules.tariffs.load_flow import Floats, LoadFlow, Singular, growth, is_year_round
from pipelines.rules.tariffs.network import expanded_km, solvable_network
from pipelines.rules.tariffs.study import Missing, Study, listed
from pipelines.rules.tariffs.topology import Topology
from pipelines.rules.tariffs.zones import zonal_marginal_km
from schemas.rows import ExpansionFactors, NetworkCircuits, NetworkGeneration, NetworkNodes

_MOST_KM = 10**8  # well within what the result tables can hold


class Transport:
    def __init__(self, study: Study) -> None:
        self.study = study
        network = self.network = solvable_network(study)
        self.backgrounds = {
            name: scale(name, network.stations, network.total_demand_mw, study.start) for name in BACKGROUNDS
        }
        self._solve({name: network.injections(found.generation_mw) for name, found in self.backgrounds.items()})
        self.topology = Topology(network, study.start)
        self.generating = sorted({row["node"] for row in network.stations})
        self._factors = {row["circuit_type"]: row for row in study.rows(ExpansionFactors)}
        self.km = np.array([expanded_km(row, self._factors, local=False) for row in network.circuits])
        self.identified = self.topology.identified_circuits()
        if self.identified:
            self.km[self.identified] /= float(exact(self.security_factor))
        self.year_round = is_year_round(self.flows["peak"], self.flows["year_round"])
        self.tagged_km = {"peak": self.km * ~self.year_round, "year_round": self.km * self.year_round}

    def _solve(self, injections: dict[str, Floats]) -> None:
        network = self.network
        try:
            self.reactance = hvdc.reactances(network, injections["year_round"])
            self.load_flow = LoadFlow(len(network.nodes), network.start, network.end, self.reactance)
            self.flows = {name: self.load_flow.flows(injected) for name, injected in injections.items()}
        except Singular:
            suspects = [row for row in network.circuits if row["reactance_pct"] < 0] or [
                choose(network.circuits, key=lambda row: row["reactance_pct"]) for choose in (min, max)
            ]
            nodes = listed(end for row in suspects for end in (row["from_node"], row["to_node"]))
            raise Missing(f"reactances that determine the flows: they cancel, or are extreme, at {nodes}") from None

    @cached_property
    def security_factor(self) -> Working:
        """As supplied; or fitted to the `secured_km` supplied; or else to the model's own secured study."""
        if supplied := self.study.unindexed_parameter("security_factor"):
            return supplied
        km, flows, offtake = self.km.copy(), self.flows["year_round"], self.network.offtake
        km[[*self.topology.local_circuits(self.generating), *self.identified]] = 0
        intact = self.load_flow.marginal_km(flows, km, offtake)
        studied = {at: own for at, row in enumerate(self.network.nodes) if (own := row["secured_km"]) is not None}
        if studied:
            secured = np.array([float(value) for value in studied.values()])
            return security.fitted_factor(secured, intact[list(studied)], "secured_km", self.study.start)
        worst = security.worst_cases(self.load_flow, flows, list(security.faults(self.topology.ends)))
        secured = self.load_flow.marginal_km(flows, km, offtake, worst)
        return security.fitted_factor(secured, intact, "the model's own secured study", self.study.start)

    def circuit_rows(self) -> Iterator[Output]:
        for at, row in enumerate(self.network.circuits):
            yield {
                "circuit_id": row["circuit_id"],
                **{f"{name}_mw": from_float(flows[at]) for name, flows in self.flows.items()},
                "background": "year_round" if self.year_round[at] else "peak",
                "expanded_km": from_float(self.km[at]),
                "reactance_pct": from_float(self.reactance[at]),
            }

    def node_rows(self) -> Iterator[Output]:
        marginal = {
            name: self.load_flow.marginal_km(self.flows[name], km, self.network.offtake)
            for name, km in self.tagged_km.items()
        }
        if huge := [
            node for node, at in self.network.index.items() if any(abs(km[at]) >= _MOST_KM for km in marginal.values())
        ]:
            raise Missing(
                "demand in network_nodes that does not all but cancel, or shorter circuits: "
                f"marginal km are over {_MOST_KM:,} at {listed(huge)}"
            )
        generating = set(self.generating)
        for node, at in self.network.index.items():
            whole = {name: float(km[at]) for name, km in marginal.items()}
            yield {
                "node": node,
                **{f"{name}_km": from_float(km) for name, km in whole.items()},
                "mits": self.topology.is_mits(node),
                **(self._wider_and_local(node, whole) if node in generating else {}),
            }

    def _wider_and_local(self, node: str, whole: dict[str, float]) -> Output:
        meshes, local = self.topology.local_meshes(node), self.topology.local_circuits([node])
        change = np.zeros(0)
        if local:
            injection = -self.network.offtake
            injection[self.network.index[node]] += 1
            change = self.load_flow.response(injection)[local]
        grown = {name: growth(flows[local], change) for name, flows in self.flows.items()}
        wider = {
            f"wider_{name}_km": from_float(whole[name] - grown[name] @ km[local]) for name, km in self.tagged_km.items()
        }
        if meshes is None:
            return wider
        circuits = self.network.circuits
        along = grown["year_round"] * [expanded_km(circuits[at], self._factors, local=True) for at in local]
        # An offshore circuit is paid for by the offshore tariff, which has its own security factor.
        onshore = {at for at in local if circuits[at]["circuit_kind"] != "offshore"}
        redundant = all(len(mesh) > 1 for mesh in meshes if onshore.intersection(mesh))
        weights = [(1 if redundant else self._counter_correlation(at)) if at in onshore else 0 for at in local]
        return {
            **wider,
            "local_km": from_float(along.sum()),
            "chargeable_local_km": from_float(np.dot(along, weights)),
            "local_redundancy": redundant,
        }

    @cached_property
    def _tec_using(self) -> dict[int, Decimal]:
        using: dict[int, Decimal] = defaultdict(Decimal)
        for row in self.network.stations:
            for circuit in set(self.topology.local_circuits([row["node"]])):
                using[circuit] += row["tec_mw"]
        return using

    @cached_property
    def _sole_routes(self) -> set[int]:
        meshes = (mesh for node in self.generating for mesh in self.topology.local_meshes(node) or ())
        return {mesh[0] for mesh in meshes if len(mesh) == 1}

    def _counter_correlation(self, circuit: int) -> float:
        """14.15.92, for a circuit that all the generation behind it must use."""
        row, tec = self.network.circuits[circuit], self._tec_using[circuit]
        if circuit not in self._sole_routes or not row["rating_mw"] or not tec:
            return 1.0
        return min(1.0, float(((row["minimum_demand_mw"] or 0) + row["rating_mw"]) / tec))


def run_transport(study: Study) -> None:
    """Gives nodal_marginal_km, circuit_flows, zonal_marginal_km and transport_figures."""
    generation = None
    if study.has(NetworkNodes, NetworkCircuits, NetworkGeneration):
        with study.attempt("nodal_marginal_km"):
            model = Transport(study)
            study.give("nodal_marginal_km", model.node_rows())
            study.give("circuit_flows", model.circuit_rows())
            generation = {name: background.generation_mw for name, background in model.backgrounds.items()}
            _give_figures(model)
    with study.attempt("zonal_marginal_km"):
        zonal_marginal_km(study, generation)


def _give_figures(model: Transport) -> None:
    study = model.study
    for name, background in model.backgrounds.items():
        total = from_float(np.abs(model.flows[name]) @ model.tagged_km[name])
        mwkm = stated("total MWkm", total, "MWkm", "14.15.26", "flow x expanded km, over the circuits with this tag")
        study.give_figure("transport_figures", f"{name}_scaling_factor", background.variable_factor)
        study.give_figure("transport_figures", f"{name}_mw_km", mwkm)
    # The secured study is the slowest part, so it is run only when something will use it.
    with study.attempt("transport_figures"):
        has_study = any(row["secured_km"] is not None for row in model.network.nodes)
        if model.identified or has_study or expansion_constant(study):
            study.give_figure("transport_figures", "security_factor", model.security_factor)
