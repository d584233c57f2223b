"""Which years and steps a new file makes stale."""

from datetime import date

import pytest

from pipelines.assets import load_graph
from pipelines.engine.freshness import Snapshot
from pipelines.engine.plan import Plan

AS_OF = date(2026, 1, 1)


def residual(*starts):
    return "financial_year,band,gbp_per_site_day\n" + "\n".join(f"{y}/{y % 100 + 1},Domestic,0.1" for y in starts)


def test_a_file_makes_stale_the_years_that_it_reaches_and_the_two_that_read_their_results(harness):
    harness.run(residual(*range(2015, 2024)), as_of=AS_OF)
    assert Snapshot.take(harness.workspace, AS_OF).stale_years() == []
    harness.take(residual(2018).replace("Domestic", "LV1"), as_of=AS_OF)
    assert Snapshot.take(harness.workspace, AS_OF).stale_years() == ["2017/18", "2018/19", "2019/20", "2020/21"]
    harness.run(as_of=AS_OF, years=["2017/18", "2018/19"])
    assert Snapshot.take(harness.workspace, AS_OF).stale_years() == ["2019/20", "2020/21"]


@pytest.mark.parametrize("migrating", [False, True])
def test_only_a_migrating_site_makes_a_ledger_rest_on_earlier_results(harness, migrating):
    migration = [{"mpan": "1200000000002", "migration_date": "2024-06-01"}]
    units = "bm_unit_id,user_id,kind,gsp_group,effective_from\nU,A,supplier,_C,2024-04-01"
    sites = "mpan,gsp_group,effective_from,llfc\n1200000000002,_C,2024-04-01,71"
    assert not harness.take(units, sites, *[migration] * migrating, as_of=AS_OF).refused
    plan = Plan(load_graph(harness.workspace), Snapshot.take(harness.workspace, AS_OF), ["2025/26"])
    assert plan.issues_on_earlier_results() == migrating
