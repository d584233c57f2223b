"""Expansion factors, and local and offshore tariffs."""

from fractions import Fraction

import pytest

from pipelines.core.money import plain
from pipelines.rules.tariffs.expansion import annuity_factor, run_expansion
from pipelines.rules.tariffs.model import run_tariffs
from tests.tariffs.support import circuit, figures, gaps, keyed, nodes, rates, run, station, study, table

FINANCE = {"annuity_factor": "0.066", "overhead_factor": "0.018"}
COSTS = """
    circuit_type,design,rating_mw,cost_gbp_per_km,circuit_km,uprated_share,uprated_to,converter_cost_gbp,project_overhead_gbp,project_capital_gbp
    400kV line,a,1000,100000,10
    400kV cable,rural,1000,800000,1
    400kV cable,urban,1000,1200000,1
    275kV line,a,500,100000,10
    132kV line,a,100,50000,10,0.25,400kV line
    Link,a,1000,200000,100,,,20000000,10000000,80000000
"""


def test_the_codes_example_of_the_expansion_constant():
    """The figures of CUSC 14.15.63 and 14.15.67."""
    designs = [
        (6500, 700, 500),
        (6500, 780, 0),
        (3500, 600, 200),
        (3600, 400, 300),
        (4000, 450, 1100),
        (5000, 500, 300),
        (5400, 550, 100),
    ]
    rows = [
        {"circuit_type": "400kV line", "design": at, "rating_mw": mw, "cost_gbp_per_km": cost * 1000, "circuit_km": km}
        for at, (mw, cost, km) in enumerate(designs)
    ]
    found = run(expansion_costs=rows, parameters=FINANCE)
    assert plain(found.rows("expansion_factors")[0]["capital_gbp_per_mw_km"], 3) == "114.16"
    assert plain(figures(found)["expansion_constant"], 3) == "9.589"


@pytest.mark.parametrize("wacc", ["0.0625", "0"])
def test_fifty_annuities_repay_the_capital(wacc):
    annuity = annuity_factor(study(parameters={"wacc": wacc})).value
    assert sum(annuity / (1 + Fraction(wacc)) ** year for year in range(1, 51)) == 1


def test_factors_allow_for_uprating_and_for_a_projects_converters():
    found = keyed(run(expansion_costs=COSTS, parameters=FINANCE), "expansion_factors", "circuit_type")
    assert {name: (row["wider_factor"], row["local_factor"]) for name, row in found.items()} == {
        "400kV line": (1, 1),
        "400kV cable": (10, 10),
        "275kV line": (Fraction("1.17"), 2),
        "132kV line": (4, 5),
        "Link": (4.5, 4.5),
    }


def test_inflation_carries_the_constant_on_and_leaves_the_factors():
    found = study("2020/21", expansion_costs=COSTS, parameters=FINANCE)
    for year in ("2021/22", "2022/23"):
        found.tables["tariff_parameters"] += table("tariff_parameters", "parameter,value\ninflation,0.1", year)
    for found.year, constant in (("2022/23", Fraction("10.164")), ("2023/24", None)):
        run_expansion(found)
        run_tariffs(found)
        assert figures(found).get("expansion_constant") == constant
        assert [row["wider_factor"] for row in found.rows("expansion_factors")][:1] == ([4] if constant else [])


def test_a_circuit_takes_the_factors_of_its_type():
    found = run(
        expansion_costs=COSTS,
        parameters=FINANCE | {"security_factor": 2},
        network_nodes=[{"node": "A", "demand_mw": 100, "mits": True}, *nodes(G=0)],
        network_circuits=[circuit("G", "A", line_factor=None, line_type="132kV line")],
        network_generation=[station("G", 100)],
    )
    row = keyed(found, "nodal_marginal_km", "node")["G"]
    assert (row["peak_km"], row["local_km"]) == (40, 50)


