"""One year's accruals at four dates. Each unit is its own user, and a day's volumes arrive twenty days later.

HH demand costs £10/kW and export earns £4/kW. NHH energy costs 2p/kWh until June, then 3p. A MWh each half hour is
2,000 kW, or 6,000 kWh a day. Interest is 0.01% a day until August 2024, then 0.02%.
"""

from collections import defaultdict
from datetime import date, timedelta
from decimal import Decimal as D
from types import SimpleNamespace

import polars as pl
import pytest

from pipelines.report.blocks import Table
from pipelines.report.sections import accrual
from pipelines.report.view import View
from pipelines.workspace.query import connect
from tests.harness import Harness
from tests.market import rows, save, volumes
from tests.report.test_explain import faults, trees_of

LATER = pl.col("settlement_date") + timedelta(20)
LAST_YEAR, YEAR = ("2023-04-01", "2024-03-31"), ("2024-04-01", "2025-03-31")
FIGURES = ("billed_gbp", "earned_gbp", "accrual_gbp", "to_bill_gbp", "estimate_gbp", "reconciliation_gbp")
SENT = ("financial_year", "user_id", "bm_unit_id", "received_date")
QUANTITIES = ("hh_gross_demand_kw", "hh_embedded_export_kw", "nhh_energy_kwh")


def inputs(harness):
    def sf(unit, span, **values):
        return volumes(unit, *span, "SF", LATER, **values)

    return (
        save(
            harness,
            "volumes.csv",
            *(sf(unit, LAST_YEAR, hh=1, export="0.25", nhh=1) for unit in ("GROWN", "REPLACED", "ENDING", "SILENT")),
            *(sf(unit, YEAR, hh="1.5", export="0.25", nhh="1.2") for unit in ("GROWN", "REPLACED", "FRESH")),
            sf("ENDING", (YEAR[0], "2024-10-31"), hh=1, export="0.25", nhh=1),
            *(sf("EXPORTER", span, hh=1, export=2) for span in (LAST_YEAR, YEAR)),
            *(sf("MIXED-1", span, hh=1) for span in (LAST_YEAR, YEAR)),
            sf("JOINER", ("2025-01-15", YEAR[1]), nhh="0.7"),
        ),
        save(
            harness, "system.csv", rows("2024-11-01", "2025-02-28", run_type="SF", run_date=LATER, net_demand_mw=40000)
        ),
        """
        bm_unit_id,user_id,kind,gsp_group,effective_from,effective_to
        GROWN,GROWN,supplier,_C,2023-04-01,
        REPLACED,REPLACED,supplier,_C,2023-04-01,
        EXPORTER,EXPORTER,supplier,_C,2023-04-01,
        SILENT,SILENT,supplier,_C,2023-04-01,
        ENDING,ENDING,supplier,_C,2023-04-01,2024-10-31
        FRESH,FRESH,supplier,_C,2024-04-01,
        BLIND,BLIND,supplier,_C,2024-04-01,
        MIXED-1,MIXED,supplier,_C,2023-04-01,
        MIXED-2,MIXED,supplier,_C,2024-04-01,
        UNPRICED,UNPRICED,supplier,_H,2024-04-01,
        JOINER,JOINER,supplier,_C,2025-01-15,
        """,
        """
        financial_year,bm_unit_id,received_date,hh_gross_demand_kw,hh_embedded_export_kw,nhh_energy_kwh
        2024/25,GROWN,2024-03-01,2400,500,2400000
        2024/25,REPLACED,2024-03-01,600,500,100000
        2024/25,EXPORTER,2024-03-01,2000,4000,0
        2024/25,ENDING,2024-03-01,2000,500,2190000
        2024/25,FRESH,2024-03-01,1200,0,1200000
        2024/25,BLIND,2024-03-01,1200,0,0
        2024/25,BLIND,2024-09-20,2400,0,0
        2024/25,MIXED-1,2024-03-01,1000,0,0
        2024/25,MIXED-2,2024-03-01,200,0,0
        2024/25,UNPRICED,2024-03-01,1200,0,0
        2024/25,JOINER,2024-12-01,100,0,100001
        """,
        "financial_year,user_id,decision_date,decision\n2024/25,REPLACED,2024-04-20,replace",
        """
        effective_from,demand_zone,hh_gbp_per_kw,embedded_export_gbp_per_kw,nhh_p_per_kwh
        2024-04-01,12,10,4,2
        2024-07-01,12,,,3
        """,
        # It is too small to be reconciled, so it moves latest_charges and no statement.
        "effective_from,demand_zone,hh_gbp_per_kw,manifest_error,known_date\n2024-04-01,12,10.1,true,2025-03-03",
        "settlement_date,settlement_period,notified_date\n"
        + "".join(f"{day},35,2024-03-25\n" for day in ("2023-12-01", "2024-01-03", "2024-01-17")),
        "financial_year,band,gbp_per_site_day,p_per_kwh\n2024/25,Domestic,0.1,\n2024/25,Unmetered,,1",
        "user_id,band,effective_from,sites\nGROWN,Domestic,2024-04-01,100\nGROWN,Domestic,2024-09-21,200",
        """
        financial_year,user_id,basis,received_date,energy_kwh
        2024/25,GROWN,forecast,2024-03-01,120000
        2024/25,GROWN,actual,2025-05-01,150000
        """,
        "effective_from,rate_pct\n2020-01-01,3.65\n2024-09-01,7.3",
    )


