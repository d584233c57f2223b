"""From half-hourly files to forecasts, notices and invoices."""

import json
from datetime import date
from decimal import Decimal

import pytest

from tests.forecast_validation import market
from tests.harness import Harness

YEAR = "2004/05"


@pytest.fixture(scope="module")
def ran(tmp_path_factory):
    folder = tmp_path_factory.mktemp("validation")
    return Harness(folder).run(*market.inputs(folder), as_of="2004-10-01", years=[YEAR])


def forecast(ran, unit, month):
    [row] = ran.table("company_forecasts", bm_unit_id=unit, forecast_date=date(2004, month, 1))
    return row


def figures(row, part):
    """The values behind one quantity, by their letter in the worked examples."""
    return {used["label"][0]: Decimal(used["value"]) for used in json.loads(row["workings"])["parts"][part]["parts"]}


def test_worked_example_i_falls_back_two_years_before_the_triad_data_arrives(ran):
    row = forecast(ran, "EXAMPLE-I", 4)
    assert (row["hh_demand_kw"], row["embedded_export_kw"]) == (11_000, -1_100)
    assert (row["hh_method"], row["through_date"]) == ("two_years_earlier", date(2004, 2, 15))
    assert figures(row, 0) == {"T": 10_000, "D": 13_200, "P": 12_000}
    assert (row["nhh_energy_kwh"], row["nhh_method"]) == (365_000, "two_years_earlier")


def test_worked_example_ii_scales_last_years_energy(ran):
    row = forecast(ran, "EXAMPLE-II", 6)
    assert (row["nhh_energy_kwh"], row["nhh_method"]) == (55_000_000, "year_to_date")
    assert figures(row, 2) == {"E": 50_000_000, "D": 4_400_000, "P": 4_000_000}


def test_worked_example_iii_scales_a_new_users_month_to_the_triad(ran):
    row = forecast(ran, "NEW", 9)
    # The example shows whole kW: 1,000 x 17,000,000 / 18,888,888 is 900.00004.
    assert (row["hh_demand_kw"], row["hh_method"]) == (Decimal("900.000042"), "new_user")
    assert figures(row, 0) == {"M": 1_000, "T": 17_000_000, "W": 18_888_888}
    assert row["embedded_export_kw"] == Decimal("-90.000004")


def test_worked_example_iv_adds_a_new_users_part_month(ran):
    row = forecast(ran, "NEW", 9)
    assert row["nhh_energy_kwh"] == 10_500
    assert figures(row, 2) == {"J": 500, "M": 1_000, "R": 20_000_000_000, "W": 2_000_000_000}


def test_within_the_year_last_years_triad_is_scaled(ran):
    assert forecast(ran, "EXAMPLE-I", 5)["hh_demand_kw"] == 9_000 * 6_600 / 13_200


def test_last_years_joiner_is_compared_on_the_days_that_both_years_have(ran):
    row = forecast(ran, "JOINER", 9)
    assert (row["hh_demand_kw"], row["hh_method"]) == (400 * 300 / 200, "year_to_date")
    assert figures(row, 2) == {"J": 91 * 2_000, "E": 275_000, "D": 46 * 2_000, "P": 46_000}
    assert row["nhh_energy_kwh"] == 366 * 2_000
    assert forecast(ran, "JOINER", 6)["hh_method"] == "new_user"


def test_a_new_user_has_no_forecast_until_it_has_a_whole_month(ran):
    row = forecast(ran, "NEW", 8)
    assert row["hh_demand_kw"] is None
    assert "complete calendar month" in row["missing"]


def test_a_later_run_counts_only_from_the_invoice_after_it(ran):
    assert [forecast(ran, "RERUN", month)["hh_demand_kw"] for month in (6, 7)] == [1_000, 2_000]


def test_a_part_day_is_not_summed(ran):
    row = forecast(ran, "HOLE", 5)
    assert (row["hh_demand_kw"], row["nhh_energy_kwh"]) == (None, None)
    assert "14 of 15 days" in row["missing"]
    assert {test["outcome"] for test in ran.table("forecast_tests", user_id="HOLE")} == {"not_tested"}


def test_exactly_twenty_percent_passes_and_more_fails(ran):
    tests = {row["user_id"]: row for row in ran.table("forecast_tests", test_date=date(2004, 5, 1))}
    at_limit = tests["AT-LIMIT"]
    assert (at_limit["user_annual_gbp"], at_limit["company_annual_gbp"]) == (11_568, 14_460)
    assert (at_limit["difference_pct"], at_limit["outcome"]) == (-20, "reasonable")
    assert tests["NOTICED"]["outcome"] == "unreasonable"


def annual_hh(ran, user_id):
    rows = ran.table("monthly_charges", user_id=user_id, component="hh_demand")
    return [row["annual_gbp"] for row in sorted(rows, key=lambda row: row["month"])]


def test_a_notice_alone_changes_no_charge(ran):
    [notice] = ran.table("forecast_notices", user_id="NOTICED")
    # 1 May 2004 was a Saturday, and the Monday a bank holiday.
    assert (notice["notice_date"], notice["reply_by"]) == (date(2004, 5, 1), date(2004, 5, 10))
    assert notice["status"] == "unanswered"
    assert annual_hh(ran, "NOTICED") == [658 * 12] * 7


