"""The steps together, on the demo's network."""

import csv
from datetime import date
from decimal import Decimal

import pytest
from click.testing import CliRunner

from pipelines.cli import main
from pipelines.core.errors import UserError
from pipelines.core.money import pennies, round_to
from pipelines.demo import network
from pipelines.report.page import render_report
from schemas.tariff_setting import GENERATION_PARTS
from tests.harness import Harness
from tests.tariffs.support import circuit, nodes, station

YEAR, LAST_YEAR = network.YEAR, "2024/25"
CHARGED = [
    "bm_unit_id,user_id,kind,gsp_group,effective_from,station_id\n2__A,SUP,supplier,_C,2025-04-01,\nT_B,GEN,power_station,_P,2024-04-01,B",
    f"financial_year,bm_unit_id,received_date,hh_gross_demand_kw,hh_embedded_export_kw,nhh_energy_kwh\n{YEAR},2__A,2025-03-01,12000,0,0",
    "effective_from,demand_zone,hh_gbp_per_kw,embedded_export_gbp_per_kw,nhh_p_per_kwh\n2025-04-01,12,100,1,1",
    f"financial_year,band,gbp_per_site_day\n{YEAR},Domestic,12",
    "user_id,band,effective_from,sites\nSUP,Domestic,2025-04-01,1200",
    "financial_year,station_id,generation_zone,plant_class,alf,local_gbp_per_kw\n"
    + "\n".join(f"{year},B,1,conventional_carbon,1,0" for year in (LAST_YEAR, YEAR)),
    "station_id,effective_from,tec_mw\nB,2024-04-01,12",
    "effective_from,generation_zone,peak_gbp_per_kw,shared_gbp_per_kw,not_shared_gbp_per_kw,adjustment_gbp_per_kw\n"
    "2024-04-01,1,100,0,0,0\n2025-04-01,1,100,0,0,0",
    "effective_from,rate_pct\n2020-01-01,0",
]
# Two more users, whose tariffs are revised from June.
WOLDS = "Wolds conventional"
REVISED = [
    "bm_unit_id,user_id,kind,gsp_group,effective_from,station_id\n2__J,LATE,supplier,_J,2025-04-01,\n"
    f"T_W,WOLDS,power_station,_P,2025-04-01,{WOLDS}",
    f"financial_year,bm_unit_id,received_date,hh_gross_demand_kw,hh_embedded_export_kw,nhh_energy_kwh\n{YEAR},2__J,2025-03-01,12000,0,0",
    "effective_from,demand_zone,hh_gbp_per_kw,embedded_export_gbp_per_kw,nhh_p_per_kwh\n2025-04-01,11,7,1,1",
    f"financial_year,band,gbp_per_site_day\n{YEAR},HV1,30",
    "user_id,band,effective_from,sites\nLATE,HV1,2025-04-01,10",
    f"financial_year,station_id,generation_zone,plant_class,alf,local_gbp_per_kw\n{YEAR},{WOLDS},1,intermittent,1,5",
    f"station_id,effective_from,tec_mw\n{WOLDS},2025-04-01,12",
    f"financial_year,effective_from,tariff,applies_to,incurred_gbp\n{YEAR},2025-06-01,hh_demand,11,1000\n"
    f"{YEAR},2025-06-01,residual,HV1,1000\n{YEAR},2025-06-01,local,{WOLDS},1000",
]
PUBLISHED = {"hh_demand": 100_000, "residual": 438_000, "generation_wider": 100_000}  # a month


def choose(harness, years):
    (harness.workspace.root / "settings.toml").write_text(f"[tariffs]\nuse_calculated = {years}\n")


def invoiced(harness, month):
    rows = harness.table("monthly_charges", month=month)
    return {
        row["component"]: row["amount_gbp"] for row in rows if row["amount_gbp"] and row["user_id"] in ("SUP", "GEN")
    }


def explanations(harness):
    return str(harness.sql("select workings from monthly_charges union all select workings from shared_workings"))


def rates(harness, year):
    rows = harness.table("calculated_tariffs", financial_year=year)
    found = {(row["tariff"], row["applies_to"]): round_to(row["rate"], 6) for row in rows}
    return found | {"wider": sum(found[tariff, "1"] for tariff in GENERATION_PARTS)}


@pytest.fixture(scope="module")
def switched(tmp_path_factory):
    """Two years on one network are charged at published tariffs until May 2025, and then at calculated ones."""
    harness = Harness(tmp_path_factory.mktemp("chosen"))
    network.write(harness.folder / "network")
    files = sorted((harness.folder / "network").iterdir())
    earlier = [path.read_text().replace(YEAR, LAST_YEAR) for path in files if "scenarios" not in path.name]
    choose(harness, ["2026/27"])
    harness.run(*files, *earlier, *CHARGED, *REVISED, as_of="2025-05-02")
    before = {"ledger": harness.table("ledger"), "explanations": explanations(harness)}
    choose(harness, [LAST_YEAR, YEAR])
    return before, harness.run(as_of="2025-06-02")


@pytest.fixture
def chosen(switched):
    return switched[1]


