from fractions import Fraction

import numpy as np
import pytest

from benchmarks.transport import gb_case
from pipelines.rules.tariffs import security
from pipelines.rules.tariffs.load_flow import LoadFlow, is_year_round
from tests.tariffs.support import exact_flows, keyed, random_network, run

FIXED = {
    "peak": {"intermittent": 0, "interconnector": 0},
    "year_round": {"intermittent": 70, "nuclear_ccs": 85, "interconnector": 100, "pumped_storage": 50, "peaking": 0},
}


def test_flows_agree_with_pandapower_on_its_gb_case():
    case, net = gb_case()
    flows = LoadFlow(len(case.demand), case.start, case.end, case.reactance).flows(case.generation - case.demand)
    assert len(case.demand) == 2224
    assert np.abs(flows - np.concatenate([net.res_line.p_from_mw, net.res_trafo.p_hv_mw])).max() < 1e-6


def injections(tables, fixed):
    found = {row["node"]: -Fraction(row["demand_mw"]) for row in tables["network_nodes"]}
    stations = tables["network_generation"]
    left = -sum(found.values()) - sum(Fraction(s["tec_mw"] * fixed.get(s["plant_type"], 0), 100) for s in stations)
    variable = left / sum(s["tec_mw"] for s in stations if s["plant_type"] not in fixed)
    for s in stations:
        found[s["node"]] += s["tec_mw"] * Fraction(fixed.get(s["plant_type"], 100 * variable)) / 100
    return found


@pytest.mark.parametrize("scale", [1, 300])
@pytest.mark.parametrize("seed", range(10))
def test_marginal_km_agree_with_injecting_each_megawatt(seed, scale):
    tables = random_network(seed, scale)
    circuits, demand = tables["network_circuits"], {row["node"]: row["demand_mw"] for row in tables["network_nodes"]}
    base = {name: injections(tables, fixed) for name, fixed in FIXED.items()}
    flows = {name: exact_flows(circuits, injected) for name, injected in base.items()}
    tags = ["year_round" if abs(y) > abs(p) else "peak" for p, y in zip(*flows.values(), strict=True)]
    ours = keyed(run(**tables), "nodal_marginal_km", "node")
    for name, injected in base.items():
        km = [(row["line_km"] + 10 * row["cable_km"]) * (tag == name) for row, tag in zip(circuits, tags, strict=True)]
        for node in demand:
            moved = {n: mw + (n == node) - Fraction(demand[n], sum(demand.values())) for n, mw in injected.items()}
            pairs = zip(km, flows[name], exact_flows(circuits, moved), strict=True)
            expected = sum(length * (abs(after) - abs(before)) for length, before, after in pairs)
            assert float(ours[node][f"{name}_km"]) == pytest.approx(float(expected), abs=1e-7)


def arrays(seed, odd=()):
    chance = np.random.default_rng(seed)
    start = np.concatenate([np.arange(1, 12), chance.integers(0, 12, 12)])
    end = np.concatenate([chance.integers(0, np.arange(1, 12)), chance.integers(0, 12, 12)])
    reactance = chance.uniform(0.5, 3, len(start))
    reactance[chance.choice(len(start), len(odd), replace=False)] = odd
    injected = chance.normal(0, 3, 12)
    return start, end, reactance, injected - injected.mean(), chance.uniform(1, 50, len(start))


OFFTAKE = np.array([0.5, -0.4, 0.3, 0.6] + [0] * 8)


@pytest.mark.parametrize("odd", [(), (0,) * 8, (-0.3,)], ids=["plain", "zero", "negative"])
@pytest.mark.parametrize("seed", range(5))
def test_any_slack_node_gives_the_same_marginal_km(seed, odd):
    start, end, reactance, injected, km = arrays(seed, odd)
    base = LoadFlow(12, start, end, reactance)
    flows = base.flows(injected)
    expected = [km @ (np.abs(base.flows(injected + np.eye(12)[n] - OFFTAKE)) - np.abs(flows)) for n in range(12)]
    for slack in range(12):
        other = LoadFlow(12, start, end, reactance, slack)
        assert other.marginal_km(other.flows(injected), km, OFFTAKE) == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize("seed", range(5))
def test_zero_reactance_is_the_limit_of_a_small_one(seed):
    start, end, reactance, injected, _ = arrays(seed, (0,) * 12)
    nearly = LoadFlow(12, start, end, np.where(reactance == 0, 1e-6, reactance)).flows(injected)
    assert LoadFlow(12, start, end, reactance).flows(injected) == pytest.approx(nearly, abs=1e-4)


def test_flows_within_a_millionth_are_tagged_peak():
    tags = is_year_round(np.array([5, 5, 5, -7.0]), np.array([-5, 5.0000009, -5.000002, 6]))
    assert tags.tolist() == [False, False, True, False]


@pytest.mark.parametrize("seed", range(5))
def test_secured_flows_are_the_worst_of_solving_every_fault_again(seed):
    start, end, reactance, injected, _ = arrays(seed)
    load_flow = LoadFlow(12, start, end, reactance)
    flows = load_flow.flows(injected)
    faults = list(
        security.faults({at: pair for at, pair in enumerate(zip(start, end, strict=True)) if len(set(pair)) > 1})
    )
    expected = np.abs(flows)
    for fault in faults:
        admittance = 1 / reactance
        admittance[fault] = 0
        incidence = np.eye(12)[start] - np.eye(12)[end]
        laplacian = incidence.T @ (admittance[:, None] * incidence)
        if np.linalg.matrix_rank(laplacian) == 11:
            expected = np.maximum(expected, np.abs(admittance * (incidence @ np.linalg.pinv(laplacian) @ injected)))
    assert np.abs(security.worst_cases(load_flow, flows, faults) @ flows) == pytest.approx(expected, abs=1e-5)