def test_the_substation_tariff_depends_on_all_the_tec_there():
    kind = {"connection_kv": 400, "substation_redundancy": True}
    found = run(
        substation_tariffs="connection_kv,from_tec_mw,substation_redundancy,substation_gbp_per_kw\n400,0,true,1\n400,1320,true,2\n400,0,false,3",
        network_generation=[
            station("A", 1000, name="a", **kind),
            station("A", 320, name="b", **kind),
            station("B", 1319, name="c", **kind),
            station("C", 5, name="d"),
        ],
    )
    assert rates(found, "local_substation") == {"a": 2, "b": 2, "c": 1}
    assert "substation_tariffs, or local_gbp_per_kw, for the local tariffs of d" in gaps(found)


def platform(node, **more):
    revenues = {"circuit": 10**7, "transformer": 10**6, "switchgear": 10**6, "platform": 8 * 10**6}
    row = {"node": node, "connected_tec_mw": 400, "circuit_km": 50, "circuit_rating_mw": 500, "cables": 1}
    row |= {"transformer_rating_mw": 400, "switchgear_rating_mw": 500, "interlink_load_factor": "0.5"}
    return row | {f"{asset}_revenue_gbp": revenue for asset, revenue in revenues.items()} | more


def offshore(*platforms, **tables):
    parameters = {"expansion_constant_gbp_per_mw_km": 20, "security_factor": "1.5", "civils_discount_gbp_per_kw": "0.5"}
    return run(offshore_connections=platforms, parameters=parameters, **tables)


def test_offshore_tariffs_and_security_factors():
    found = offshore(
        platform("one"),
        platform("two", cables=2),
        platform("capped", cables=2, export_capacity_mw=900),
        platform("indexed", other_revenue_gbp=2 * 10**6, revenue_index=2),
    )
    assert rates(found, "offshore_circuit") == {"one": 20, "two": 25, "capped": 30, "indexed": 44}
    assert rates(found, "offshore_substation")["one"] == 2.5 + 2 + 20 - 0.5
    assert rates(found, "offshore_substation")["indexed"] == Fraction("53.4")
    assert figures(found)["offshore_expansion_factor one"] == 20


def test_an_expansion_constant_of_zero_is_a_gap():
    free = "circuit_type,design,rating_mw,cost_gbp_per_km,circuit_km\n400kV line,a,1000,0,10"
    found = run(expansion_costs=free, parameters=FINANCE, offshore_connections=[platform("one")])
    assert "the expansion constant is zero" in gaps(found)


def test_an_offshore_station_pays_for_its_cable_once():
    found = offshore(
        platform("SEA"),
        network_nodes=[{"node": "A", "demand_mw": 100, "mits": True}, *nodes(SHORE=0, SEA=0)],
        network_circuits=[circuit("SEA", "SHORE", 50, circuit_kind="offshore"), circuit("SHORE", "A", 25)],
        network_generation=[station("A", 100), station("SEA", 100, "intermittent", "wind")],
    )
    assert rates(found, "local")["wind"] == 20 + 25 * 20 / 1000 + 24


def link(to, mw):
    return {"interlinked_to": to, "interlink_capacity_mw": mw, "interlink_revenue_gbp": 10**6}


def interlink_payments(found):
    return {node: (rate - 20) * 400_000 for node, rate in rates(found, "offshore_circuit").items()}


def test_interlink_revenue_is_shared_by_measure_of_capacity():
    """Each would send 200 MW. A's link allows 50, C's 150, and B can use both."""
    found = offshore(platform("A", **link("B", 50)), platform("B"), platform("C", **link("B", 150)))
    assert interlink_payments(found) == {"A": 250_000, "B": 1_000_000, "C": 750_000}


def test_agreed_shares_come_first_and_must_add_up():
    a = platform("A", agreed_interlink_share="0.9", **link("B", 50))
    assert interlink_payments(offshore(a, platform("B", agreed_interlink_share="0.1"))) == {"A": 900_000, "B": 100_000}
    assert "add up to 1 for A, B" in gaps(offshore(a, platform("B")))
    assert "a row in offshore_connections for B" in gaps(offshore(a))
    assert "ring" in gaps(offshore(a, platform("B", **link("C", 5)), platform("C", **link("A", 5))))