@pytest.fixture(scope="module")
def year(tmp_path_factory):
    """GROWN sends its balancing forecast on 30 September."""
    harness = Harness(tmp_path_factory.mktemp("accruals"))

    def on(as_of, *files):
        harness.run(*files, as_of=as_of, years=["2024/25"])
        with connect(harness.workspace) as db:
            section = accrual.build(View(db, date.fromisoformat(as_of), user="GROWN"))
        return SimpleNamespace(
            accruals={(row["user_id"], row["component"]): row for row in harness.table("accruals")},
            forecasts={row["bm_unit_id"]: row for row in harness.table("balancing_forecasts")},
            trees=trees_of(harness, "accruals") + trees_of(harness, "balancing_forecasts"),
            section=section,
        )

    september = on("2024-09-30", *inputs(harness))
    sent = [{name: september.forecasts["GROWN"][name] for name in (*SENT, *QUANTITIES)}]
    dates = {"february": on("2025-02-20", sent), "eve": on("2025-06-29"), "after": on("2025-06-30")}
    return SimpleNamespace(harness=harness, september=september, **dates)


def figures(row):
    return [row[name] for name in FIGURES]


def test_before_the_winter_hh_demand_rests_on_the_companys_method(year):
    # Demand has grown by half on last year's 2,000 kW. Each month is billed £2,000 of a share of £2,500.
    row = year.september.accruals["GROWN", "hh_demand"]
    assert (row["basis"], row["statement_date"]) == ("company_method", date(2025, 6, 30))
    assert figures(row) == [12_000, 15_000, 3_000, 12_000, 30_000, 6_000]
    due = [date(2024 + (month > 12), (month - 1) % 12 + 1, 15) for month in range(4, 16)]
    doubled = date(2024, 9, 1)
    rate_days = sum(max((doubled - day).days, 0) + 2 * (date(2025, 7, 30) - max(day, doubled)).days for day in due)
    assert row["interest_gbp"] == 500 * rate_days * D("0.0001")