def test_a_recorded_replacement_is_billed_until_a_reasonable_forecast_counts(ran):
    assert annual_hh(ran, "REPLACED") == [4_800, 4_800, 10_800, 10_800, 10_800, 10_200, 10_200]
    [june] = ran.table("monthly_charges", user_id="REPLACED", component="hh_demand", month="2004-06")
    assert june["amount_gbp"] == (10_800 - 2 * 400) / 10
    assert ran.sql("from shared_workings where workings like '%3.12.3%company_forecasts for 2004-06-01%'")
    [notice] = ran.table("forecast_notices", user_id="REPLACED")
    assert (notice["status"], notice["status_date"]) == ("replaced", date(2004, 6, 1))


def test_security_rests_on_the_forecast_received_and_not_on_its_replacement(ran):
    at_risk = {r["review_date"].month: r["hh_base_var_gbp"] for r in ran.table("security_cover", user_id="REPLACED")}
    # 500 kW less 100 kW at £12, and then the 950 kW received on 5 August. June to August are billed on 1,000 kW.
    assert (at_risk[6], at_risk[8]) == (Decimal("-0.084") * 4_800, Decimal("-0.334") * 4_800)
    assert at_risk[9] == Decimal("-0.334") * 10_200


def test_what_could_not_be_validated_is_one_gap(ran):
    [gap] = ran.gaps(result="forecast_tests")
    assert "HOLE cannot be made" in gap
    assert "MISSPELT follows no notice" in gap


def test_the_first_test_is_on_10_march_and_can_replace_aprils_forecast(ran):
    """The company's (11,000 - 1,100) kW x £12 + 365,000 kWh x 1p, against the user's 1,000 kW x £12."""
    [test] = ran.table("forecast_tests", test_date=date(2004, 3, 10))
    assert (test["user_id"], test["user_annual_gbp"], test["company_annual_gbp"]) == ("EXAMPLE-I", 12_000, 122_450)
    [notice] = ran.table("forecast_notices", user_id="EXAMPLE-I")
    assert (notice["notice_date"], notice["reply_by"]) == (date(2004, 3, 10), date(2004, 3, 17))
    assert annual_hh(ran, "EXAMPLE-I")[0] == 9_900 * 12


def test_a_buyer_is_a_new_user_and_is_tested_only_on_its_own_forecast(ran):
    """July's 900 kW and 31,000 kWh, scaled by the system's 0.9 and 10."""
    [row] = ran.table("company_forecasts", user_id="BUYER", forecast_date=date(2004, 10, 1))
    assert (round(row["hh_demand_kw"]), row["hh_method"]) == (810, "new_user")
    [row] = ran.table("company_forecasts", user_id="BUYER", forecast_date=date(2004, 9, 1))
    assert row["nhh_energy_kwh"] == 310_000
    outcomes = {test["test_date"].month: test["outcome"] for test in ran.table("forecast_tests", user_id="BUYER")}
    assert outcomes == {7: "not_tested", 8: "not_tested", 9: "not_tested", 10: "reasonable"}


def test_a_seller_is_neither_tested_nor_billed_on_a_whole_year_once_its_unit_has_gone(ran):
    assert max(test["test_date"] for test in ran.table("forecast_tests", user_id="SOLD")) == date(2004, 6, 1)
    assert annual_hh(ran, "SOLD") == [4_800, 4_800, 10_800, 4_800, 4_800, 4_800, 4_800]


def test_a_leaver_is_told_what_to_pay_and_its_security_is_kept(ran):
    """The company's £14,460, less two instalments of its own £8,460 and June's tenth of the rest."""
    notices = {
        row["kind"]: row for row in ran.table("credit_notices", user_id="SOLD") if row["kind"] != "excess_security"
    }
    assert notices["due_before_ceasing"]["amount_gbp"] == (14_460 - Decimal(8_460) / 6) * 9 / 10
    assert (notices["security_retained"]["notice_date"], notices["security_retained"]["amount_gbp"]) == (
        date(2004, 10, 1),
        90_000,
    )
    assert not ran.table("credit_notices", user_id="SOLD", kind="excess_security", notice_date=date(2004, 10, 1))


def test_deadlines_are_judged_for_each_user_and_the_company(ran):
    found = {(row["user_id"], row["duty"], str(row["due_date"]), row["status"]) for row in ran.table("deadlines")}
    assert found >= {
        ("EXAMPLE-I", "annual_forecast", "2004-03-10", "met"),
        ("EXAMPLE-II", "annual_forecast", "2004-03-10", "not_recorded"),
        ("BUYER", "first_forecast", "2004-08-10", "late"),
        ("REPLACED", "forecast_revision", "2004-09-30", "met"),
        ("SOLD", "termination_notice", "2004-06-02", "late"),
        (None, "tnuos_revision", "2004-02-01", "met"),
    }
    warned = [row["user_id"] for row in ran.table("warnings") if "3.8.3(b)" in row["warning"]]
    assert warned == ["RERUN"]
