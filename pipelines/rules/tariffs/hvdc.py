"""The reactance that gives an HVDC link its share of the boundaries that it parallels (14.15.12)."""

import numpy as np

from pipelines.rules.tariffs.load_flow import TIE_MW, Floats, LoadFlow, components
from pipelines.rules.tariffs.network import Network
from pipelines.rules.tariffs.study import Missing, listed
from schemas.rows import NetworkCircuits


def _boundaries(circuit: NetworkCircuits) -> set[str]:
    return {name.strip() for name in (circuit["boundaries"] or "").split(";")} - {""}


def _share_of_boundary(network: Network, link: int, boundary: str, injections: Floats) -> float:
    """The flow across the boundary, times the link's part of the boundary's capacity."""
    crosses = np.array([boundary in _boundaries(row) for row in network.circuits])
    crossing = [row for row, crossed in zip(network.circuits, crosses, strict=True) if crossed]
    if unrated := [row["circuit_id"] for row in crossing if not row["rating_mw"]]:
        raise Missing(f"rating_mw for these circuits, which cross boundary {boundary}: {listed(unrated)}")
    side = components(len(network.nodes), network.start[~crosses], network.end[~crosses])
    if side.max() != 1 or (side[network.start[crosses]] == side[network.end[crosses]]).any():
        raise Missing(f"boundary {boundary} on just the circuits that cross it: it must cut the network in two")
    transfer = injections[side == side[network.start[link]]].sum()
    ratings = {row["circuit_id"]: rating for row in crossing if (rating := row["rating_mw"])}
    return transfer * float(ratings[network.circuits[link]["circuit_id"]] / sum(ratings.values()))


def reactances(network: Network, injections: Floats) -> Floats:
    """Every circuit's reactance. An HVDC link that names no boundary keeps the one that it was given.

    With the links' wanted flows as injections on the other circuits, each link's reactance is the angle across it
    over its flow. That holds for any number of links at once.
    """
    reactance = np.array([float(row["reactance_pct"]) for row in network.circuits])
    links = [at for at, row in enumerate(network.circuits) if row["circuit_kind"] == "hvdc" and _boundaries(row)]
    if not links:
        return reactance
    others, rest = np.delete(np.arange(len(reactance)), links), injections.copy()
    if components(len(network.nodes), network.start[others], network.end[others]).any():
        names = listed(network.circuits[link]["circuit_id"] for link in links)
        raise Missing(f"an AC route beside each HVDC link that names boundaries: {names}")
    wanted = {}
    for link in links:
        boundaries = sorted(_boundaries(network.circuits[link]))
        wanted[link] = np.mean([_share_of_boundary(network, link, name, injections) for name in boundaries])
        rest[network.start[link]] -= wanted[link]
        rest[network.end[link]] += wanted[link]
    angles = LoadFlow(len(network.nodes), network.start[others], network.end[others], reactance[others]).angles(rest)
    for link, flow in wanted.items():
        across, row = angles[network.start[link]] - angles[network.end[link]], network.circuits[link]
        if abs(flow) < TIE_MW or across / flow <= 0:
            raise Missing(
                f"other boundaries, or none, for HVDC link {row['circuit_id']}: no reactance makes it carry "
                f"{flow:.3f} MW from {row['from_node']} to {row['to_node']}"
            )
        reactance[link] = across / flow
    return reactance