def test_energy_is_earned_day_by_day_and_the_companys_forecast_gives_the_rest(year):
    # 7,200 kWh a day: 91 days at 2p, and 92 at 3p to date. The company expects 1.2 x 366 x 6,000 kWh in all.
    row = year.september.accruals["GROWN", "nhh_energy"]
    assert row["earned_gbp"] == 7200 * (91 * 2 + 92 * 3) // 100
    assert row["estimate_gbp"] == (7200 * 91 * 2 + (2_635_200 - 7200 * 91) * 3) // 100
    assert row["rests_on"].startswith("Settled volumes to 2024-09-10, and for the rest the company's forecast")


def test_the_residual_is_earned_by_site_days_and_the_coming_invoices_catch_up(year):
    # 100 more sites came on 21 September, after that month's invoice: 10 days to date, and 192 in the year.
    row = year.september.accruals["GROWN", "residual"]
    assert figures(row) == [D("1825.01"), 1830 + 100, D("104.99"), D("3744.99"), 3650 + 1920, 0]
    assert row["basis"] == "site_counts" and row["interest_gbp"] > 0


def test_a_users_own_forecast_is_never_passed_off_as_an_estimate(year):
    for whose in (("BLIND", "hh_demand"), ("GROWN", "unmetered"), ("FRESH", "hh_demand")):
        row = year.september.accruals[whose]
        assert row["basis"] == "own_forecast" and "is not an estimate" in row["rests_on"]
        empty = ("earned_gbp", "accrual_gbp", "estimate_gbp", "reconciliation_gbp", "interest_gbp")
        assert [row[name] for name in empty] == [None] * 5
    mixed = year.september.accruals["MIXED", "hh_demand"]
    assert (mixed["basis"], mixed["estimate_gbp"]) == ("partly_own_forecast", 20_000 + 2_000)
    assert "not an estimate" in mixed["rests_on"] and "(MIXED-2)" in mixed["rests_on"]


def test_a_missing_tariff_or_site_count_leaves_figures_empty(year):
    unpriced = year.september.accruals["UNPRICED", "hh_demand"]
    assert (figures(unpriced), unpriced["basis"]) == ([0, None, None, None, None, None], "none")
    assert "site_counts" in year.september.accruals["BLIND", "residual"]["rests_on"]


