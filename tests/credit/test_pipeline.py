"""Two years from half-hourly inputs. GROW's demand rises by half in December 2020, and the system's by a fifth."""

import json
from datetime import date
from decimal import Decimal
from fractions import Fraction
from types import SimpleNamespace

import pytest

from pipelines.assets import load_graph
from pipelines.core.calendar import days, periods_in_day
from pipelines.core.money import pennies, round_to
from pipelines.engine.freshness import Snapshot
from pipelines.orchestration.specs import step_specs
from tests.harness import Harness

AS_OF = date(2021, 10, 20)
TABLES = (
    """bm_unit_id,user_id,kind,gsp_group,effective_from
    2__CGROW000,GROW,supplier,_C,2020-04-01
    2__CIDLE000,IDLE1,supplier,_C,2021-04-01
    2__CIDLE001,IDLE2,supplier,_C,2021-04-01""",
    """effective_from,demand_zone,hh_gbp_per_kw,embedded_export_gbp_per_kw,nhh_p_per_kwh
    2020-04-01,12,50,10,5
    2021-04-01,12,50,10,5""",
    """financial_year,bm_unit_id,received_date,hh_gross_demand_kw,hh_embedded_export_kw,nhh_energy_kwh
    2020/21,2__CGROW000,2020-03-01,20000,0,0
    2020/21,2__CGROW000,2020-12-05,28000,0,0""",
    """settlement_date,settlement_period,notified_date
    2021-01-07,35,2021-03-28
    2021-01-20,35,2021-03-28
    2021-02-10,35,2021-03-28""",
    "effective_from,rate_pct\n2020-01-01,1",
    "effective_from,unsecured_credit_cover_gbp\n2021-04-01,3000000",
    """user_id,request_date,increase_from,increase_to,hh_increase_kw
    GROW,2021-07-10,2020-12-07,2020-12-11,10000
    GROW,2021-07-12,2020-12-11,2020-12-18,10000""",
    """instrument_id,user_id,kind,amount_gbp,valid_from,valid_to
    LC,GROW,letter_of_credit,500,2021-04-01,2021-10-29
    CASH,NO-UNITS,escrow,70,2021-04-01,""",
    """user_id,invoice_id,due_date,amount_gbp,paid_date
    GROW,1,2021-07-15,36500,2021-07-15
    GROW,2,2021-10-15,36500,""",
    "user_id,default_date,event\nGROW,2021-10-15,missed_payment",
)


def half_hours(first, last, values):
    return [
        {"settlement_date": day, "settlement_period": period, "run_type": "SF", **values(day, period)}
        for day in days(first, last)
        for period in range(1, periods_in_day(day) + 1)
    ]


def grown(day, period, before, after):
    """Only 17:00 to 17:30 grows, so no other half hour gives the right answer."""
    return after if day > date(2020, 12, 11) and period == 35 else before


def user_volumes(day, period):
    gross = {"hh_gross_demand_mwh": grown(day, period, 10, 15)}
    return {"bm_unit_id": "2__CGROW000", "hh_embedded_export_mwh": 0, "nhh_demand_mwh": 0} | gross


def system_volumes(day, period):
    gross = {"system_hh_gross_demand_mwh": grown(day, period, 1000, 1200)}
    return {"system_hh_embedded_export_mwh": 0, "system_nhh_demand_mwh": 9} | gross


@pytest.fixture(scope="module")
def market(tmp_path_factory):
    """The later year is built first, so that reconciling the earlier one is all that changes afterwards."""
    harness = Harness(tmp_path_factory.mktemp("credit"))
    volumes = (
        half_hours(date(2020, 4, 1), date(2021, 3, 31), user_volumes),
        half_hours(date(2020, 11, 1), date(2021, 1, 31), system_volumes),
        half_hours(date(2021, 3, 1), date(2021, 4, 30), lambda *_: {"user_id": "GROW", "chargeable_mwh": 1}),
        half_hours(date(2021, 3, 1), date(2021, 4, 30), lambda *_: {"bsuos_price_gbp_per_mwh": 2}),
    )

    def is_stale():
        return Snapshot.take(harness.workspace, AS_OF).stale_years(["2021/22"]) == ["2021/22"]

    harness.run(*TABLES, *volumes, as_of=AS_OF, years=["2021/22"])
    before = SimpleNamespace(is_stale=is_stale(), cover=harness.table("security_cover"), gaps=harness.gaps())
    harness.run(as_of=AS_OF, years=["2020/21"])
    became_stale = is_stale()
    harness.run(as_of=AS_OF)
    return SimpleNamespace(harness=harness, table=harness.table, before=before, became_stale=became_stale)


def performance(early_gbp):
    """Against an actual of £1.5m, with £1.4m invoiced from January."""
    errors = Fraction(1_500_000 - early_gbp, 1_500_000) * Fraction("66.6") + Fraction(1, 15) * 200
    return Fraction(5, 1333) * errors - Fraction("0.06")


