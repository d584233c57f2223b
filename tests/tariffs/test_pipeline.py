"""The steps together, on the demo's network."""

from decimal import Decimal

import pytest

from pipelines.core.errors import UserError
from pipelines.core.money import pennies, round_to
from pipelines.demo import network
from pipelines.report.page import render_report
from tests.harness import Harness
from tests.tariffs.support import circuit, nodes, station

YEAR = network.YEAR
CHARGED = [
    "bm_unit_id,user_id,kind,gsp_group,effective_from,station_id\n2__A,SUP,supplier,_C,2025-04-01,\nT_B,GEN,power_station,_P,2025-04-01,B",
    f"financial_year,bm_unit_id,received_date,hh_gross_demand_kw,hh_embedded_export_kw,nhh_energy_kwh\n{YEAR},2__A,2025-03-01,12000,0,0",
    "effective_from,demand_zone,hh_gbp_per_kw,embedded_export_gbp_per_kw,nhh_p_per_kwh\n2025-04-01,12,100,1,1",
    f"financial_year,band,gbp_per_site_day\n{YEAR},Domestic,12",
    "user_id,band,effective_from,sites\nSUP,Domestic,2025-04-01,1200",
    f"financial_year,station_id,generation_zone,plant_class,alf,local_gbp_per_kw\n{YEAR},B,1,conventional_carbon,1,0",
    "station_id,effective_from,tec_mw\nB,2025-04-01,12",
    "effective_from,generation_zone,peak_gbp_per_kw,shared_gbp_per_kw,not_shared_gbp_per_kw,adjustment_gbp_per_kw\n2025-04-01,1,100,0,0,0",
]
PUBLISHED = {"hh_demand": 100_000, "residual": 438_000, "generation_wider": 100_000}


def choose(harness, years):
    (harness.workspace.root / "settings.toml").write_text(f"[tariffs]\nuse_calculated = {years}\n")


def market(folder, years):
    harness = Harness(folder)
    network.write(folder / "network")
    choose(harness, years)
    return harness.run(folder / "network", *CHARGED, as_of="2025-04-02")


def april(harness):
    return {row["component"]: row["amount_gbp"] for row in harness.table("monthly_charges") if row["amount_gbp"]}


def explanations(harness):
    return str(harness.sql("select workings from monthly_charges union all select workings from shared_workings"))


@pytest.fixture(scope="module")
def chosen(tmp_path_factory):
    return market(tmp_path_factory.mktemp("chosen"), [YEAR])


def test_the_demos_network_sets_every_tariff_and_recovers_its_target(chosen):
    assert chosen.table("tariff_figures", figure="revenue_recovered")[0]["value"] == 4_500_000_000
    assert not chosen.sql("select * from gaps where regexp_matches(result, 'tariff|marginal|transport')")


def test_a_named_year_is_charged_at_calculated_tariffs_and_says_so(chosen):
    rate = {(row["tariff"], row["applies_to"]): round_to(row["rate"], 6) for row in chosen.table("calculated_tariffs")}
    wider = sum(rate[f"generation_{part}", "1"] for part in ("peak", "shared", "not_shared", "adjustment"))
    assert april(chosen) == {
        "hh_demand": pennies(rate["hh_demand", "12"] * 1000),
        "residual": pennies(rate["residual", "Domestic"] * 36_500),
        "generation_wider": pennies(wider * 1000),
    }
    for label in ("zone 12", "Tariff", "for 12 months"):
        assert f"{label} (calculated, not published)" in explanations(chosen)


def test_any_other_year_keeps_its_published_tariffs(tmp_path):
    harness = market(tmp_path, ["2026/27"])
    assert harness.table("calculated_tariffs") and april(harness) == PUBLISHED
    assert "not published" not in explanations(harness)


def test_the_report_charts_the_scenario(chosen):
    page = render_report(chosen.workspace, None, None)
    assert "Bury 20 km at the border: demand tariffs" in page
    assert "A 3 GW wind farm at Glenmoor: generation tariffs" in page and "Change, £/kW" in page


def test_each_stage_runs_alone_in_a_future_year(harness):
    tables = nodes(A=100, B=300), [circuit("A", "B", 100)], [station("A", 800)]
    harness.run(
        *([{"financial_year": "2031/32"} | row for row in rows] for rows in tables),
        "financial_year,error_margin,eur_per_gbp,output_mwh,generator_charges_gbp,chargeable_capacity_kw\n2032/33,20%,1.25,1000,2000,100",
        as_of="2020-01-01",
    )
    assert harness.sql("select node, peak_km from nodal_marginal_km order by 1") == [
        {"node": "A", "peak_km": 75},
        {"node": "B", "peak_km": -25},
    ]
    [adjustment] = harness.table("adjustment_tariff")
    assert (adjustment["financial_year"], adjustment["adjustment_gbp_per_kw"]) == ("2032/33", Decimal(-4))
    assert not harness.gaps()
    choose(harness, ["2031/32"])
    assert "any published tariffs of these kinds still apply" in harness.run(as_of="2020-01-01").gaps()[0]
    choose(harness, [2031])
    with pytest.raises(UserError, match="Write a year as"):
        harness.run(as_of="2020-01-01")
