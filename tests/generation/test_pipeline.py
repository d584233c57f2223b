import shutil
from datetime import date
from decimal import Decimal

import pytest

from pipelines.workspace.store import withdraw
from tests.generation.scenario import AS_OF, YEAR, YEARS, half_hours, inputs, supplied
from tests.harness import Harness

WIDER = "generation_wider"
LEDGER = "select * exclude (workings, last_file) from ledger order by document_id, component, month"


def with_lag_of_one(folder):
    """The year before then counts towards an ALF, and its last runs come after the charging year has begun."""
    harness = Harness(folder)
    (harness.workspace.root / "settings.toml").write_text("[generation]\nalf_lag_years = 1\n")
    return harness


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    harness = with_lag_of_one(tmp_path_factory.mktemp("first"))
    lost = [
        "bm_unit_id,user_id,kind,gsp_group,effective_from,effective_to\nLOST,LOST,power_station,_A,2021-04-01,2022-03-31",
        f"financial_year,station_id,generation_zone,plant_class,alf,local_gbp_per_kw\n{YEAR},LOST,1,intermittent,0.5,2",
        "station_id,effective_from,tec_mw\nLOST,2021-04-01,10\nLOST,2022-04-01,0",
    ]
    return harness.run(*inputs(), harness.file(lost[0], "lost.csv"), *lost[1:], as_of=AS_OF, years=YEARS)


@pytest.fixture(scope="module")
def corrected(first, tmp_path_factory):
    folder = tmp_path_factory.mktemp("corrected")
    shutil.copytree(first.folder / "workspace", folder / "workspace")
    harness = Harness(folder)
    withdraw(harness.workspace, "lost.csv")
    return harness.run(
        half_hours("PEAKS", "2022-02-28", "2022-02-28", "DF", "2025-10-10", metered_mwh=2.5),
        half_hours("HISTORY", "2020-06-01", "2020-06-01", metered_mwh=Decimal("4.19")),
        supplied("SUP", "2022-12-01", "2022-12-01", hh=7, run_type="DF", run_date="2025-10-12"),
        supplied("TWO", "2022-12-01", "2022-12-01", hh=99, run_type="R3", run_date="2025-10-05"),
        """
        financial_year,eur_per_gbp,whole_market,generator_charges_gbp,output_mwh,chargeable_capacity_kw
        2021/22,1.25,false,3000000,1000000,250000
        """,
        "station_id,effective_from,tec_mw\nRISE,2022-03-15,21",
        "station_id,product,effective_from,effective_to,capacity_mw\nREVISED,sttec,2021-06-01,2021-06-28,4",
        """
        bm_unit_id,user_id,kind,gsp_group,effective_from,effective_to
        SLIGHT,RIGHTFUL,power_station,_A,2021-04-01,2022-03-31
        """,
        as_of="2025-10-15",
        years=YEARS[:2],
    )


def billed(run, user, component=WIDER):
    rows = run.table("monthly_charges", financial_year=YEAR, user_id=user, component=component)
    return [row["amount_gbp"] for row in sorted(rows, key=lambda row: row["month"])]


def documents(run, user, component=WIDER, year=YEAR):
    """Every document but the monthly invoices, as its kind, date and amount."""
    rows = run.sql(f"""
        select kind, document_date::varchar, sum(amount_gbp) from ledger
        where (financial_year, user_id, component) = ('{year}', '{user}', '{component}') and kind <> 'monthly_invoice'
        group by all order by 2
    """)
    return [tuple(row.values()) for row in rows]


def test_invoices_follow_the_highest_tec_so_far_and_the_statement_the_years(first):
    assert billed(first, "RISE") == [10_000] * 7 + [24_400] * 5
    assert billed(first, "RISE", "generation_local") == [1_000] * 7 + [2_440] * 5
    assert documents(first, "RISE") == [("generation_statement", "2022-04-30", 48_000)]


def test_interest_runs_from_each_months_due_date(first):
    (april,) = first.table("reconciliations", user_id="RISE", component=WIDER, month="2021-04")
    days = (date(2022, 5, 30) - date(2021, 4, 15)).days
    assert (april["stage"], april["difference_gbp"], april["interest_gbp"]) == ("generation", 10_000, days)


