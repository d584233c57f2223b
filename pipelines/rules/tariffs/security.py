"""The locational security factor, by least squares from a secured study (14.15.88-90)."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from itertools import combinations

import numpy as np
from scipy import sparse

from pipelines.core.money import round_to
from pipelines.core.workings import Working
from pipelines.parameters.tariffs import SECURITY_FACTOR_PLACES
from pipelines.rules.tariffs.figures import from_float, stated
from pipelines.rules.tariffs.load_flow import TIE_MW, Floats, LoadFlow
from pipelines.rules.tariffs.study import Missing
from pipelines.rules.tariffs.topology import Ends

_SPLITS_THE_NETWORK = 1e-7


def faults(ends: Ends) -> Iterator[list[int]]:
    """Each circuit alone, and each two that join the same substations, as a double circuit."""
    routes = defaultdict(list)
    for circuit, pair in ends.items():
        routes[frozenset(pair)].append(circuit)
        yield [circuit]
    for circuits in routes.values():
        yield from map(list, combinations(circuits, 2))


def worst_cases(load_flow: LoadFlow, flows: Floats, outages: Sequence[list[int]]) -> sparse.csr_array:
    """The matrix that turns intact flows into each circuit's flow under the fault that loads it most.

    A fault is a transfer between the lost circuits' ends that cancels their flow, so nothing is factorised again.
    """
    size = len(flows)
    worst, lost, shift = np.abs(flows), np.zeros((size, 2), dtype=np.intp), np.zeros((size, 2))
    for outage in outages:
        transfer = load_flow.response(load_flow.incidence[outage].toarray().T)
        elsewhere = np.eye(len(outage)) - transfer[outage]
        if abs(np.linalg.det(elsewhere)) < _SPLITS_THE_NETWORK:
            continue
        factors = transfer @ np.linalg.inv(elsewhere)
        after = np.abs(flows + factors @ flows[outage])
        after[outage] = 0
        worse = after > worst + TIE_MW
        worst[worse], shift[worse] = after[worse], 0
        lost[worse, : len(outage)], shift[worse, : len(outage)] = outage, factors[worse]
    moved = sparse.csr_array((shift.ravel(), (np.repeat(np.arange(size), 2), lost.ravel())), shape=(size, size))
    return sparse.eye_array(size, format="csr") + moved


def fitted_factor(secured_km: Floats, intact_km: Floats, source: str, day: date) -> Working:
    """The slope of secured against intact km. It has an intercept, as only differences between nodes matter."""
    spread = intact_km - intact_km.mean()
    slope = (spread @ secured_km) / (spread @ spread) if spread @ spread > 1e-9 else 0.0
    factor = round_to(from_float(slope), SECURITY_FACTOR_PLACES.on(day))
    if factor <= 0:
        raise Missing(f"security_factor in tariff_parameters: {source} does not give a positive one")
    formula = f"the least-squares slope of secured against intact marginal km at {len(spread)} nodes, from {source}"
    return stated("locational security factor", factor, "", "14.15.88-90", formula)