def test_the_demos_network_sets_every_tariff_and_recovers_its_target(chosen):
    assert [row["value"] for row in chosen.table("tariff_figures", figure="revenue_recovered")] == [4_500_000_000] * 2
    assert not chosen.sql("select * from gaps where regexp_matches(result, 'tariff|marginal|transport')")


def test_a_year_keeps_its_published_tariffs_until_it_is_named_and_what_was_issued_stands(switched):
    before, chosen = switched
    assert invoiced(chosen, "2025-04") == invoiced(chosen, "2025-05") == PUBLISHED
    assert "not published" not in before["explanations"]
    ledger = chosen.table("ledger")
    assert before["ledger"] and all(line in ledger for line in before["ledger"])


def test_the_next_invoice_takes_up_the_calculated_tariffs_and_says_so(chosen):
    rate = rates(chosen, YEAR)
    annual = {
        "hh_demand": rate["hh_demand", "12"] * 12_000,
        "residual": rate["residual", "Domestic"] * 1200 * 365,
        "generation_wider": rate["wider"] * 12_000,
    }
    assert invoiced(chosen, "2025-06") == {
        name: pennies((pennies(amount) - 2 * PUBLISHED[name]) / 10) for name, amount in annual.items()
    }
    for label in ("zone 12", "Tariff", "for 12 months"):
        assert f"{label} (calculated, not published)" in explanations(chosen)


def test_a_calculated_mid_year_tariff_follows_the_published_one_from_its_date(chosen):
    rows = chosen.table("calculated_tariffs", effective_from=date(2025, 6, 1))
    rate = {row["tariff"]: round_to(row["rate"], 6) for row in rows}
    june = chosen.table("monthly_charges", month="2025-06")
    annual = {(row["user_id"], row["component"]): row["annual_gbp"] for row in june}
    assert annual["LATE", "hh_demand"] == pennies(1000 * (2 * 7 + 10 * rate["hh_demand"]))
    assert annual["LATE", "residual"] == pennies(10 * (61 * 30 + 304 * rate["residual"]))
    assert annual["WOLDS", "generation_local"] == pennies(1000 * (2 * 5 + 10 * rate["local"]))
    assert "for 10 months (calculated, not published)" in explanations(chosen)
    assert [row for row in chosen.table("warnings") if "calculated local tariff" in row["warning"]]


def test_a_year_already_reconciled_is_restated_on_the_day_of_the_run(chosen):
    lines = chosen.table("ledger", kind="restatement")
    assert {(line["financial_year"], str(line["document_date"])) for line in lines} == {(LAST_YEAR, "2025-06-02")}
    assert sum(line["amount_gbp"] for line in lines) == pennies((rates(chosen, LAST_YEAR)["wider"] - 100) * 12_000)


def command(harness, *arguments):
    return CliRunner().invoke(main, [*map(str, arguments), "--workspace", str(harness.workspace.root)])


def test_check_names_an_invoice_at_the_published_tariff(chosen):
    users = {"hh_demand": "SUP", "residual": "SUP", "generation_wider": "GEN"}
    lines = [{"month": "2025-06", "user_id": users[n], "component": n, "amount_gbp": v} for n, v in PUBLISHED.items()]
    found = csv.DictReader(command(chosen, "check", chosen.file(lines), "--format", "csv").stdout.splitlines())
    named = {row["component"] for row in found if row["cause"].startswith("The published tariff was used")}
    assert named == PUBLISHED.keys()


def test_what_if_refuses_to_move_published_tariffs_that_are_not_charged(chosen):
    result = command(chosen, "what-if", "--tariff-change", "10")
    assert result.exit_code == 1 and "tariffs.use_calculated charges this year" in result.stderr


def test_the_report_charts_the_scenario(chosen):
    page = render_report(chosen.workspace, None, None)
    assert "Bury 20 km at the border: demand tariffs" in page
    assert "A 3 GW wind farm at Glenmoor: generation tariffs" in page and "Change, £/kW" in page


def test_each_stage_runs_alone_in_a_future_year(harness):
    tables = nodes(A=100, B=300), [circuit("A", "B", 100)], [station("A", 800)]
    harness.run(
        *([{"financial_year": "2031/32"} | row for row in rows] for rows in tables),
        "financial_year,error_margin,eur_per_gbp,output_mwh,generator_charges_gbp,chargeable_capacity_kw\n2032/33,20%,1.25,1000,2000,100"
        "\n2033/34,0,1.1999999996,240000000,600000000,100",
        as_of="2020-01-01",
    )
    assert harness.sql("select node, peak_km from nodal_marginal_km order by 1") == [
        {"node": "A", "peak_km": 75},
        {"node": "B", "peak_km": -25},
    ]
    found = {row["financial_year"]: row for row in harness.table("adjustment_tariff")}
    assert found["2032/33"]["adjustment_gbp_per_kw"] == -4
    # The rate's tenth place is worth 17p on a limit of £500m.
    assert found["2033/34"]["adjustment_revenue_gbp"] == Decimal("-99999999.83")
    assert not harness.gaps()
    choose(harness, [2031])
    with pytest.raises(UserError, match="Write a year as"):
        harness.run(as_of="2020-01-01")