def test_a_revised_tariff_counts_from_its_own_month(first):
    assert billed(first, "REVISED") == [10_000] * 6 + [20_000] * 6


def test_only_a_material_manifest_error_is_billed(first):
    assert (sum(billed(first, "MATERIAL")), sum(billed(first, "SLIGHT"))) == (125_000, 120_000)
    assert [row["difference_gbp"] for row in first.table("held_back", user_id="SLIGHT")] == [4_000]


def test_a_negative_tariff_is_paid_on_three_capped_net_peaks_and_a_later_run_does_not_restate_it(first):
    rows = first.table("station_charges", station_id="PEAKS", stage="generation")
    assert {row["component"]: row["chargeable_capacity_kw"] for row in rows} == {
        WIDER: (10_000 + 8_000 + 6_000) / 3,
        "generation_local": 10_000,
    }
    assert documents(first, "PEAKS") == [("generation_statement", "2022-04-30", 12_000)]


def test_only_a_negative_tariff_waits_for_the_winter(first):
    assert documents(first, "LATE") == [("generation_statement", "2022-06-10", 36_000)]
    assert documents(first, "NO_WINTER") == []
    assert documents(first, "NO_WINTER", "generation_local") == [("generation_statement", "2022-04-30", 0)]


def test_a_station_that_changes_hands_is_charged_once(first):
    totals = [sum(billed(first, user)) + documents(first, user)[0][2] for user in ("SOLD", "BUYER")]
    assert totals == [96_000, 24_000]


def test_undated_output_and_fpn_give_one_alf_for_the_whole_year(first):
    (row,) = first.table("annual_load_factors", station_id="HISTORY")
    assert (row["alf"], row["basis"]) == (Decimal("0.4"), "five_years")
    months = billed(first, "HISTORY")
    assert (set(months), sum(months)) == ({Decimal("33333.33"), Decimal("33333.34")}, 400_000)


def test_dated_metering_counts_from_its_date_although_an_fpn_had_completed_the_year(first):
    # In April the last day lacks 87.6 MWh, which takes 0.001 from one of three years.
    months = billed(first, "DATED")
    assert (months[0], sum(months)) == (Decimal("33305.56"), 400_000)


@pytest.mark.parametrize(
    ("user", "result", "wanted"),
    [
        ("NO_TEC", "monthly_charges", "entry_capacity for NO_TEC"),
        ("NO_ROW", "monthly_charges", "row of stations"),
        ("NO_ALF", "monthly_charges", "No ALF for NO_ALF"),
        ("NO_TARIFF", "reconciliations", "generation_tariffs from 1 April for zone 9"),
        ("NO_WINTER", "reconciliations", "from November to February"),
        ("NO_WINTER", "ex_post_adjustments", "No generation share"),
        (None, "monthly_charges", "No user for NO_UNITS"),
        (None, "short_term_charges", "No tariff for STTEC-NO_TARIFF"),
    ],
)
def test_what_is_missing_is_a_gap(first, user, result, wanted):
    assert wanted in " ".join(first.gaps(financial_year=YEAR, user_id=user, result=result))


def test_what_is_missing_is_not_billed_as_zero(first):
    assert [billed(first, user) for user in ("NO_TEC", "NO_ROW", "NO_ALF", "NO_TARIFF")] == [[]] * 4
    assert billed(first, "NO_TARIFF", "generation_local") == [1_000] * 12


def test_sttec_is_invoiced_once_on_the_tariff_then_known(corrected):
    # £13.20/kW, wider and local, times 0.9 × 28 / 120.
    assert documents(corrected, "REVISED", "sttec") == [
        ("short_term_capacity", "2021-06-01", 13_860),
        ("short_term_capacity", "2025-10-15", -2_772),
    ]


def test_supplied_totals_give_a_generators_share_on_30_june_without_volumes(first):
    assert documents(first, "RISE", "generation") == [("ex_post_adjustment", "2022-06-30", -80_000)]


def test_a_generators_share_needs_no_demand_totals(corrected):
    (row,) = corrected.table("limiting_regulation", financial_year=YEAR)
    assert (row["outcome"], row["hh_rate_gbp_per_kw"], row["generation_rate_gbp_per_kw"]) == ("above", None, -4)
    assert "gross_triad_demand_kw" in " ".join(corrected.gaps(financial_year=YEAR, result="limiting_regulation"))


