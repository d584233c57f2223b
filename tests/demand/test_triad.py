"""Four winters in one workspace, each reaching its Triad in a different way."""

import shutil
from datetime import date

import polars as pl
import pytest

from pipelines.workspace.store import withdraw
from tests.harness import Harness
from tests.market import annual, on, rows, save, volumes


def winter(year, run, run_date, peaks, last=None):
    demand = pl.lit(30_000)
    for (day, period), mw in peaks.items():
        demand = pl.when(on(day, period)).then(mw).otherwise(demand)
    # October and March are in the file, and never in the Triad.
    return rows(f"{year}-10-31", last or f"{year + 1}-03-01", run_type=run, run_date=run_date, net_demand_mw=demand)


def triad(harness, year):
    found = harness.table("triads", financial_year=year)
    return sorted((str(row["settlement_date"]), row["settlement_period"], row["status"]) for row in found)


PEAKS_2019 = {
    ("2019-10-31", 35): 60_000,
    ("2019-12-10", 35): 50_000,
    ("2019-12-10", 36): 49_900,
    ("2019-12-20", 35): 49_000,
    ("2019-11-29", 36): 48_000,
    ("2020-02-29", 37): 47_000,
    ("2020-03-01", 35): 60_000,
}
TRIAD_2019 = [("2019-11-29", 36, "determined"), ("2019-12-10", 35, "determined"), ("2020-02-29", 37, "determined")]


@pytest.fixture(scope="module")
def winters(tmp_path_factory):
    harness = Harness(tmp_path_factory.mktemp("triads"))
    harness.workspace.settings_file.write_text(
        '[demand]\nnhh_window = "clock"\n[billing]\ninvoice_day = 20\ndue_day = 5'
    )
    in_2022 = {("2022-11-01", 35): 40_000, ("2022-12-01", 35): 41_000, ("2023-01-01", 35): 42_000}
    harness.run(
        save(harness, "2019-SF.csv", winter(2019, "SF", "2020-03-25", PEAKS_2019)),
        save(
            harness,
            "others.csv",
            winter(2019, "R1", "2020-04-25", {("2020-01-15", 35): 55_000}),
            winter(2020, "SF", "2021-03-25", {}),
            winter(2021, "SF", "2022-03-25", {("2021-11-20", 30): 45_000}),
            winter(2022, "II", "2023-03-08", in_2022),
            winter(2022, "SF", "2023-03-25", in_2022, last="2023-02-27"),
        ),
        """
        settlement_date,settlement_period,notified_date
        2021-12-02,34,2022-03-28
        2022-01-05,35,2022-03-28
        2022-01-20,35,2022-03-28
        2020-12-07,35,2021-03-28
        """,
        "bm_unit_id,user_id,kind,gsp_group,effective_from,effective_to\nU,ONE,supplier,_C,2022-04-01,2023-03-31",
        save(
            harness,
            "u.csv",
            volumes("U", "2022-04-01", "2023-03-31", "SF", "2023-04-25", hh=1, nhh=pl.col("settlement_period").pow(2)),
        ),
        "effective_from,demand_zone,hh_gbp_per_kw,embedded_export_gbp_per_kw,nhh_p_per_kwh\n2022-04-01,12,1,1,1",
        """
        financial_year,bm_unit_id,received_date,hh_gross_demand_kw,hh_embedded_export_kw,nhh_energy_kwh
        2022/23,U,2022-03-01,1200,0,1
        """,
        # A joiner whose first unit is still to come.
        "bm_unit_id,user_id,kind,gsp_group,effective_from\nNEW,NEW,supplier,_C,2023-09-01",
        "financial_year,user_id,basis,received_date,energy_kwh\n2023/24,NEW,forecast,2023-03-01,120000",
        "financial_year,band,p_per_kwh\n2023/24,Unmetered,1",
        as_of="2023-07-01",
    )
    return harness


def test_the_triad_is_determined_when_the_winter_is_first_complete_and_a_later_run_does_not_move_it(winters):
    assert triad(winters, "2019/20") == TRIAD_2019
    assert {row["fixed_date"] for row in winters.table("triads", financial_year="2019/20")} == {date(2020, 3, 25)}


