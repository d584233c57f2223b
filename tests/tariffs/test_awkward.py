"""Whatever valid rows are given, the stages give valid results or gaps, and never an exception."""

import random
from decimal import Decimal

import pytest

from pipelines.engine.frames import conform
from pipelines.rules.tariffs.expansion import run_expansion
from pipelines.rules.tariffs.model import run_tariffs
from pipelines.rules.tariffs.scenarios import run_scenarios
from pipelines.rules.tariffs.transport import run_transport
from schemas import catalogue
from schemas.validation import first_fault
from tests.tariffs.support import study
from tests.tariffs.test_costs import COSTS, FINANCE, link, platform
from tests.tariffs.test_tariffs import market

NAMES = ("N0", "N1", "N2", "C1", "400kV line", "Link", "1", "B1")
OWN_TEXT = {"leads_to": ("centre", "1", "2;3", "0")}


def awkward_value(column, chance):
    if column.choices or column.name in OWN_TEXT:
        return chance.choice(column.choices or OWN_TEXT[column.name])
    if column.kind in ("decimal", "integer"):
        values = [-1, 0, 0, 1, 2, 500] + ([Decimal("0.001")] if column.kind == "decimal" else [])
        values = [v for v in values if (column.ge is None or v >= column.ge) and (column.gt is None or v > column.gt)]
        value = chance.choice([v for v in values if column.le is None or v <= column.le])
        return Decimal(value) if column.kind == "decimal" else value
    return chance.choice((True, False) if column.kind == "boolean" else NAMES)


def awkward_study(seed):
    chance, tables = random.Random(seed), market(seed)
    tables["parameters"] |= FINANCE | {"civils_discount_gbp_per_kw": 1}
    tables["parameters"] = {name: value for name, value in tables["parameters"].items() if chance.random() > 0.1}
    year = chance.choice(["2017/18", "2021/22", "2026/27"])
    found = study(
        year,
        **tables,
        expansion_costs=COSTS,
        offshore_connections=[platform("N1", **link("N2", 50)), platform("N2", cables=2)],
        generation_zones=[{"generation_zone": zone, "leads_to": "centre"} for zone in (1, 2, 3)],
        tariff_revisions=f"effective_from,tariff,applies_to,incurred_gbp\n{year[:4]}-10-01,hh_demand,1,5",
        network_scenarios="scenario,action,subject,line_km\ns,set_circuit,C1,5",
    )
    for name in list(found.tables):
        table, rows = catalogue.inputs()[name], found.tables[name]
        # A change that one of the table's own rules would refuse is not tried.
        ruled = " ".join(str(rule.holds) for rule in table.rules)
        free = [c for c in table.columns if c.name in table.values and c.name not in ruled]
        for _ in range(chance.choice([0, 0, 1, 3, 12]) if free else 0):
            column = chance.choice(free)
            for row in rows if chance.random() < 0.2 else [chance.choice(rows)]:
                row[column.name] = None if column.optional and chance.random() < 0.2 else awkward_value(column, chance)
        if chance.random() < 0.1:
            del found.tables[name]
    return found


@pytest.mark.parametrize("seed", range(24))
def test_awkward_inputs_give_results_or_gaps(seed):
    found = awkward_study(seed)
    run_expansion(found)
    run_scenarios(found, fix_ahead=seed % 7 == 0)
    run_transport(found)
    run_tariffs(found, fix_ahead=seed % 7 == 0)
    assert found.gaps or found.rows("calculated_tariffs")
    for name in found.tables.keys() & catalogue.results().keys():
        table = catalogue.results()[name]
        assert first_fault(table, conform(None, table, found.rows(name))) is None