def test_a_summers_volumes_give_what_is_earned_but_not_the_year(year):
    summer, winter = (when.accruals["FRESH", "nhh_energy"] for when in (year.september, year.february))
    assert (summer["earned_gbp"], summer["estimate_gbp"]) == (7200 * (91 * 2 + 92 * 3) // 100, None)
    assert (winter["basis"], winter["estimate_gbp"]) == ("volumes_so_far", 7200 * (91 * 2 + 274 * 3) // 100)


def test_with_no_volumes_this_year_it_rests_on_last_year(year):
    row = year.september.accruals["SILENT", "hh_demand"]
    assert (row["basis"], figures(row)) == ("last_year", [0, D("10000.01"), D("10000.01"), 0, 20_000, 20_000])


def test_what_is_still_to_be_billed_follows_a_forecast_in_hand_and_a_replacement(year):
    for user, annual in (("BLIND", 24_000), ("REPLACED", 30_000)):
        row = year.september.accruals[user, "hh_demand"]
        later = year.harness.sql(f"from monthly_charges where user_id = '{user}' and month > '2024-09'")
        assert row["to_bill_gbp"] == sum(line["amount_gbp"] for line in later if line["component"] == "hh_demand")
        assert row["billed_gbp"] + row["to_bill_gbp"] == annual


def test_in_winter_it_rests_on_the_indicative_triad_and_a_month_is_earned_by_the_day(year):
    row = year.february.accruals["FRESH", "hh_demand"]
    assert (row["basis"], row["estimate_gbp"]) == ("indicative_triad", 30_000)
    assert row["earned_gbp"] == 10 * 2500 + round(D(2500) * 20 / 28, 2)


def test_on_complete_data_it_is_the_initial_statement_with_its_interest(year):
    stated = defaultdict(lambda: [0, 0, 0])
    for line in year.harness.table("reconciliations", stage="initial", statement_date=date(2025, 6, 30)):
        for place, name in enumerate(("actual_gbp", "difference_gbp", "interest_gbp")):
            stated[line["user_id"], line["component"]][place] += line[name]
    assert {user for user, _ in stated} == {"GROWN", "REPLACED", "EXPORTER", "ENDING", "FRESH", "JOINER"}
    assert sum(interest != 0 for _, _, interest in stated.values()) > 12
    for whose, (actual, difference, interest) in stated.items():
        row = year.eve.accruals[whose]
        assert figures(row)[1:] == [actual, difference, 0, actual, difference], whose
        assert row["interest_gbp"] == interest, whose
    [latest] = year.harness.table("latest_charges", user_id="GROWN", component="hh_demand")
    assert (latest["annual_gbp"], stated["GROWN", "hh_demand"][0]) == (30_300, 30_000)
    assert year.after.accruals.keys() == year.eve.accruals.keys() - stated.keys()


def test_the_balancing_forecast_once_sent_passes_the_test_and_bills_the_estimate(year):
    offered = year.september.forecasts["GROWN"]
    assert (offered["outcome"], offered["month"]) == ("balances", "2024-11")
    assert (offered["hh_gross_demand_kw"], offered["hh_embedded_export_kw"]) == (3000, -500)
    [test] = year.harness.table("forecast_tests", user_id="GROWN", test_date=date(2024, 11, 1))
    assert (test["outcome"], test["received_date"]) == ("reasonable", date(2024, 9, 30))
    for component in ("hh_demand", "embedded_export", "nhh_energy"):
        billed = year.harness.table("monthly_charges", user_id="GROWN", component=component)
        assert sum(line["amount_gbp"] for line in billed) == year.september.accruals["GROWN", component]["estimate_gbp"]
        assert year.february.accruals["GROWN", component]["reconciliation_gbp"] == 0


def test_it_says_where_no_forecast_will_do(year):
    outcomes = {unit: row["outcome"] for unit, row in year.september.forecasts.items()}
    assert outcomes == {
        **dict.fromkeys(("GROWN", "REPLACED", "SILENT", "MIXED-1", "MIXED-2"), "balances"),
        **dict.fromkeys(("BLIND", "FRESH", "UNPRICED"), "no_estimate"),
        "ENDING": "fails_test",
        "EXPORTER": "difference_remains",
    }
    # It ends in October, owing 6,000 kWh x (91 x 2p + 123 x 3p). The company expects £78,390 for a whole year.
    assert (
        "nearest charges that pass are £62,712.00, which would leave -£29,652.00"
        in (year.september.forecasts["ENDING"]["note"])
    )
    assert "leaves £4,000.00" in year.september.forecasts["EXPORTER"]["note"]
    late = {(row["outcome"], *(row[name] for name in QUANTITIES)) for row in year.february.forecasts.values()}
    assert late == {("no_invoice_left", None, None, None)}
    assert not year.eve.forecasts


def test_every_figure_is_explained(year):
    for row, tree in (pair for when in (year.september, year.february, year.eve) for pair in when.trees):
        assert list(faults(tree, set())) == []
        if "basis" in row:
            shown = [row[name] for name in ("accrual_gbp", "reconciliation_gbp", "interest_gbp")]
            assert [part.exact for part in tree.parts] == shown
            assert any(step.files for step in tree.walk()) or not row["estimate_gbp"]


def test_the_report_totals_what_is_estimated_and_names_what_is_not(year):
    section = year.september.section
    assert "Unmetered supply has no estimate" in section.lead
    tables = {block.title: block for block in section.blocks if isinstance(block, Table)}
    to_date = {row[0]: row[1:] for row in tables["To 30 Sep 2024"].rows}
    assert to_date["HH demand"] == ("£12,000.00", "£15,000.00", "+£3,000.00")
    assert to_date["Unmetered supply"] == ("£600.00", "not known", "not known")
    assert year.after.section is None