def test_ties_go_to_the_earlier_and_a_notice_of_one_half_hour_is_not_used(winters):
    assert triad(winters, "2020/21") == [(f"2020-11-{day:02}", 1, "determined") for day in (1, 12, 23)]
    assert any("notified_triads has 1" in gap for gap in winters.gaps(financial_year="2020/21"))


def test_a_notice_always_wins(winters):
    notified = [("2021-12-02", 34, "notified"), ("2022-01-05", 35, "notified"), ("2022-01-20", 35, "notified")]
    assert triad(winters, "2021/22") == notified
    assert {row["demand_mw"] for row in winters.table("triads", financial_year="2021/22")} == {30_000}


def test_one_day_at_ii_leaves_it_indicative_which_serves_latest_and_no_statement(winters):
    assert {status for *_, status in triad(winters, "2022/23")} == {"indicative"}
    capacities = {row["stage"]: row["hh_demand_kw"] for row in winters.table("chargeable_capacities")}
    assert capacities == {"initial": None, "latest": 2_000}
    assert annual(winters, "ONE", "hh_demand", "initial", "2022/23") is None
    assert any("2023-02-28" in gap for gap in winters.gaps(result="triads"))


def test_nhh_by_the_clock_moves_two_periods_on_each_clock_change(winters):
    usual, long_day, short_day = (sum(p * p for p in range(first, first + 6)) for first in (33, 35, 31))
    assert annual(winters, "ONE", "nhh_energy", "initial", "2022/23") == 10 * (363 * usual + long_day + short_day)


def test_a_statement_without_a_base_rate_is_shown_and_not_issued(winters):
    assert {row["interest_gbp"] for row in winters.table("reconciliations")} == {None}
    assert {row["kind"] for row in winters.table("ledger")} == {"monthly_invoice"}
    assert any("base_rates" in gap for gap in winters.gaps(user_id="ONE"))


def test_invoice_and_due_days_are_settings(winters):
    [april] = winters.table("ledger", month="2022-04", component="hh_demand")
    assert (april["document_date"], april["due_date"]) == (date(2022, 4, 20), date(2022, 5, 5))


def test_a_joiners_unmetered_supply_waits_for_its_first_unit(winters):
    assert winters.table("ledger", user_id="NEW") == []


@pytest.fixture(scope="module")
def later(winters, tmp_path_factory):
    harness = Harness(shutil.copytree(winters.folder, tmp_path_factory.mktemp("later") / "copy"))
    withdraw(harness.workspace, "2019-SF.csv")
    notices = """
        settlement_date,settlement_period,notified_date
        2021-12-02,34,2022-03-28
        2022-01-05,35,2022-03-28
        2022-01-24,35,2022-03-28
        2022-12-02,35,2023-07-05
        2022-12-15,35,2023-07-05
        2023-01-17,35,2023-07-05
    """
    return harness.run(notices, as_of="2023-07-10", years=["2019/20", "2021/22", "2022/23"])


def test_withdrawing_its_file_does_not_move_a_determined_triad(later):
    assert triad(later, "2019/20") == TRIAD_2019
    [warning] = later.table("warnings", table_name="triads")
    assert warning["financial_year"] == "2019/20" and "2020-01-15 period 35" in warning["warning"]


def test_a_corrected_notice_that_moves_one_half_hour_replaces_one_that_no_document_used(later):
    assert [day for day, *_ in triad(later, "2021/22")] == ["2021-12-02", "2022-01-05", "2022-01-24"]
    assert {row["fixed_date"] for row in later.table("triads", financial_year="2021/22")} == {date(2022, 3, 28)}
    assert later.gaps(financial_year="2021/22", result="triads") == []


def test_a_triad_fixed_after_30_june_completes_the_initial_capacities(later):
    [row] = later.table("chargeable_capacities", stage="initial")
    assert (row["hh_demand_kw"], row["data_date"]) == (2_000, date(2023, 6, 30))
