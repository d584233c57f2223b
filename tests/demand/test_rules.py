"""Each user here meets one rule, on volumes simple enough to work out by hand. They share one run."""

from datetime import date
from decimal import Decimal as D

import polars as pl
import pytest

from tests.harness import Harness
from tests.market import annual, on, rows, save, volumes

YEAR = ("2023-04-01", "2024-03-31")
LEGS = ("2023-12-05", "2024-01-04", "2024-01-17")
PERIOD = pl.col("settlement_period")


def sf(unit, first=YEAR[0], last=YEAR[1], run_date="2024-04-25", **values):
    return volumes(unit, first, last, "SF", run_date, **values)


@pytest.fixture(scope="module")
def market(tmp_path_factory):
    harness = Harness(tmp_path_factory.mktemp("rules"))
    supplier_volumes = [
        sf("FLAT", hh=6, export="1.5", nhh=2),
        sf("CLASSES", hh=1, nhh=0, measurement_class="E"),
        sf("CLASSES", hh=2, export=1, measurement_class="F"),
        sf("CLASSES", hh=4, measurement_class="G"),
        sf("CLASSES", nhh=8),
        sf("WINDOW", nhh=PERIOD),
        sf("EXEMPT", hh=1, export=5, nhh=9),
        sf("PASSED", hh=3, nhh=1),
        sf("STEP", hh=6, nhh=1),
        sf("FLOOR", export="0.5"),
        sf("HOLE", hh=1, nhh=1).filter(~on("2023-08-14")),
        sf("CUT", hh=1, nhh=1).filter(~on("2023-08-15") | (PERIOD <= 20)),
        sf("LATE", last="2024-03-30", hh=1),
        sf("LATE", first="2024-03-31", run_date="2024-07-09", hh=1),
        sf("NOBODYS", last="2023-04-02", hh=1),
        sf("KWH", hh=500_000, nhh=500_000),
        sf("NEGATIVE", hh=1, export=1, nhh=1),
        sf("EARLIER", hh=1),
        sf("UNPRICED", hh=1, export=1, nhh=1),
        volumes("P272", "2016-04-01", "2017-03-31", "SF", "2017-04-25", hh=1, measurement_class="E"),
    ]
    generator = pl.when(on(LEGS[0])).then(10).otherwise(0)
    station = [
        rows(*YEAR, run_type="SF", run_date="2024-04-25", bm_unit_id=unit, metered_mwh=mwh)
        for unit, mwh in (("T_MILL-1", generator), ("T_MILL-D", -3))
    ]
    return harness.run(
        save(harness, "suppliers.csv", *supplier_volumes),
        save(harness, "station.csv", *station),
        """
        bm_unit_id,user_id,kind,gsp_group,effective_from,effective_to,station_id
        FLAT,FLAT,supplier,_C,2023-04-01,2024-03-31,
        CLASSES,CLASSES,supplier,_C,2023-04-01,2024-03-31,
        WINDOW,WINDOW,supplier,_C,2023-04-01,2024-03-31,
        EXEMPT,EXEMPT,exemptible,_C,2023-04-01,2024-03-31,
        PASSED,SELLER,supplier,_C,2023-04-01,,
        PASSED,BUYER,supplier,_C,2024-01-01,2024-03-31,
        STEP,STEP,supplier,_B,2023-04-01,2024-03-31,
        FLOOR,FLOOR,supplier,_P,2023-04-01,2024-03-31,
        HOLE,HOLE,supplier,_C,2023-04-01,2024-03-31,
        CUT,CUT,supplier,_C,2023-04-01,2024-03-31,
        LATE,LATE,supplier,_C,2023-04-01,2024-03-31,
        UNPRICED,UNPRICED,supplier,_L,2023-04-01,2024-03-31,
        TIMING,TIMING,supplier,_C,2023-04-01,2024-03-31,
        DEEMED,DEEMED,supplier,_C,2023-04-01,2024-03-31,
        JOINER,JOINER,supplier,_C,2023-07-12,2024-03-31,
        EXPORTER,EXPORTER,supplier,_C,2023-04-01,2024-03-31,
        T_MILL-1,MILL,power_station,_C,2023-04-01,2024-03-31,MILL
        T_MILL-D,MILL,power_station,_C,2023-04-01,2024-03-31,MILL
        P272,P272,supplier,_C,2016-04-01,2017-03-31,
        KWH,KWH,supplier,_C,2023-04-01,2024-03-31,
        NEGATIVE,NEGATIVE,supplier,_N,2023-04-01,2024-03-31,
        GROWS-1,GROWS,exemptible,_C,2023-04-01,2024-03-31,
        GROWS-2,GROWS,supplier,_C,2023-10-01,2024-03-31,
        """,
        """
        bm_unit_id,user_id,kind,gsp_group,effective_from,effective_to,known_date
        EARLIER,EARLIER,supplier,_C,2023-07-01,2024-03-31,
        EARLIER,EARLIER,supplier,_C,2023-04-01,2023-06-30,2024-07-10
        UNMEASURED,EARLIER,supplier,_C,2023-04-01,2024-03-31,2024-07-20
        """,
        """
        effective_from,demand_zone,hh_gbp_per_kw,embedded_export_gbp_per_kw,nhh_p_per_kwh,manifest_error,known_date
        2023-04-01,2,-30,-2,-1,true,2023-03-20
        """,
        """
        effective_from,demand_zone,hh_gbp_per_kw,embedded_export_gbp_per_kw,nhh_p_per_kwh
        2023-04-01,12,12,6,1
        2023-04-01,7,12,6,1
        2023-10-01,7,24,,3
        2023-04-01,1,0,0,0
        2023-04-01,14,12,,1
        """,
        """
        financial_year,bm_unit_id,received_date,hh_gross_demand_kw,hh_embedded_export_kw,nhh_energy_kwh
        2023/24,FLAT,2023-03-01,12000,3000,4392000
        2023/24,STEP,2023-03-01,12000,0,1200000
        2023/24,GROWS-1,2023-03-01,1200,0,0
        2023/24,GROWS-2,2023-03-01,0,0,60000
        2023/24,PASSED,2023-03-01,1200,0,0
        2023/24,UNPRICED,2023-03-01,2000,1000,1
        2023/24,TIMING,2023-03-10,1200,0,0
        2023/24,TIMING,2023-05-09,2200,0,0
        2023/24,TIMING,2023-08-10,2800,0,0
        2022/23,DEEMED,2022-03-01,100,0,0
        2022/23,DEEMED,2022-12-01,500,0,0
        2023/24,DEEMED,2023-05-20,800,0,0
        2023/24,JOINER,2023-08-10,700,0,0
        2023/24,EXPORTER,2023-03-01,1200,-200,120000
        2023/24,EXPORTER,2023-09-01,1000,1000,120000
        """,
        "settlement_date,settlement_period,notified_date\n" + "\n".join(f"{leg},35,2024-03-28" for leg in LEGS),
        "effective_from,rate_pct\n2016-01-01,3.65",
        """
        financial_year,band,gbp_per_site_day,p_per_kwh
        2023/24,Domestic,0.119264,
        2023/24,HV1,17.268078,
        2023/24,Unmetered,,1.247483749
        """,
        """
        user_id,band,effective_from,sites
        FLAT,Domestic,2023-01-01,1000
        FLAT,Domestic,2023-10-16,3000
        FLAT,HV1,2023-04-01,2
        STEP,Domestic,2023-04-01,1
        STEP,Domestic,2023-05-01,0
        WINDOW,EHV1,2023-04-01,1
        """,
        """
        financial_year,user_id,basis,received_date,energy_kwh
        2023/24,FLAT,forecast,2023-03-01,1200000
        2023/24,FLAT,actual,2024-05-01,1000000
        """,
        as_of="2024-08-01",
        years=["2016/17", "2023/24"],
    )


