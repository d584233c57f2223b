"""The DC load flow and marginal km, on arrays. The network is factorised once, and no dense matrix is formed."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]

TIE_MW = 1e-6
# Right-hand sides solved at once. Small blocks stay in the cache, and bound memory on any network.
_BLOCK = 32


class Singular(ArithmeticError):
    """The flows are not determined: there are islands, or reactances that cancel."""


def components(nodes: int, start: Indices, end: Indices) -> Indices:
    """A label for each node, shared by those that the circuits join."""
    links = sparse.coo_array((np.ones(len(start)), (start, end)), shape=(nodes, nodes))
    return connected_components(links, directed=False)[1]


class LoadFlow:
    """Circuit `k` runs from node `start[k]` to node `end[k]`.

    Nodes joined by zero reactance are at one angle, which the first of them holds. Each of the others holds a
    potential instead, which shares flow among the zero-reactance circuits as if theirs were tiny and equal.
    """

    def __init__(self, nodes: int, start: Indices, end: Indices, reactance: Floats, slack: int = 0) -> None:
        self.nodes, circuits, solid = nodes, np.arange(len(start)), reactance == 0
        cluster = components(nodes, start[solid], end[solid])
        head = self._head = np.unique(cluster, return_index=True)[1][cluster]

        def across(at_start: Floats, a: Indices, at_end: Floats, b: Indices) -> sparse.csr_array:
            entries = np.concatenate([at_start, -at_end]), (np.tile(circuits, 2), np.concatenate([a, b]))
            return sparse.csr_array(entries, shape=(len(start), nodes))

        ones = np.ones(len(start))
        admittance = np.divide(1.0, reactance, out=np.zeros(len(start)), where=~solid)
        by_angle = across(admittance, head[start], admittance, head[end])
        by_potential = across(ones * solid * (head[start] != start), start, ones * solid * (head[end] != end), end)
        self._free = np.flatnonzero(np.arange(nodes) != head[slack])
        self._flow = (by_angle + by_potential)[:, self._free]
        self.incidence = across(ones, start, ones, end)
        self._passive = bool((reactance >= 0).all())
        try:
            self._factors = splu(sparse.csc_array(self.incidence[:, self._free].T @ self._flow))
        except RuntimeError as error:
            raise Singular(str(error)) from None

    def response(self, injections: Floats) -> Floats:
        """Flows for a balanced vector of injections, or for each column of a matrix of them."""
        return self._flow @ self._factors.solve(injections[self._free])

    def flows(self, injections: Floats) -> Floats:
        """As `response`, refined and checked: at tens of GW, one solve leaves errors that could decide a tag."""
        flows = self.response(injections)
        flows += self.response(injections - self.incidence.T @ flows)
        unbalanced = np.abs(injections - self.incidence.T @ flows).max()
        if not unbalanced < TIE_MW or np.abs(flows).max(initial=0) > 1e4 * max(np.abs(injections).sum(), 1):
            raise Singular("the flows do not balance")
        return flows

    def angles(self, injections: Floats) -> Floats:
        """In units such that a circuit's flow is the difference across it over its reactance."""
        unknowns = np.zeros(self.nodes)
        unknowns[self._free] = self._factors.solve(injections[self._free])
        return unknowns[self._head]

    def _sensitivities(self, measures: Floats, offtake: Floats) -> Floats:
        """For each column, a linear measure of the unknowns: its change for 1 MW from each node to the offtake."""
        found = np.zeros((self.nodes, measures.shape[1]))
        found[self._free] = self._factors.solve(measures, trans="T")
        return found - offtake @ found

    def marginal_km(self, flows: Floats, km: Floats, offtake: Floats, seen: sparse.csr_array | None = None) -> Floats:
        """The change in the sum of km x |flow| for a whole 1 MW from each node to `offtake` (14.15.27).

        No circuit's flow can change by more than is injected. Where it is greater than that it keeps its sign, so
        all such circuits take one solve together. Only the rest are worked one by one. `seen` maps the flows to
        those that count, as in a secured study.
        """
        reach = np.full(len(km), 1 - offtake[offtake < 0].sum() if self._passive else np.inf)
        measure = self._flow
        if seen is not None:
            flows, measure, reach = seen @ flows, seen @ measure, abs(seen) @ reach
        may_turn = np.abs(flows) < reach
        steady = measure.T @ np.where(may_turn, 0, km * np.sign(flows))
        total = self._sensitivities(steady[:, None], offtake)[:, 0]
        for block in blocks(np.flatnonzero(may_turn & (km != 0))):
            change = self._sensitivities(measure[block].toarray().T, offtake)
            total += growth(flows[block], change) @ km[block]
        return total


def blocks(indices: Indices) -> Iterator[Indices]:
    return (indices[at : at + _BLOCK] for at in range(0, len(indices), _BLOCK))


def growth(flows: Floats, change: Floats) -> Floats:
    return np.abs(flows + change) - np.abs(flows)


def is_year_round(peak: Floats, year_round: Floats) -> NDArray[np.bool_]:
    """Each circuit's tag. A tie is Peak Security (14.15.26)."""
    return np.abs(year_round) - np.abs(peak) > TIE_MW
