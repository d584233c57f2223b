"""A network for the transport model from NESO's public data, with a record of all that could not be placed.

A node's name in the ETYS is a four-character site, a digit for its voltage, and a busbar.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping
from decimal import Decimal

import networkx as nx

from pipelines.core.calendar import year_end
from pipelines.core.facts import Output
from pipelines.core.money import plain
from pipelines.parameters.etys import ASSUMED_FACTORS, ASSUMED_HVDC_REACTANCE_PCT_PER_KM
from pipelines.rules.tariffs.site_names import SiteNames
from pipelines.rules.tariffs.study import Missing, Study
from schemas.etys import PLACED_CIRCUITS
from schemas.rows import (
    EtysCircuits,
    EtysDemand,
    EtysSites,
    ExpansionFactors,
    NetworkGeneration,
    NetworkNodes,
    NetworkOmissions,
    PlacedGeneration,
    SiteZones,
    TecRegister,
)

_SOURCES = {
    "etys_circuits": "Appendix B of the ETYS",
    "etys_demand": "Appendix G of the ETYS",
    "tec_register": "the TEC register",
}
_KV = {"4": 400, "2": 275, "1": 132}


def _kv(node: str) -> int:
    """Zero for anything below transmission voltages."""
    return _KV.get(node[4:5], 0)


class Placement:
    def __init__(self, study: Study) -> None:
        self.study = study
        self.graph = nx.Graph((row["from_node"], row["to_node"]) for row in study.rows(EtysCircuits))
        self.main = max(sorted(nx.connected_components(self.graph), key=min), key=len)
        self.at_site: dict[str, list[str]] = defaultdict(list)
        for node in sorted(self.main):
            self.at_site[node[:4]].append(node)

    def omit(self, item: str, name: str, reason: str, mw: Decimal | None = None) -> None:
        self.study.give("network_omissions", [{"item": item, "name": name, "omitted_mw": mw, "reason": reason}])

    def circuits(self) -> list[Output]:
        factors = ASSUMED_FACTORS | {
            row["circuit_type"]: row["wider_factor"] for row in self.study.rows(ExpansionFactors)
        }
        placed: list[Output] = []
        for row in self.study.rows(EtysCircuits):
            if row["from_node"] == row["to_node"]:
                self.omit("circuit", row["circuit_id"], "both its ends are one node")
            elif row["from_node"] not in self.main:
                self.omit("circuit", row["circuit_id"], "it is in an island")
            else:
                kv, link = max(_kv(row["from_node"]), _kv(row["to_node"]), 132), row["circuit_kind"] == "hvdc"
                kept = {name: value for name, value in row.items() if name in PLACED_CIRCUITS.names}
                found = {
                    "reactance_pct": row["cable_km"] * ASSUMED_HVDC_REACTANCE_PCT_PER_KM
                    if link
                    else row["reactance_pct"],
                    "line_factor": factors[f"{kv}kV line"],
                    "cable_factor": factors["HVDC" if link else f"{kv}kV cable"],
                }
                placed.append({**kept, **found})
        return placed

    def demand(self) -> dict[str, Decimal]:
        """Demand at a name that is not a node is spread over its site's nodes of that voltage, or else all of them."""
        placed: dict[str, Decimal] = defaultdict(Decimal)
        for row in self.study.rows(EtysDemand):
            name, site = row["node"], self.at_site.get(row["node"][:4], [])
            nodes = [name] if name in self.main else [node for node in site if node[:5] == name[:5]] or site
            if not nodes and row["demand_mw"]:
                self.omit("demand", name, "its site is not in the connected network", row["demand_mw"])
            for node in nodes:
                placed[node] += row["demand_mw"] / len(nodes)
        return placed

    def _zones(self, of_site: Mapping[str, int]) -> dict[str, int]:
        """A node whose site has no zone takes that of the node fewest circuits away."""
        reached = [node for node in sorted(self.main) if node[:4] in of_site]
        zones = {node: of_site[node[:4]] for node in reached}
        for node in reached:
            beyond = sorted(self.graph[node].keys() - zones.keys())
            zones |= dict.fromkeys(beyond, zones[node])
            reached += beyond
        return zones

    def nodes(self) -> list[Output]:
        for node in sorted(self.graph.nodes - self.main):
            self.omit("node", node, "it is in an island")
        demand, sites = self.demand(), self.study.rows(SiteZones)
        zones = {
            "demand_zone": self._zones({row["site_code"]: zone for row in sites if (zone := row["demand_zone"])}),
            "generation_zone": self._zones(
                {row["site_code"]: zone for row in sites if (zone := row["generation_zone"])}
            ),
        }
        return [
            {"node": node, "demand_mw": demand.get(node, 0), "substation": node[:4]}
            | {name: zone.get(node) for name, zone in zones.items()}
            for node in sorted(self.main)
        ]

    def _projects(self) -> dict[str, tuple[TecRegister, Decimal]]:
        """TEC by the year's end. A connected figure that several stages of a project repeat counts once."""
        stages = defaultdict(list)
        for row in self.study.rows(TecRegister):
            stages[row["project"], row["connection_site"] or ""].append(row)
        sites, projects = Counter(project for project, _ in stages), {}
        for (project, site), rows in sorted(stages.items()):
            due = (row for row in rows if row["change_date"] and row["change_date"] <= year_end(self.study.year))
            main = max(rows, key=lambda row: (row["connected_mw"], row["entry"]))
            if (tec := sum({row["connected_mw"] for row in rows}) + sum(row["change_mw"] for row in due)) > 0:
                projects[project if sites[project] == 1 else f"{project} ({site})"] = main, Decimal(tec)
        return projects

    def generation(self) -> list[Output]:
        """A station goes to a node of the voltage that the register names, or else of the highest."""
        names = SiteNames(self.study.rows(EtysSites))
        own = {row["station_id"] for row in self.study.rows(NetworkGeneration)}
        placed: list[Output] = []
        for station, (row, tec_mw) in self._projects().items():
            if station in own:
                continue
            codes = names.codes(row["connection_site"], row["project"])
            if nodes := [node for code in sorted(codes) for node in self.at_site.get(code, ())]:
                named = {int(kv) for kv in re.findall(r"\d+", row["connection_site"] or "")}
                node = max(nodes, key=lambda node: (_kv(node) in named, _kv(node)))
                kept = {"plant_type": row["plant_type"], "low_carbon": row["low_carbon"], "tec_mw": tec_mw}
                placed.append({"node": node, "station_id": station, **kept})
            else:
                why = "is not in the connected network" if codes else "matches no one substation"
                self.omit("station", station, f"its site, {row['connection_site'] or 'which is empty'}, {why}", tec_mw)
        return placed


