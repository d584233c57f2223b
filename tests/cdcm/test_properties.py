"""Seeded random areas, pushed into each branch that no published figure reaches."""

import pytest

from pipelines.report.steps import parse_steps
from pipelines.rules.cdcm.model import set_tariffs
from pipelines.rules.cdcm.tables import tariff_tables
from pipelines.rules.cdcm.tariffs import CHARGES
from tests.cdcm.areas import HOMES, drawn, inputs_of
from tests.cdcm.in_floats import pounds, tariffs_in_floats
from tests.report.test_explain import faults

SEEDS = range(4)


def unrounded(solution):
    return {
        (boundary, tariff): [float(rates[charge].unrounded) if charge in rates else 0 for charge in CHARGES]
        for boundary, tariff, rates in solution.schedule
    }


def figure(solution, name, item=None):
    return float(solution.record.figures[name, item].value)


def as_drawn(area):
    return lambda solution: figure(solution, "residual") > 0


def no_red_energy(area):
    area["volumes"] = [(*row[:2], 0, *row[3:]) if row[1].startswith("LV Sub Sites") else row for row in area["volumes"]]
    return lambda solution: figure(solution, "correction", "LV Sub Sites") == 0


def a_level_that_exports(area):
    """EHV alone peaks at night, when the generators run."""
    area["network_levels"][3][5:] = 0, 0, 1, 0
    for level in (*area["network_levels"][:3], *area["network_levels"][4:]):
        level[7] = 0
    area["volumes"] = [(*r[:4], 6e6, *r[5:]) if r[:2] == ("direct", "HV Export") else r for r in area["volumes"]]
    return lambda solution: figure(solution, "chargeable_load", "EHV") < 0 == figure(solution, "operating_cost", "EHV")


def no_peaking_chances(area):
    area["network_levels"][6][5:] = 0, 0, 0, 0
    return lambda solution: figure(solution, "chargeable_load", "HV") > 0


def a_leap_year(area):
    area["parameters"] = [(366, *area["parameters"][0][1:])]
    return lambda solution: figure(solution, "hours", "green") > 5200


def a_pool_with_no_customers(area):
    area["volumes"] = [row for row in area["volumes"] if row[1] != "HV Sites 2"]
    return lambda solution: figure(solution, "pool_residual", "HV MIC 2") == 0


def surplus(pool, tariff, at_zero):
    """Sets the target so that the pool must give back all of some rates, and a little more."""

    def change(area):
        _, last_resort, bad_debt = area["targets"][0]
        low, high = -2e8, 2e8
        for _ in range(16):
            area["targets"] = [((low + high) / 2, last_resort, bad_debt)]
            rates = unrounded(set_tariffs(inputs_of(area)))["direct", tariff]
            zeros = sum(abs(rate) < 1e-12 for rate in rates[:4])
            if zeros == at_zero:
                return lambda solution: figure(solution, "pool_residual", pool) < 0
            low, high = (low, (low + high) / 2) if zeros < at_zero else ((low + high) / 2, high)
        raise AssertionError("no target empties just so many rates")

    change.__name__ = f"{at_zero}_rates_of_{pool}_at_zero"
    return change


BRANCHES = [as_drawn, no_red_energy, a_level_that_exports, no_peaking_chances, a_leap_year, a_pool_with_no_customers]
BRANCHES += [surplus("Domestic", HOMES, zeros) for zeros in (1, 2, 3, 4)] + [surplus("Unmetered", "Lamps", 3)]


@pytest.mark.parametrize("change", BRANCHES, ids=lambda change: change.__name__)
def test_unrounded_tariffs_recover_the_target_and_agree_with_a_second_calculation(change):
    for seed in SEEDS:
        area = drawn(seed)
        is_reached = change(area)
        solution = set_tariffs(inputs_of(area))
        assert is_reached(solution), seed
        rates, days = unrounded(solution), area["parameters"][0][0]
        raised = sum(pounds(rates[row[:2]], row[2:], days) for row in area["volumes"])
        unreturned = -sum(float(match.unmatched.value) for match in solution.matches.values())
        assert raised - unreturned == pytest.approx(area["targets"][0][0], abs=0.01), seed
        for pool, match in solution.matches.items():
            members = [rates["direct", row[0]] for row in area["tariffs"] if row[4] == pool]
            lowest = [min(rate[at] for rate in members) for at in range(4)]
            assert min(lowest) > -1e-12, (seed, pool)
            assert abs(match.unmatched.value) < 1e-9 or max(lowest) < 1e-12, (seed, pool)
        for key, wanted in tariffs_in_floats(area).items():
            assert rates[key] == pytest.approx(wanted, rel=1e-9, abs=1e-9), (seed, key)


@pytest.mark.parametrize("change", [as_drawn, surplus("Domestic", HOMES, 3)], ids=["residual", "surplus"])
def test_every_working_adds_up_and_names_its_files(change):
    area = drawn(7) | {"moves": [("Shops 2", "LV Sites 1", 500, None, None)]}
    change(area)
    found, seen = tariff_tables(inputs_of(area)), set()
    rows = [*found.rows, *found.figures]
    trees = parse_steps([row["workings"].as_json() for row in rows], found.shared, {})
    assert [fault for tree in trees for fault in faults(tree, seen)] == []
    for row, tree in zip(found.rows, trees, strict=False):
        assert [part.exact for part in tree.parts] == [row[c.column] for c in CHARGES if c.column in row]
    assert {row["file_number"] for row in found.rows} == {len(area)}
    assert max(len(list(tree.walk())) for tree in trees) < 1500
