from decimal import Decimal
from fractions import Fraction

import pytest

from tests.tariffs.support import circuit, figures, gaps, keyed, nodes, rates, run, station

CONSTANTS = {"expansion_constant_gbp_per_mw_km": 20, "security_factor": "1.8"}
DOUBLE = [circuit("A", "B", 100, name="AB1"), circuit("A", "B", 100, name="AB2")]


def network(circuits=DOUBLE, demand=None, stations=None, **more):
    tables = {"network_nodes": nodes(**demand or {"A": 100, "B": 300}), "network_circuits": circuits}
    return run(**tables | {"network_generation": stations or [station("A", 800)]} | more)


def spur(*circuits, mw=200, junctions=(), **more):
    """A wind farm at G, whose circuits reach the MITS at A or B."""
    demand = {"A": 100, "B": 300, "G": 0} | dict.fromkeys(junctions, 0)
    stations = [station("A", 800), station("G", mw, "intermittent", "wind")]
    return network([*DOUBLE, *circuits], demand, stations, **{"parameters": CONSTANTS} | more)


def nodal(found):
    return keyed(found, "nodal_marginal_km", "node")


def test_two_nodes_by_hand():
    found = network()
    assert {node: (row["peak_km"], row["year_round_km"]) for node, row in nodal(found).items()} == {
        "A": (75, 0),
        "B": (-25, 0),
    }
    assert figures(found) == {
        "peak_scaling_factor": 0.5,
        "peak_mw_km": 30000,
        "year_round_scaling_factor": 0.5,
        "year_round_mw_km": 0,
    }
    assert not found.gaps


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"demand": {"A": 100, "B": 300, "ISLE": 5}}, "to the rest of the network: ISLE"),
        ({"circuits": [*DOUBLE, circuit("B", "TYPO")]}, "have circuits or generation: TYPO"),
        ({"stations": [station("LOST", 5)]}, "have circuits or generation: LOST"),
        ({"stations": [station("A", 100, "intermittent")]}, "Peak Security background can scale"),
        ({"stations": [station("A", 100, "peaking")]}, "Year Round background can scale"),
        ({"stations": [station("A", 0)]}, "can scale"),
        (
            {"stations": [station("A", 9), station("A", 900, "intermittent")]},
            "630 MW, which is more than the demand of 400",
        ),
        ({"demand": {"A": 1000, "B": "-999.999999"}}, "does not all but cancel"),
        ({"demand": {"A": 100, "B": -100}}, "total must be above zero"),
        ({"circuits": [circuit("A", "B"), circuit("B", "A", x=-1)]}, "cancel, or are extreme, at A, B"),
        ({"circuits": [circuit("A", "B", line_factor=None, line_type="odd")]}, "expansion_costs for the type odd"),
        ({"circuits": [circuit("A", "B", circuit_kind="interlink")]}, "rest of the network: B"),
        ({"circuits": []}, "network_circuits for 2026/27"),
    ],
)
def test_a_network_that_cannot_be_solved_says_why(changes, words):
    found = network(**changes)
    assert words in gaps(found)
    assert not nodal(found)


def test_the_island_that_is_named_is_the_one_with_less_power_however_many_nodes_it_has():
    found = network([*DOUBLE, circuit("X", "Y"), circuit("Y", "Z")], {"A": 100, "B": 300, "X": 0, "Y": 0, "Z": 1})
    assert gaps(found).endswith("rest of the network: X, Y, Z")


def test_fixed_generation_that_just_meets_demand_needs_nothing_to_scale():
    found = network(demand={"A": 0, "B": 85}, stations=[station("A", 100, "nuclear_ccs")])
    assert [row["peak_km"] for row in nodal(found).values()] == [100, 0] and not found.gaps


def test_an_idle_island_is_named_and_a_self_loop_carries_nothing():
    found = network([*DOUBLE, circuit("A", "A"), circuit("X", "Y")], {"A": 100, "B": 300, "X": 0, "Y": 0})
    assert gaps(found).endswith("left out: X, Y")
    assert nodal(found) == nodal(network())