def billed(market, user, component="hh_demand"):
    lines = market.table("monthly_charges", user_id=user, component=component, financial_year="2023/24")
    return [line["amount_gbp"] for line in sorted(lines, key=lambda line: line["month"])]


def capacity(market, user, stage="initial"):
    [row] = market.table("chargeable_capacities", user_id=user, stage=stage)
    return row["hh_demand_kw"], row["embedded_export_kw"], row["nhh_energy_kwh"]


def test_a_suppliers_capacities(market):
    assert capacity(market, "FLAT") == (12_000, -3_000, 2_000 * 6 * 366)


def test_a_perfect_forecast_leaves_no_difference_and_no_interest(market):
    lines = market.table("reconciliations", user_id="FLAT")
    locational = [line for line in lines if line["component"] not in ("residual", "unmetered")]
    assert len(locational) == 36
    assert {(line["difference_gbp"], line["interest_gbp"]) for line in locational} == {(0, 0)}
    assert billed(market, "FLAT", "embedded_export") == [-1_500] * 12


def test_classes_f_and_g_count_as_nhh_and_their_export_is_still_export(market):
    assert capacity(market, "CLASSES") == (2_000, -2_000, (2 + 4 + 8) * 1_000 * 6 * 366)


def test_class_e_counted_as_nhh_under_p272(market):
    assert capacity(market, "P272")[2] == 1_000 * 6 * 365