def test_reconciling_one_year_makes_the_next_years_credit_stale(market):
    assert not market.before.is_stale
    assert not any(row["performance_var_gbp"] for row in market.before.cover)
    assert any("No forecasting performance for 2020/21" in gap for gap in market.before.gaps)
    assert market.became_stale
    assert market.table("security_cover", review_date=AS_OF, user_id="GROW")[0]["performance_var_gbp"] > 0


def test_the_lineage_names_the_earlier_years_reconciliation(market):
    graph = load_graph(market.harness.workspace)
    for name in ("security_cover", "forecasting_performance"):
        [spec] = [spec for spec in step_specs(graph, graph.producer[name]) if spec.key.path == [name]]
        [mapping] = [dep.partition_mapping for dep in spec.deps if dep.asset_key.path == ["reconciliations"]]
        assert "2021/22" in mapping.downstream_partition_keys_by_upstream_partition_key["2020/21"]


def test_a_request_is_judged_on_half_hourly_demand(market):
    rows = market.table("forecasting_performance", charge="hh")
    found = {row["revision"]: row["performance"] for row in rows}
    assert found == {0: round_to(performance(1_000_000), 9), 1: round_to(performance(1_300_000), 9)}
    assert sorted(row["outcome"] for row in market.table("performance_requests")) == ["accepted", "overlapping"]
    var = {row["review_date"]: row["performance_var_gbp"] for row in market.table("security_cover", user_id="GROW")}
    assert (var[date(2021, 9, 1)], var[date(2021, 10, 1)]) == (0, pennies(performance(1_300_000) * 1_400_000))


def test_bsuos_is_summed_across_the_year_end(market):
    """On 1 May the last SF run is for 8 April. The 32 days include 28 March, which had 46 periods."""
    [row] = market.table("security_cover", review_date=date(2021, 5, 1), user_id="GROW")
    assert row["bsuos_requirement_gbp"] == (32 * 48 - 2) * 2


def test_an_unpaid_invoice_bears_interest_halves_credit_and_is_recovered(market):
    [row] = market.table("security_cover", review_date=AS_OF, user_id="GROW")
    assert (row["overdue_interest_gbp"], row["allowed_credit_gbp"]) == (5, 500)
    steps = {row["source"]: row["amount_gbp"] for row in market.table("default_recovery")}
    assert steps == {"letter_of_credit": 500, "unrecovered": 36_000}


def test_notices_and_the_projection_are_published(market):
    found = {(row["kind"], str(row["notice_date"]), str(row["due_date"])) for row in market.table("credit_notices")}
    assert found >= {
        ("forecasting_performance", "2021-06-30", "2021-07-30"),
        ("forecasting_performance", "2021-07-10", "None"),
        ("instrument_expiring", "2021-10-15", "2021-10-15"),
    }
    [january] = market.table("security_projection", user_id="GROW", period_start=date(2022, 1, 1))
    assert (january["hh_base_var_gbp"], january["security_amount_gbp"]) == (98_000, 0)


def test_a_user_with_only_an_instrument_is_reviewed_on_the_as_of_date(market):
    [row] = market.table("security_cover", user_id="NO-UNITS")
    assert (row["review_date"], row["security_amount_gbp"], row["shortfall_gbp"]) == (AS_OF, 70, 0)


def test_each_thing_missing_is_one_gap_a_year(market):
    gaps = [(row["financial_year"], row["missing"]) for row in market.table("gaps", result="security_cover")]
    assert [year for year, missing in gaps if "credit_limits" in missing] == ["2020/21"]
    assert [year for year, missing in gaps if "demand_forecasts" in missing and "IDLE1, IDLE2" in missing] == [
        "2021/22"
    ]
    assert [year for year, missing in gaps if "credit_standing" in missing and "GROW" in missing] == ["2021/22"]
    assert len(gaps) == 5  # and BSUoS in each year


def test_workings_end_in_the_rows_figure_and_hold_every_column(market):
    sql = market.harness.sql
    stored = {(row["financial_year"], row["working_id"]): row["workings"] for row in sql("from shared_workings")}

    def values(node, year):
        node = json.loads(stored[year, node["ref"]]) if "ref" in node else node
        return [node.get("value"), *(value for part in node.get("parts", ()) for value in values(part, year))]

    rows = sql("from security_cover")
    assert rows
    for row in rows:
        root, *others = (v and Decimal(v) for v in values(json.loads(row["workings"]), row["financial_year"]))
        assert root == row["security_requirement_gbp" if row["shortfall_gbp"] is None else "shortfall_gbp"]
        assert {value for value in row.values() if isinstance(value, Decimal)} <= {root, *others}