@pytest.mark.parametrize(
    ("inner", "substation", "mits"), [(4, None, False), (5, None, True), (5, "A", True), (1, "A", True)]
)
def test_a_node_that_is_no_supply_point_needs_five_circuits_or_a_mits_site(inner, substation, mits):
    rows = [*nodes(A=100, B=300), {"node": "G", "demand_mw": 0, "substation": substation}]
    found = spur(*(circuit("G", "A", name=f"G{n}") for n in range(inner)), network_nodes=rows)
    assert nodal(found)["G"]["mits"] is mits
    assert (rates(found, "local_circuit")["wind"] == 0) is mits


def test_a_single_local_circuit_has_its_own_factor_and_no_security():
    found = spur(circuit("G", "A", 10, line_factor=3, local_line_factor=7))
    a, g = nodal(found)["A"], nodal(found)["G"]
    assert (g["year_round_km"] - a["year_round_km"], g["local_km"]) == (30, 70)
    assert (g["wider_peak_km"], g["wider_year_round_km"]) == (a["peak_km"], a["year_round_km"])
    assert rates(found, "local_circuit")["wind"] == Fraction(70 * 20, 1000)


def test_local_security_needs_redundancy_all_the_way():
    double = [circuit("G", "J", name="1"), circuit("G", "J", name="2")]
    weak = spur(*double, circuit("J", "A"), junctions="J")
    strong = spur(*double, circuit("J", "A", name="3"), circuit("J", "A", name="4"), junctions="J")
    assert rates(weak, "local_circuit")["wind"] == Fraction("0.4")
    assert rates(strong, "local_circuit")["wind"] == Fraction("0.72")


@pytest.mark.parametrize(("rating", "km"), [(140, 7.5), (200, 10)])
def test_counter_correlation_is_capped_at_one(rating, km):
    assert nodal(spur(circuit("G", "A", rating_mw=rating, minimum_demand_mw=10)))["G"]["chargeable_local_km"] == km


def test_one_off_undergrounding_is_modelled_as_the_line_first_designed():
    buried = circuit("G", "A", 0, cable_km=12, designed_line_km=10, designed_cable_km=0)
    assert nodal(spur(buried)) == nodal(spur(circuit("G", "A", 10))) != nodal(spur(circuit("G", "A", 0, cable_km=12)))


def test_an_hvdc_link_carries_the_mean_of_its_shares_of_two_boundaries():
    circuits = [
        circuit("A", "B", rating_mw=3000, boundaries="B1"),
        circuit("B", "C", rating_mw=4000, boundaries="B2"),
        circuit("C", "A", x=99, circuit_kind="hvdc", rating_mw=1000, boundaries="B1; B2"),
    ]
    link = keyed(network(circuits, {"A": 0, "B": 200, "C": 600}), "circuit_flows", "circuit_id")["CA"]
    assert link["year_round_mw"] == -(800 / 4 + 600 / 5) / 2
    assert link["reactance_pct"] == (640 + 440) / 160
    circuits[1]["boundaries"] = ""
    assert "boundary B2 on just the circuits" in gaps(network(circuits, {"A": 0, "B": 200, "C": 600}))


def test_a_lone_subsea_link_between_mits_nodes_has_no_security():
    circuits = [*DOUBLE, circuit("B", "C", 90, circuit_kind="subsea"), circuit("C", "D")]
    demand = {"A": 100, "B": 300, "C": 10, "D": 10}
    lengths = keyed(network(circuits, demand, parameters=CONSTANTS), "circuit_flows", "circuit_id")
    backed = keyed(network([*circuits, circuit("A", "C")], demand, parameters=CONSTANTS), "circuit_flows", "circuit_id")
    assert (lengths["BC"]["expanded_km"], backed["BC"]["expanded_km"]) == (50, 90)