def test_nhh_energy_is_periods_33_to_38_even_when_the_clocks_change(market):
    assert capacity(market, "WINDOW")[2] == sum(range(33, 39)) * 1_000 * 366


def test_exemptible_generation_pays_no_energy_charge(market):
    assert capacity(market, "EXEMPT") == (2_000, -10_000, 0)
    assert annual(market, "EXEMPT", "embedded_export", "initial") == -60_000
    assert annual(market, "EXEMPT", "nhh_energy", "initial") is None


def test_a_stations_units_are_netted_and_an_exporting_leg_is_zero(market):
    assert capacity(market, "MILL") == (4_000, 0, 0)  # legs of 0, 6,000 and 6,000 kW
    assert annual(market, "MILL", "hh_demand", "initial") == 48_000
    assert billed(market, "MILL") == []
    assert annual(market, "MILL", "embedded_export", "initial") is None


def test_a_volume_belongs_to_the_lead_party_on_its_day(market):
    assert capacity(market, "SELLER") == (2_000, 0, 6_000 * 275)
    assert capacity(market, "BUYER") == (4_000, 0, 6_000 * 91)


def test_a_forecast_stays_with_its_user_when_the_unit_passes_to_another(market):
    assert billed(market, "SELLER") == [1_200] * 12
    assert billed(market, "BUYER") == []


def test_the_tenth_is_in_time_only_for_a_first_forecast(market):
    assert billed(market, "TIMING") == [1_200] * 2 + [2_400] * 4 + [3_600] * 6


def test_last_years_last_forecast_stands_until_this_years_counts(market):
    assert billed(market, "DEEMED") == [500] * 3 + [900] * 9


def test_a_joiner_is_billed_nothing_until_it_forecasts_and_then_catches_up(market):
    assert billed(market, "JOINER") == [1_200] * 7


def test_a_net_exporter_pays_no_hh_charge_but_still_pays_for_nhh(market):
    assert billed(market, "EXPORTER") == [1_200] * 6 + [-1_200] * 6
    assert billed(market, "EXPORTER", "embedded_export") == [-100] * 6 + [100] * 6
    assert billed(market, "EXPORTER", "nhh_energy") == [100] * 12


def test_a_mid_year_tariff_is_billed_from_its_month_at_the_years_mean(market):
    assert billed(market, "STEP") == [12_000] * 6 + [24_000] * 6
    assert annual(market, "STEP", "hh_demand", "initial") == 12_000 * 18


def test_actual_nhh_energy_is_charged_at_each_days_tariff(market):
    assert annual(market, "STEP", "nhh_energy", "initial") == 60 * 183 + 180 * 183


def test_an_export_tariff_of_zero_pays_nothing(market):
    assert capacity(market, "FLOOR")[1] == -1_000
    assert annual(market, "FLOOR", "embedded_export", "initial") == 0


def test_a_tariff_below_zero_counts_as_zero_and_one_mended_before_the_year_is_no_manifest_error(market):
    for component in ("hh_demand", "embedded_export", "nhh_energy"):
        assert annual(market, "NEGATIVE", component, "initial") == 0
    assert market.table("manifest_errors") == []


def test_kwh_given_as_mwh_do_not_overflow(market):
    assert capacity(market, "KWH")[2] == 500_000 * 6_000 * 366


def test_a_volume_that_no_charge_could_hold_is_refused(tmp_path):
    harness = Harness(tmp_path)
    [refusal] = harness.take(save(harness, "wh.csv", sf("WH", last=YEAR[0], nhh=5 * 10**8)), as_of=YEAR[1]).refused
    assert (refusal.line, refusal.column) == (2, "nhh_demand_mwh")


