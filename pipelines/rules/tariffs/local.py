"""Local tariffs: each offshore substation's, and each station's circuit and substation (14.15.121-134)."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import partial

from pipelines.core.workings import Working
from pipelines.rules.tariffs import offshore
from pipelines.rules.tariffs.figures import KW_PER_MW, PER_KW, brief, cell, stated, worked
from pipelines.rules.tariffs.schedule import Schedule
from pipelines.rules.tariffs.study import Missing, Study, first, listed
from schemas.rows import (
    NetworkCircuits,
    NetworkGeneration,
    NetworkNodes,
    NodalMarginalKm,
    OffshoreConnections,
    SubstationTariffs,
)


@dataclass(frozen=True)
class Station:
    name: str
    row: NetworkGeneration
    zone: int | None
    substation_tec_mw: Decimal
    chargeable_kw: Fraction


def chargeable_stations(study: Study) -> list[Station]:
    """A station that is at several nodes has a tariff at each."""
    nodes, rows = {row["node"]: row for row in study.rows(NetworkNodes)}, study.rows(NetworkGeneration)
    places = Counter(row["station_id"] for row in rows)
    zones = {name: node["generation_zone"] for name, node in nodes.items()}
    substations = {name: node["substation"] for name, node in nodes.items()}
    sites = {row["node"]: substations.get(row["node"]) or row["node"] for row in rows}
    tec: dict[str, Decimal] = defaultdict(Decimal)
    for row in rows:
        tec[sites[row["node"]]] += row["tec_mw"]
    stations = (
        Station(
            row["station_id"] if places[row["station_id"]] == 1 else f"{row['station_id']} at {row['node']}",
            row,
            zones.get(row["node"]),
            tec[sites[row["node"]]],
            Fraction(
                first(row["chargeable_kw"], row["tec_mw"] * (0 if row["plant_type"] == "interconnector" else 1000))
            ),
        )
        for row in rows
    )
    return sorted((station for station in stations if station.chargeable_kw), key=lambda station: station.name)


def set_offshore_tariffs(schedule: Schedule, constant: Working | None, security: Working | None) -> None:
    study = schedule.study
    substations = {row["node"]: row for row in study.rows(OffshoreConnections)}
    for node, row in sorted(substations.items()):
        if constant:
            factor = offshore.expansion_factor(row, constant)
            study.give_figure("tariff_figures", f"offshore_expansion_factor {node}", factor)
        with study.attempt("calculated_tariffs"):
            schedule.set("offshore_circuit", node, offshore.circuit_tariff(node, substations, security))
        with study.attempt("calculated_tariffs"):
            name = "civils_discount_gbp_per_kw"
            discount = study.indexed_parameter(name, "14.15.132") or study.require(name)
            schedule.set("offshore_substation", node, offshore.substation_tariff(row, discount))


def _substation_rate(station: Station, study: Study) -> Working | None:
    kind = (station.row["connection_kv"], station.row["substation_redundancy"])
    fitting = [
        row
        for row in study.rows(SubstationTariffs)
        if (row["connection_kv"], row["substation_redundancy"]) == kind
        and row["from_tec_mw"] <= station.substation_tec_mw
    ]
    if not fitting:
        return None
    row = max(fitting, key=lambda row: row["from_tec_mw"])
    rate = cell(row, row["substation_gbp_per_kw"], "substation tariff", PER_KW)
    words = f"{row['connection_kv']}kV, {'with' if row['substation_redundancy'] else 'without'} redundancy"
    tec = Working("TEC at the substation", station.substation_tec_mw, "MW")
    return stated("local substation tariff", row["substation_gbp_per_kw"], PER_KW, "14.15.122", words, rate, tec)


class LocalTariffs:
    def __init__(self, schedule: Schedule, constant: Working | None, security: Working | None) -> None:
        self.schedule, self.study, self.constant, self.security = schedule, schedule.study, constant, security
        self.nodal = {row["node"]: row for row in self.study.rows(NodalMarginalKm)}
        self.offshore = {row["node"] for row in self.study.rows(OffshoreConnections)}
        links = (row for row in self.study.rows(NetworkCircuits) if row["circuit_kind"] == "offshore")
        self.on_offshore_circuit = {end for row in links for end in (row["from_node"], row["to_node"])}

    def _offshore(self, tariff: str, node: str) -> Working:
        if rate := self.schedule.rates[tariff].get(node):
            return brief(rate)
        raise Missing(f"the {tariff} tariff")

    def circuit(self, station: Station) -> Working:
        node = station.row["node"]
        nodal = self.nodal.get(node)
        if not nodal or not self.constant or not self.security:
            raise Missing("a solved network, the expansion constant and the security factor, or local_gbp_per_kw")
        if nodal["local_km"] is None:
            raise Missing("a MITS node in the network, or local_gbp_per_kw")
        if (
            node not in self.offshore
            and node in self.on_offshore_circuit
            and nodal["chargeable_local_km"] != nodal["local_km"]
        ):
            raise Missing("a row in offshore_connections, or local_gbp_per_kw")
        factor = self.security if nodal["local_redundancy"] else stated("no redundancy", 1, "", "14.15.91", "")
        km = cell(nodal, nodal["chargeable_local_km"], f"local marginal km at {node}", "km")
        per_mw = worked("product", "cost per MW", "GBP/MW", "", km, brief(self.constant), brief(factor))
        rate = worked("quotient", "local circuit tariff", PER_KW, "14.15.121", per_mw, KW_PER_MW)
        if node in self.offshore:
            return worked(
                "sum", "local circuit tariff", PER_KW, "14.15.121", rate, self._offshore("offshore_circuit", node)
            )
        return rate

    def substation(self, station: Station) -> Working:
        if station.row["node"] in self.offshore:
            return self._offshore("offshore_substation", station.row["node"])
        if rate := self.study.indexed(partial(_substation_rate, station), "14.15.124"):
            return rate
        raise Missing("connection_kv, substation_redundancy and a row of substation_tariffs, or local_gbp_per_kw")

    def set(self, stations: list[Station]) -> None:
        """Stations that lack the same thing share one gap."""
        lacking = defaultdict(list)
        for station in stations:
            if station.row["local_gbp_per_kw"] is not None:
                self.schedule.set(
                    "local", station.name, cell(station.row, station.row["local_gbp_per_kw"], "local tariff", PER_KW)
                )
                continue
            parts = []
            for tariff, find in (("local_circuit", self.circuit), ("local_substation", self.substation)):
                try:
                    parts.append(find(station))
                except Missing as missing:
                    lacking[str(missing)].append(station.name)
                else:
                    self.schedule.set(tariff, station.name, parts[-1])
            if len(parts) == 2:
                self.schedule.set("local", station.name, worked("sum", "local tariff", PER_KW, "14.15.125", *parts))
        for what, names in lacking.items():
            self.study.gap("calculated_tariffs", f"{what}, for the local tariffs of {listed(names)}")