def place_network(study: Study) -> None:
    """Gives the three placed tables and network_omissions, unless the year has nodes of its own."""
    if study.rows(NetworkNodes) or not study.has(EtysCircuits, EtysDemand):
        return
    with study.attempt("nodal_marginal_km"):
        if absent := [source for table, source in _SOURCES.items() if not study.rows(table)]:
            raise Missing(f"{' and '.join(absent)}, to complete the network of {study.year}")
        placement = Placement(study)
        study.give("placed_nodes", placement.nodes())
        study.give("placed_circuits", placement.circuits())
        study.give("placed_generation", placement.generation())
        for item, remedy in (("station", "rows of network_generation"), ("demand", "a connected site")):
            if lost := [row["omitted_mw"] or 0 for row in study.rows(NetworkOmissions) if row["item"] == item]:
                words = f"{remedy} for {plain(sum(lost), 1)} MW in {len(lost)} {item} rows of network_omissions"
                study.gap("placed_generation" if item == "station" else "placed_nodes", words)
        placed = {row["plant_type"] for row in study.rows(PlacedGeneration)}
        if "interconnector" not in placed | {row["plant_type"] for row in study.rows(NetworkGeneration)}:
            words = "interconnectors in network_generation: the register has none, which distorts the Peak Security km"
            study.gap("placed_generation", words)
