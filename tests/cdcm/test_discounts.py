"""LDNO discounts, on the area that is worked on paper in `areas.small_discounts`."""

from dataclasses import replace

import pytest

from pipelines.report.steps import parse_steps
from pipelines.rules.cdcm.tables import discount_tables, tariff_tables
from tests.cdcm.areas import HOMES, SOLAR, discount_inputs_of, inputs_of, small, small_discounts
from tests.report.test_explain import faults

[PARAMETERS] = small_discounts()["parameters"]


def tables(year="2022/23", **changes):
    return discount_tables(year, "_C", discount_inputs_of(small_discounts(**changes)))


def discounts(**changes):
    return {(row["boundary"], row["voltage"], row["flow"]): float(row["discount"]) for row in tables(**changes).rows}


def test_each_boundary_is_as_worked_on_paper():
    """The parts are 0.09, 0.27, 0.09, 0.27 and four of 0.045. The host keeps 30% of a tier that the two share."""
    found = discounts()
    for_homes = {"LV": 0.279, "HV": 0.639, "HVplus": 0.72, "EHV": 0.783, "132kV/EHV": 0.81, "132kV": 0.873, "0000": 0.9}
    assert {boundary: found[boundary, "LV", "demand"] for boundary in for_homes} == pytest.approx(for_homes)
    assert [found["HV", voltage, "demand"] for voltage in ("LV Sub", "HV")] == pytest.approx([279 / 640, 189 / 550])
    assert found["EHV", "HV", "generation"] == pytest.approx(1 - 217 / 280)
    assert found["EHV", "LV", "generation"] == found["EHV", "LV Sub", "demand"] == pytest.approx(1 - 217 / 640)
    assert len(found) == 4 + 5 * 6


def test_ehv_users_assets_are_left_out_only_at_lv_and_hv():
    """With half of EHV's 20% gone, the other tiers' shares are of 90%."""
    found = discounts(parameters=[(*PARAMETERS[:13], 1e9, *PARAMETERS[14:])])
    assert (found["LV", "LV", "demand"], found["HVplus", "LV", "demand"]) == pytest.approx((0.31, 0.72))


def test_a_tier_that_carries_more_energy_is_cheaper_for_each_kwh():
    """Losses at LV are 25%, so HV's 1,000 GWh count as 900, and EHV's 2,000 as 1,700."""
    found = discounts(parameters=[(*PARAMETERS[:9], 1000, 2000, 500, *PARAMETERS[12:])])
    low = 45 / 1000 + 27 / 1900
    assert found["HVplus", "LV", "demand"] == pytest.approx(low / (low + 28 / 3600))


def test_costs_that_are_reported_by_tier_capitalised_or_for_services():
    """£1m is expensed on mains and £3m on services, so these have 25% and 75% of the operating 40% of revenue."""
    costs = [("Digging", 9e6, 2e6, 0, 0, 0), ("Licence", 3e6, 0, 0, 0, 0), ("Plant", 3e6, 0, 1e6, 1e6, 1e6)]
    types = [("Digging", "none", 0.5, True), ("Licence", "lv_services", 0, False), ("Plant", "assets", 1, True)]
    services, mains, direct = 0.6 * 0.1 + 0.4 * 0.75, 0.6 * 0.3 + 0.4 * 0.25, 2 / 5
    found = discounts(costs=costs, cost_types=types)
    assert found["LV", "LV", "demand"] == pytest.approx(services + mains * (1 - 0.5 * direct))


def test_they_price_every_boundary_and_give_way_to_a_discount_that_is_supplied():
    inputs = replace(inputs_of(small(ldno_discounts=[("LV", "LV", 0.25)])), calculated_discounts=tables().rows)
    red = {(row["boundary"], row["tariff"]): str(row["red_p_per_kwh"]) for row in tariff_tables(inputs).rows}
    assert [red[boundary, HOMES] for boundary in ("LV", "HV", "0000")] == ["3.425", "1.648", "0.457"]
    assert [red[boundary, SOLAR] for boundary in ("HV", "HVplus")] == ["-4.566", "-1.998"]


def test_their_workings_add_up():
    found, seen = tables(parameters=[(*PARAMETERS[:6], 3e6, 7e6, 1000, 700, 300, 90, *PARAMETERS[12:])]), set()
    trees = parse_steps([row["workings"].as_json() for row in (*found.rows, *found.figures)], found.shared, {})
    assert len(trees) > 34
    assert [fault for tree in trees for fault in faults(tree, seen)] == []


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        *(({table: []}, f"supply cdcm_discount_{table}.") for table in small_discounts()),
        ({"costs": [("Fault", 1, 0, 0, 0, 0)]}, "names 'Fault', which cdcm_discount_cost_types lacks"),
        ({"assets": [("Pylon", 1, 1)]}, "names 'Pylon', which cdcm_discount_asset_types lacks"),
        ({"parameters": [(*PARAMETERS[:8], 0, *PARAMETERS[9:])]}, '"Weighted energy" is 0'),
    ],
)
def test_what_stops_them_is_named(changes, cause):
    found = tables(**changes)
    assert not found.rows and cause in found.gaps[0]


def test_later_rules_and_impossible_discounts_are_warned_of():
    assert tables("2023/24").doubts == []
    assert "DCP 395" in tables("2024/25").doubts[0].text
    assert "not from 0 to 1" in tables(parameters=[(*PARAMETERS[:5], 100, *PARAMETERS[6:])]).doubts[0].text