def test_a_component_is_billed_from_the_first_unit_that_pays_it(market):
    assert billed(market, "GROWS", "nhh_energy") == [100] * 6


def test_a_registration_known_after_the_statement_neither_delays_nor_respreads_it(market):
    lines = market.table("reconciliations", user_id="EARLIER", component="hh_demand")
    assert {line["statement_date"] for line in lines} == {date(2024, 6, 30)}
    assert (min(line["month"] for line in lines), sum(line["actual_gbp"] for line in lines)) == ("2023-07", 24_000)


def test_interest_is_simple_and_daily_from_each_months_due_date(market):
    [april] = market.table("reconciliations", user_id="MILL", component="hh_demand", month="2023-04")
    days = (date(2024, 7, 30) - date(2023, 4, 15)).days
    assert april["interest_gbp"] == D(4_000) * D("0.0001") * days


def test_the_residual_uses_the_counts_in_effect_at_each_invoice(market):
    lines = {line["month"]: line for line in market.table("monthly_charges", user_id="FLAT", component="residual")}
    hv = D("17.268078") * 2 * 366
    assert lines["2023-10"]["annual_gbp"] == round(D("0.119264") * 1000 * 366 + hv, 2)
    whole = round(D("0.119264") * (1000 * 198 + 3000 * 168) + hv, 2)
    assert lines["2023-11"]["annual_gbp"] == whole == annual(market, "FLAT", "residual", "initial")


def test_one_site_for_april(market):
    assert annual(market, "STEP", "residual", "initial") == D("3.58")  # 3.57792


def test_unmetered_supply_is_billed_on_its_forecast_and_reconciled_to_its_actual(market):
    assert sum(billed(market, "FLAT", "unmetered")) == D("14969.80")
    assert annual(market, "FLAT", "unmetered", "initial") == D("12474.84")


def test_the_initial_statement_waits_for_the_last_day(market):
    assert {line["statement_date"] for line in market.table("reconciliations", user_id="LATE")} == {date(2024, 7, 9)}
    assert {line["due_date"] for line in market.table("ledger", user_id="LATE")} == {date(2024, 8, 8)}


@pytest.mark.parametrize(("user", "day"), [("HOLE", "2023-08-14"), ("CUT", "2023-08-15")])
def test_a_missing_or_cut_off_day_is_a_gap_and_is_never_summed(market, user, day):
    assert market.table("reconciliations", user_id=user) == []
    assert capacity(market, user, "latest") == (2_000, 0, None)
    assert any(day in gap for gap in market.gaps(user_id=user))


def test_a_volume_of_zero_is_a_value(market):
    assert not any("Missing days" in gap for gap in market.gaps(user_id="FLOOR"))
    assert annual(market, "FLOOR", "nhh_energy", "initial") == 0


def test_a_missing_tariff_holds_up_only_its_own_component(market):
    assert {line["component"] for line in market.table("ledger", user_id="UNPRICED")} == {"hh_demand", "nhh_energy"}
    assert any("embedded_export_gbp_per_kw" in gap and "zone 14" in gap for gap in market.gaps(user_id="UNPRICED"))
    assert any("residual_tariffs for EHV1" in gap for gap in market.gaps(user_id="WINDOW"))


def test_other_gaps_say_what_to_supply(market):
    assert any("bm_units for NOBODYS" in gap for gap in market.gaps())
    assert any("CUT on 2023-08-15 (SF, 20 periods)" in gap for gap in market.gaps())
    assert any("demand_forecasts for CLASSES" in gap for gap in market.gaps(user_id="CLASSES"))
    assert any("site_counts" in gap for gap in market.gaps(user_id="TIMING"))
    assert any("notified_triads" in gap for gap in market.gaps(financial_year="2016/17"))


def test_a_document_that_the_user_is_owed_is_a_credit_note(market):
    settled = {line["month"]: line["settled_by"] for line in market.table("ledger", user_id="EXPORTER")}
    assert (settled["2023-09"], settled["2023-10"]) == ("invoice", "credit_note")


def test_coverage_shows_the_run_reached_and_the_run_due(market):
    [day] = market.table("coverage", bm_unit_id="FLAT", settlement_date=date(2023, 4, 3))
    assert (day["run_type"], day["due_run_type"], day["is_overdue"]) == ("SF", "RF", True)
