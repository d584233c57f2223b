"""The transport model against pandapower's sparse PTDF on its 2,224-bus GB case, and its memory at ten times that.

python -m benchmarks.transport [--copies 10] [--repeats 5]
"""

import argparse
import json
import resource
import subprocess
import sys
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from pipelines.rules.tariffs.load_flow import Floats, Indices, LoadFlow, is_year_round

ROOT = Path(__file__).parent.parent


@dataclass(frozen=True)
class Case:
    start: Indices
    end: Indices
    reactance: Floats
    demand: Floats
    generation: Floats


def gb_case() -> tuple[Case, Any]:
    """The arrays, and pandapower's own solved network."""
    import pandapower
    from pandapower.networks import GBnetwork

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        net = GBnetwork()
        pandapower.rundcpp(net, numba=False)
    branch, buses = net._ppc["branch"].real, len(net._ppc["bus"])
    at = net._pd2ppc_lookups["bus"]

    def by_bus(*tables: str) -> Floats:
        found = (np.bincount(at[net[name].bus], net[f"res_{name}"].p_mw, buses) for name in tables if len(net[name]))
        return sum(found, np.zeros(buses))

    reactance = branch[:, 3] * np.where(branch[:, 8] == 0, 1, branch[:, 8])  # times the tap ratio
    ends = branch[:, 0].astype(np.intp), branch[:, 1].astype(np.intp)
    return Case(*ends, reactance, by_bus("load", "shunt"), by_bus("gen", "sgen", "ext_grid")), net


def tiled(case: Case, copies: int) -> Case:
    """Copies in a chain, each joined to the next at twenty buses."""
    size = len(case.demand)
    ties = (np.arange(copies - 1)[:, None] * size + np.linspace(0, size - 1, 20).astype(np.intp)).ravel()
    shift = np.repeat(np.arange(copies) * size, len(case.start))
    return Case(
        np.concatenate([np.tile(case.start, copies) + shift, ties]),
        np.concatenate([np.tile(case.end, copies) + shift, ties + size]),
        np.concatenate([np.tile(case.reactance, copies), np.full(len(ties), 0.01)]),
        np.tile(case.demand, copies),
        np.tile(case.generation, copies),
    )


def both_backgrounds(case: Case) -> list[Floats]:
    """Factorise, solve twice, tag, and find every node's marginal km. The case has no lengths or plant types."""
    random = np.random.default_rng(0)
    km, other = random.uniform(1, 100, len(case.start)), case.generation * random.uniform(0.3, 1.7, len(case.demand))
    load_flow = LoadFlow(len(case.demand), case.start, case.end, case.reactance)
    peak, year_round = (
        load_flow.flows(g * case.demand.sum() / g.sum() - case.demand) for g in (case.generation, other)
    )
    tags, offtake = is_year_round(peak, year_round), case.demand / case.demand.sum()
    return [load_flow.marginal_km(peak, km * ~tags, offtake), load_flow.marginal_km(year_round, km * tags, offtake)]


def _best(work: Callable[[], object], repeats: int) -> float:
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return min(times)


def _large(copies: int) -> dict[str, float]:
    case = tiled(gb_case()[0], copies)
    seconds = _best(lambda: both_backgrounds(case), 1)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return {"large_nodes": len(case.demand), "large_seconds": seconds, "large_peak_mb": peak}


def measure(copies: int = 10, repeats: int = 5) -> dict[str, float]:
    """The large network runs in a process of its own, before the PTDF has taken any memory."""
    from pandapower.pypower.makePTDF import makePTDF

    command = [sys.executable, "-m", "benchmarks.transport", "--large-only", "--copies", str(copies)]
    large = json.loads(subprocess.run(command, cwd=ROOT, check=True, capture_output=True).stdout)
    case, net = gb_case()
    ours = _best(lambda: both_backgrounds(case), repeats)
    theirs = _best(
        lambda: makePTDF(*(net._ppc[n] for n in ("baseMVA", "bus", "branch")), using_sparse_solver=True), repeats
    )
    return {"nodes": len(case.demand), "seconds": ours, "ptdf_seconds": theirs, "times_faster": theirs / ours, **large}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--copies", type=int, default=10, help="how many times larger the large network is")
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--large-only", action="store_true")
    options = parser.parse_args()
    print(
        json.dumps(_large(options.copies) if options.large_only else measure(options.copies, options.repeats), indent=1)
    )


if __name__ == "__main__":
    main()