def test_a_whole_market_waits_for_its_last_user(first):
    # £125,000 was charged on 7,440 MWh, which may be charged £14,880.
    assert documents(first, "GEN", "generation", "2022/23") == [("ex_post_adjustment", "2023-07-20", -110_120)]
    assert documents(first, "SUP", "hh_demand", "2022/23") == [("ex_post_adjustment", "2023-07-20", 27_530)]


@pytest.mark.parametrize(("year", "cause"), [("2023/24", "TWO are incomplete"), ("2024/25", "STRAY has volumes")])
def test_part_of_a_market_gives_no_adjustment(first, year, cause):
    assert cause in " ".join(first.gaps(financial_year=year, result="limiting_regulation"))
    assert first.table("limiting_regulation", financial_year=year) == []
    assert first.table("ex_post_adjustments", financial_year=year) == []


def test_the_estimate_carries_output_so_far_on_to_march(first):
    (row,) = first.table("limiting_regulation_estimate", financial_year="2025/26")
    assert (row["output_mwh"], row["upper_headroom_gbp"], row["lower_headroom_gbp"]) == (87_600, 50_200, 125_000)


def test_disputes_and_corrections_restate_the_statement(corrected):
    assert documents(corrected, "PEAKS")[1:] == [("restatement", "2025-10-10", 4_000)]
    assert documents(corrected, "RISE")[1:] == [("restatement", "2025-10-15", 12_000)]
    # One day's extra 105.12 MWh adds 0.0012 to one of three years.
    assert documents(corrected, "HISTORY")[1:] == [("restatement", "2025-10-15", 400)]


def test_a_station_that_was_anothers_is_refunded_with_its_adjustment(corrected):
    assert documents(corrected, "SLIGHT")[1:] == [("restatement", "2025-10-15", -120_000)]
    shares = {row["user_id"]: row["amount_gbp"] for row in corrected.table("ex_post_adjustments", financial_year=YEAR)}
    assert (shares["SLIGHT"], shares["RIGHTFUL"]) == (0, -40_000)


def test_closed_charges_that_lose_their_file_stand_with_a_gap_and_hold_up_no_other_credit(first, corrected):
    assert documents(corrected, "LOST", "generation_local") == documents(first, "LOST", "generation_local") != []
    standing = [row["user_id"] for row in corrected.table("gaps") if "closed generation charges" in row["missing"]]
    assert standing == ["LOST"]
    assert sum(row["amount_gbp"] for row in corrected.table("ledger", user_id="SLIGHT")) == 0


def test_a_correction_appends_signed_differences_that_still_sum_to_zero(corrected):
    assert documents(corrected, "RISE", "generation")[1:] == [("ex_post_adjustment", "2025-10-15", -4_000)]
    # SUP's HH demand becomes 6 MW of 12 MW, from 2 MW of 8 MW.
    assert documents(corrected, "SUP", "hh_demand", "2022/23")[1:] == [("ex_post_adjustment", "2025-10-12", 27_530)]
    shares = corrected.table("ex_post_adjustments", financial_year="2022/23")
    assert sum(row["amount_gbp"] for row in shares) == 0
    assert [row["amount_gbp"] for row in shares if row["user_id"] == "GEN"] == [-110_120]


def test_a_later_run_does_not_issue_again_what_has_not_changed(first, corrected):
    for user, component in (("LATE", WIDER), ("LATE", "generation"), ("MATERIAL", WIDER), ("SOLD", "generation")):
        assert documents(corrected, user, component) == documents(first, user, component) != []


@pytest.mark.slow
def test_runs_along_the_way_issue_what_one_run_does(first, tmp_path):
    stepwise = with_lag_of_one(tmp_path).run(first.folder / "inputs", as_of="2021-04-10", years=[YEAR])
    stepwise.run(as_of="2022-05-10", years=[YEAR])
    stepwise.run(as_of=AS_OF, years=[YEAR])
    assert stepwise.sql(LEDGER) == [row for row in first.sql(LEDGER) if row["financial_year"] == YEAR]