@pytest.mark.parametrize(("circuits", "factor"), [(2, 2), (4, 2), (5, Decimal("1.67"))])
def test_the_security_factor_of_parallel_circuits(circuits, factor):
    """Two survive one fault, as losing both splits the network. More must survive a double fault."""
    parallel = [circuit("A", "B", 100, name=str(n)) for n in range(circuits)]
    assert figures(network(parallel, parameters={"expansion_constant_gbp_per_mw_km": 20}))["security_factor"] == factor


def test_the_security_factor_is_fitted_to_a_supplied_study():
    rows = [{"node": "A", "demand_mw": 100, "secured_km": "186.4"}, {"node": "B", "demand_mw": 300, "secured_km": 10}]
    assert figures(network(network_nodes=rows))["security_factor"] == Fraction("1.76")


def test_zones_weight_by_scaled_generation_and_by_positive_demand():
    rows = "node,demand_mw,demand_zone,generation_zone\nA,-100,1,1\nB,100,1,1\nC,400,1,2"
    stations = [
        station("A", 100),
        station("B", 300),
        station("B", 100, "intermittent"),
        station("C", 10, "intermittent"),
    ]
    found = network([circuit("A", "B"), circuit("B", "C", 20)], stations=stations, network_nodes=rows)
    km = {node: Fraction(row["peak_km"]) for node, row in nodal(found).items()}
    zonal = {(row["side"], row["zone"]): row["peak_km"] for row in found.rows("zonal_marginal_km")}
    wider = {node: Fraction(row["wider_peak_km"]) for node, row in nodal(found).items()}
    assert zonal == {
        ("demand", 1): -(km["B"] + 4 * km["C"]) / 5,
        ("generation", 1): (wider["A"] + 3 * wider["B"]) / 4,
        ("generation", 2): wider["C"],
    }
    assert len(set(km.values())) == 3


def shared(*rows):
    headings = "generation_zone,leads_to,year_round_km,low_carbon_tec_mw,carbon_tec_mw,amalgamated_with,peak_km"
    found = run(generation_zones="\n".join([headings, *(row + "," * (6 - row.count(",")) + "0" for row in rows)]))
    return {row["zone"]: (row["shared_km"], row["not_shared_km"]) for row in found.rows("zonal_marginal_km")} or gaps(
        found
    )


def test_sharing_uses_all_the_capacity_behind_each_boundary():
    """Low carbon is 100%, 75% and 50% behind the three boundaries."""
    assert shared("1,2,450,100,0", "2,3,350,50,50", "3,centre,150,0,100") == {1: (250, 200), 2: (250, 100), 3: (150, 0)}


def test_the_longest_parallel_path_is_taken():
    assert shared("1,2;3,300,100,0", "2,3,200,0,100", "3,centre,100,0,0")[1] == (200, 100)


def test_parallel_zones_pool_their_capacity_and_the_greater_km_lies_beyond():
    found = shared("1,2;3,500,100,0", "2,4,300,50,0,3", "3,4,200,0,50", "4,centre,0,0,0")
    assert found == {1: (150, 350), 2: (150, 150), 3: (100, 100), 4: (0, 0)}


def test_a_faulty_diagram_names_its_zones():
    assert "zones 1, 2 lead in a circle" in shared("1,2,5,1,1", "2,1,4,1,1")
    assert "zones 9, which others name" in shared("1,9,5,1,1")


def test_without_a_diagram_a_zone_leads_to_its_neighbour_nearer_the_centre():
    rows = "node,demand_mw,generation_zone,mits\nA,0,1,true\nJ,0,,\nB,0,2,true\nC,1000,3,true"
    stations = [station("A", 500, "intermittent"), station("B", 500, "interconnector"), station("C", 900)]
    found = network(
        [circuit("A", "J"), circuit("J", "B"), circuit("B", "C", 50)], stations=stations, network_nodes=rows
    )
    zones = {
        row["zone"]: (row["next_zone"], row["shared_km"], row["not_shared_km"])
        for row in found.rows("zonal_marginal_km")
    }
    assert zones == {1: (2, 50, 20), 2: (3, 50, 0), 3: (None, 0, 0)}
