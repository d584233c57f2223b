"""Made-up files in the layouts of the ETYS and the TEC register."""

import json

import pytest

from pipelines.rules.tariffs.site_names import SiteNames
from tests.harness import Harness
from tests.readers.files import workbook

AS_OF = "2026-01-01"
CIRCUITS = [
    ["Circuits for 2024/25"],
    ["Node 1", "Node 2", "OHL Length (km)", "Cable Length (km)", "X (% on 100MVA)", "Winter Rating (MVA)"],
    ["NORT41", "SOUT41", 100, 0, 2, 2000],
    ["NORT41", "SOUT41", 100, 0, 2, "TBC"],
    ["SOUT41", "SOUT42", 0, 0, 0, 2000],
    ["SOUT41", "SOUT41", 0, 0, 1, 2000],
    ["ISLE11", "ISLE12", 5, 0, 1, 100],
]
REGISTER = """
    Project Name,Connection Site,Stage,MW Connected,MW Increase / Decrease,MW Effective From,Plant Type,Project Number
    Gasworks,Northbury 400kV Substation,1.0,500,100,2025/03/31,Energy Storage System;CCGT (Combined Cycle),P-1
    Gasworks,Northbury 400kV Substation,2.0,500,900,2025/04/01,Energy Storage System;CCGT (Combined Cycle),P-2
    Breeze,St. Southam 132/33kV GSP,,40,0,,Wind Onshore,P-3
    Gale,Isle 132kV,,30,0,,Wind Onshore,P-4
    Fuel cell,Nowhere,,7,0,,Hydrogen,P-5
"""


def saved(harness, name, content):
    (harness.folder / name).write_bytes(content)
    return harness.folder / name


def appendix_b(harness, circuits=CIRCUITS):
    sheets = {
        "B-1-1a": [
            ["Index"],
            ["Site Code", "Site Name"],
            ["NORT", "NORTHBURY"],
            ["SOUT", "ST SOUTHAM"],
            ["ISLE", "ISLE"],
        ],
        "B-2-1a": circuits,
        "B-3-1a": [["Transformers"], ["Node1", "Node2", "X (% on 100 MVA)"], ["SOUT42", "SOUT11", 8]],
    }
    return saved(harness, "b.xlsx", workbook(**sheets))


def files(harness):
    demand = [["Appendix G - Demands"], ["", "", "24/25", "25/26"], ["Node", "Space", "MW", "MW"]]
    demand += [
        ["NORT41", "", 100, 1],
        ["SOUT40", "", 200, 1],
        ["SOUT11", "", 60, 1],
        ["SOUT11", "", 40, 1],
        ["ISLE10", "", 9, 1],
    ]
    zones = {"substations": {"NORT": {"zone": "GZ1"}, "SOUT": {"zone": "GZ2"}}}
    return [
        REGISTER,
        saved(harness, "g.xlsx", workbook(**{"demand data": demand})),
        saved(harness, "zones.json", json.dumps(zones).encode()),
        "GSP ID,GSP Group,Minor FLOP\nSOUT_1,_L,F6",
        appendix_b(harness),
    ]


@pytest.fixture(scope="module")
def placed(tmp_path_factory):
    harness = Harness(tmp_path_factory.mktemp("etys"))
    return harness.run(*files(harness), as_of=AS_OF)


def tuples(harness, query):
    return {tuple(row.values()) for row in harness.sql(query)}


def test_demand_zones_and_stations_are_placed(placed):
    assert tuples(placed, "select node, demand_mw, demand_zone, generation_zone from placed_nodes") == {
        ("NORT41", 100, 14, 1),
        ("SOUT41", 100, 14, 2),
        ("SOUT42", 100, 14, 2),
        ("SOUT11", 100, 14, 2),
    }
    assert tuples(placed, "select station_id, node, plant_type, tec_mw from placed_generation") == {
        ("Gasworks", "NORT41", "conventional", 600),
        ("Breeze", "SOUT11", "intermittent", 40),
    }
    assert placed.table("nodal_marginal_km", node="NORT41")[0]["peak_km"] == 75


def test_all_that_is_left_out_is_listed(placed):
    assert tuples(placed, "select item, name, omitted_mw from network_omissions") == {
        ("station", "Gale", 30),
        ("station", "Fuel cell", 7),
        ("demand", "ISLE10", 9),
        ("node", "ISLE11", None),
        ("node", "ISLE12", None),
        ("circuit", "ISLE11 to ISLE12 #1", None),
        ("circuit", "SOUT41 to SOUT41 #1", None),
    }
    assert any("37 MW in 2 station rows" in gap for gap in placed.gaps())


def test_the_files_can_come_in_several_runs_and_a_station_can_be_placed_by_hand(placed, harness):
    register, g, zones, groups, b = files(harness)
    assert "Appendix G of the ETYS and the TEC register" in harness.run(b, groups, as_of=AS_OF).gaps()[0]
    harness.take(g, as_of=AS_OF)
    harness.run(zones, register, as_of=AS_OF)
    for query in ("select * from nodal_marginal_km", "select * from zonal_marginal_km"):
        assert tuples(harness, query) == tuples(placed, query)
    harness.run(
        "financial_year,node,station_id,plant_type,low_carbon,tec_mw\n2024/25,NORT41,Gale,intermittent,true,30",
        as_of=AS_OF,
    )
    assert any("7 MW in 1 station rows" in gap for gap in harness.gaps())


@pytest.mark.parametrize(
    ("circuits", "words"),
    [
        ([*CIRCUITS, ["A", "B", 1, 0, "TBC"]], "B-2-1a, line 8, column X (% on 100 MVA)"),
        ([["Circuits"], *CIRCUITS[1:]], "which year"),
        ([CIRCUITS[0], CIRCUITS[1][:4]], "lacks the heading X"),
    ],
)
def test_a_damaged_appendix_is_refused(harness, circuits, words):
    [refusal] = harness.take(appendix_b(harness, circuits), as_of=AS_OF).refused
    assert words in str(refusal)


def test_a_name_that_could_be_two_sites_matches_neither():
    names = SiteNames(
        {"site_code": code, "site_name": name}
        for code, name in {"A": "OAK NORTH", "B": "OAK SOUTH", "C": "ELM HILL"}.items()
    )
    assert [names.codes(site, "x") for site in ("Oak 400kV", "Elm GSP", "Elmhill", None)] == [
        set(),
        {"C"},
        {"C"},
        set(),
    ]
