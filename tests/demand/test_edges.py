"""Years that are not plain: joiners, leavers, transfers, split classes and old regimes. The users share one run.

Every zone charges £10/kW, pays £4/kW for export and charges 2p/kWh. A MWh each half hour is 2,000 kW, or £120 a day.
"""

from datetime import date
from decimal import Decimal as D

import polars as pl
import pytest

from tests.harness import Harness
from tests.market import annual, on, rows, save, volumes

YEAR, NET_YEAR = ("2023-04-01", "2024-03-31"), ("2017-04-01", "2018-03-31")
DAY, NEXT_DAY = "2023-06-05", "2023-06-06"
FORECASTS = "financial_year,bm_unit_id,received_date,hh_gross_demand_kw,hh_embedded_export_kw,nhh_energy_kwh,user_id\n"


def sf(unit, first=YEAR[0], last=YEAR[1], **values):
    return volumes(unit, first, last, "SF", "2024-04-25", **values)


def r1(unit, **values):
    return volumes(unit, *YEAR, "R1", "2024-05-30", **values)


def old(unit, **values):
    return volumes(unit, *NET_YEAR, "SF", "2018-04-25", **values)


def volume_files(harness):
    unsplit = [
        *(sf(unit, hh=3, nhh=2) for unit in ("TWICE", "UNEQUAL", "NARROWED")),
        r1("JOINED", hh=1, nhh=3),
        r1("MERGED", hh=5),
        r1("NIL-G", hh=4),
        *(sf(unit, first="2024-01-01", hh=5) for unit in ("STOPS", "HARMLESS")),
        sf("SOLD", hh=1, nhh=1),
        sf("LEAVER", last="2023-08-31", nhh=1),
        sf("E_RATED", hh=1, export=5),
        sf("E_SMALL", hh=1, export=5),
        old("NET", hh=3, export=1),
        old("NET-OUT", hh=1, export=3),
        old("E_OLD", hh=1, export=3),
        # Two suppliers are the whole of groups _A and _B. One has most of _D, and two have a little of _E.
        *(sf(f"{group}{n}", DAY, NEXT_DAY, hh=30, export=5, nhh=25) for group in "ABE" for n in "12"),
        sf("D1", DAY, NEXT_DAY, hh=70),
    ]
    split = [
        sf("TWICE", hh=2, measurement_class="C"),
        sf("TWICE", hh=1, measurement_class="F"),
        sf("TWICE", nhh=2, measurement_class="A"),
        *(sf(unit, hh=3, measurement_class="C") for unit in ("MERGED", "NIL-G")),
        sf("MERGED", hh=2, measurement_class="G"),
        sf("NIL-G", hh=0, measurement_class="G"),
        sf("STOPS", last="2023-12-31", hh=5, measurement_class="G"),
        sf("HARMLESS", last="2023-12-31", hh=5, measurement_class="C"),
        sf("UNEQUAL", hh=1, measurement_class="F"),
        sf("ONE-FILE", hh=1, nhh=2),
        sf("ONE-FILE", hh=1, measurement_class="C"),
        sf("ONE-FILE", nhh=2, measurement_class="A"),
        *(sf(unit, hh=1, measurement_class="C") for unit in ("LACKS", "JOINED", "PATCHY")),
        *(sf(unit, nhh=2, measurement_class="A") for unit in ("LACKS", "JOINED")),
        sf("PATCHY", last="2024-03-29", nhh=2, measurement_class="A"),
        *(r1(unit, hh=4, measurement_class="C") for unit in ("LACKS", "NARROWED")),
    ]
    takes = {"_A": "100.9", "_B": pl.when(on(NEXT_DAY)).then(102).otherwise(100), "_D": 100, "_E": 1000}
    return (
        save(harness, "unsplit.csv", *unsplit),
        save(harness, "split.csv", *split),
        save(
            harness,
            "takes.csv",
            *(rows(DAY, NEXT_DAY, run_type="SF", gsp_group=group, take_mwh=mwh) for group, mwh in takes.items()),
        ),
    )


@pytest.fixture(scope="module")
def market(tmp_path_factory):
    harness = Harness(tmp_path_factory.mktemp("edges"), init=True)
    harness.workspace.settings_file.write_text("[billing]\nhold_export_credit = true")
    plain = ("TWICE", "UNEQUAL", "ONE-FILE", "LACKS", "NARROWED", "JOINED", "PATCHY", "BANDS", "DEEMED", "CREDIT")
    plain += ("MERGED", "NIL-G", "STOPS", "HARMLESS")
    return harness.run(
        *volume_files(harness),
        "bm_unit_id,user_id,kind,gsp_group,effective_from,effective_to\n"
        + "".join(f"{unit},{unit},supplier,_C,2023-04-01,2024-03-31\n" for unit in plain)
        + "".join(f"{u},{u},supplier,_{u[0]},{DAY},{NEXT_DAY}\n" for u in ("A1", "A2", "B1", "B2", "D1", "E1", "E2")),
        """
        bm_unit_id,user_id,kind,gsp_group,effective_from,effective_to,station_id
        SOLD,SELLER,supplier,_C,2023-04-01,2024-02-19,
        SOLD,BUYER,supplier,_C,2024-02-20,,
        NAMED,FIRST,supplier,_C,2023-04-01,,
        NAMED,SECOND,supplier,_C,2023-10-01,,
        LEAVER,LEAVER,supplier,_C,2023-04-01,2023-08-31,
        T_KEPT,LEAVER,exemptible,_C,2024-04-01,,
        JOINER,JOINER,supplier,_C,2023-11-01,2024-03-31,
        BACK-1,BACK,supplier,_C,2023-04-01,2023-04-30,
        BACK-2,BACK,supplier,_C,2023-04-11,2023-05-10,
        BACK-3,BACK,supplier,_C,2024-03-01,2024-03-31,
        HANDED,GIVER,supplier,_C,2023-04-01,,
        HANDED,TAKER,supplier,_C,2024-04-01,,
        LAMPS,LAMPS,supplier,_C,2023-04-01,,
        DARK,DARK,supplier,_C,2023-04-01,,
        LATE,LATE,supplier,_C,2024-03-15,2024-03-31,
        SWAP-1,SWAP,supplier,_C,2024-04-01,2024-09-30,
        SWAP-2,SWAP,supplier,_C,2024-10-01,,
        GOING,GOING,supplier,_C,2024-04-01,2024-09-30,
        E_RATED,RATED,exemptible,_C,2023-04-01,2024-03-31,RATED
        E_SMALL,SMALL,exemptible,_C,2023-04-01,2024-03-31,SMALL
        NET,NET,supplier,_C,2017-04-01,2018-03-31,
        NET-OUT,NET-OUT,supplier,_C,2017-04-01,2018-03-31,
        E_OLD,OLD,exemptible,_C,2017-04-01,2018-03-31,OLD
        ANCIENT,ANCIENT,supplier,_C,2003-04-01,2004-03-31,
        """,
        FORECASTS
        + """2023/24,SOLD,2023-03-01,1200,0,0,
        2024/25,SOLD,2024-02-01,2400,0,0,
        2023/24,NAMED,2023-03-01,1200,0,0,
        2023/24,NAMED,2023-09-10,600,0,0,SECOND
        2023/24,NAMED,2023-11-02,800,0,0,FIRST
        2023/24,NAMED,2023-12-02,9999,0,0,STRANGER
        2023/24,LEAVER,2023-03-01,1200,0,0,
        2022/23,DEEMED,2022-03-01,1200,0,0,
        2023/24,DEEMED,2023-05-02,1200,0,0,
        2023/24,E_RATED,2023-03-01,1200,600,0,
        2023/24,CREDIT,2023-03-01,1200,600,0,
        2017/18,NET,2017-03-01,6000,2400,0,
        2003/04,ANCIENT,2003-03-01,1200,0,0,""",
        """
        effective_from,demand_zone,hh_gbp_per_kw,embedded_export_gbp_per_kw,nhh_p_per_kwh
        2003-04-01,12,10,,2
        2017-04-01,12,10,,2
        2017-04-01,1,10,4,2
        2023-04-01,12,10,4,2
        2024-04-01,12,10,4,2
        2023-04-01,1,1,4,2
        """,
        "bm_unit_id,user_id,kind,gsp_group,effective_from,effective_to\nNORTH,NORTH,supplier,_P,2023-04-01,2024-03-31",
        FORECASTS + "2023/24,NORTH,2023-03-01,1200,600,0,",
        "settlement_date,settlement_period,notified_date\n"
        + "".join(f"{y}-{day},35,{y}-03-28\n" for y in (2018, 2024) for day in ("01-08", "01-22", "02-26")),
        "effective_from,rate_pct\n2003-01-01,0",
        "financial_year,band,gbp_per_site_day,p_per_kwh\n"
        + "".join(f"{y},Domestic,0.5,\n{y},HV1,20,\n{y},Unmetered,,1\n" for y in ("2023/24", "2024/25")),
        """
        user_id,band,effective_from,sites
        LEAVER,Domestic,2023-04-01,100
        SELLER,Domestic,2023-04-01,100
        BUYER,Domestic,2024-02-20,100
        JOINER,Domestic,2023-04-01,100
        BACK,Domestic,2023-04-01,100
        BANDS,Domestic,2023-04-01,10
        BANDS,HV1,2023-04-01,3
        BANDS,Domestic,2023-07-01,12
        TWICE,Domestic,2023-04-01,10
        TWICE,HV1,2023-04-01,3
        TWICE,HV1,2023-07-01,0
        GIVER,Domestic,2023-04-01,100
        LATE,Domestic,2024-03-15,100
        SWAP,Domestic,2024-04-01,24
        GOING,Domestic,2024-04-01,24
        GUIDE,Domestic,2024-04-01,1
        GUIDE,Domestic,2024-04-27,2
        """,
        """
        financial_year,user_id,basis,received_date,energy_kwh
        2023/24,JOINER,forecast,2023-03-01,50000
        2023/24,LEAVER,forecast,2023-03-01,120000
        2023/24,LEAVER,actual,2024-05-01,45000
        2023/24,LAMPS,forecast,2023-03-01,120000
        2023/24,LAMPS,actual,2023-10-05,60000
        2023/24,DARK,actual,2024-05-01,0
        2023/24,LATE,forecast,2024-03-20,1000
        2024/25,SELLER,forecast,2024-03-01,120000
        """,
        """
        financial_year,station_id,generation_zone,plant_class,alf,local_gbp_per_kw,local_in_limit_gbp_per_kw
        2023/24,RATED,1,intermittent,0.5,0,0
        2017/18,OLD,1,intermittent,0.5,0,0
        """,
        "station_id,effective_from,tec_mw\nRATED,2023-04-01,120\nSMALL,2023-04-01,20\nOLD,2017-04-01,120",
        as_of="2024-08-01",
        years=["2003/04", "2017/18", "2023/24", "2024/25"],
    )


def billed(market, user, component="hh_demand", year="2023/24"):
    lines = market.table("monthly_charges", user_id=user, component=component, financial_year=year)
    return [line["amount_gbp"] for line in sorted(lines, key=lambda line: line["month"])]


def latest(market, user, component, year="2023/24"):
    [row] = market.table("latest_charges", user_id=user, component=component, financial_year=year)
    return row["annual_gbp"]


def locational(market, user):
    return latest(market, user, "hh_demand"), latest(market, user, "nhh_energy")


def warnings(market, table, user, year="2023/24"):
    found = market.table("warnings", table_name=table, user_id=user, financial_year=year)
    return [row["warning"] for row in found if not row["warning"].startswith("Expected")]


def test_a_run_held_unsplit_and_by_class_counts_once_and_by_class(market):
    assert locational(market, "TWICE") == (2 * 20_000, (2 + 1) * 120 * 366)
    assert locational(market, "ONE-FILE") == (20_000, 2 * 120 * 366)
    assert warnings(market, "supplier_volumes", "TWICE") == []


def test_classes_that_do_not_add_up_to_the_unsplit_run_give_way_to_it_with_a_warning(market):
    assert locational(market, "UNEQUAL") == (3 * 20_000, 2 * 120 * 366)
    [warning] = warnings(market, "supplier_volumes", "UNEQUAL")
    assert "both unsplit and by measurement class for UNEQUAL" in warning


@pytest.mark.parametrize(
    ("user", "hh", "lacking"),
    [("LACKS", 1, "measurement class A,"), ("NARROWED", 3, "NHH demand,"), ("MERGED", 3, "measurement class G,")],
)
def test_a_later_run_that_lacks_a_class_is_a_gap_and_changes_nothing(market, user, hh, lacking):
    assert locational(market, user) == (hh * 20_000, 2 * 120 * 366)
    assert annual(market, user, "nhh_energy", "initial") == 2 * 120 * 366
    assert any(f"The R1 run lacks {lacking}" in gap for gap in market.gaps(user_id=user))


def test_an_unsplit_run_replaces_one_whose_split_does_not_bear_on_the_charge(market):
    assert locational(market, "NIL-G") == (4 * 20_000, 0)
    assert locational(market, "JOINED") == (20_000, 3 * 120 * 366)


def test_a_class_that_only_some_days_have_is_a_warning(market):
    [warning] = warnings(market, "supplier_volumes", "PATCHY")
    assert "class A of PATCHY is held for some days and not for 2024-03-30, 2024-03-31," in warning


def test_a_split_that_stops_is_a_warning_where_it_bears_on_the_charge(market):
    [warning] = warnings(market, "supplier_volumes", "STOPS")
    assert "class G of STOPS is charged as NHH, but the volumes are not split by class on 2024-01-01," in warning
    assert warnings(market, "supplier_volumes", "HARMLESS") == warnings(market, "supplier_volumes", "MERGED") == []


def test_unmetered_supply_that_stops_is_a_gap_and_an_early_actual_is_a_warning(market):
    stopped = [row for row in market.table("gaps") if "had unmetered supply in 2023/24" in row["missing"]]
    assert [(row["financial_year"], row["user_id"]) for row in stopped] == [("2024/25", "LAMPS")]
    [warning] = warnings(market, "unmetered_supply", "LAMPS")
    assert "received on 2023-10-05, before" in warning


def test_nobody_is_asked_for_what_it_gave_or_for_a_year_after_it_sold(market):
    assert market.gaps(user_id="GIVER", financial_year="2024/25") == []
    assert any("site_counts" in gap for gap in market.gaps(user_id="TAKER"))
    assert not any("site_counts" in gap or "basis forecast" in gap for gap in market.gaps(user_id="LATE"))
    assert latest(market, "LATE", "residual") == 50 * 17


def test_the_seller_pays_on_its_own_forecast_and_the_buyer_on_none(market):
    assert billed(market, "SELLER") == [1_000] * 12
    assert billed(market, "BUYER") == []
    assert any("another user's forecast" in gap for gap in market.gaps(user_id="BUYER", financial_year="2023/24"))


def test_each_lead_party_is_reconciled_to_its_own_days(market):
    assert [annual(market, user, "hh_demand", "initial") for user in ("SELLER", "BUYER")] == [
        D("13333.33"),
        D("6666.67"),
    ]
    assert [annual(market, user, "nhh_energy", "initial") for user in ("SELLER", "BUYER")] == [120 * 325, 120 * 41]
    assert [annual(market, user, "residual", "initial") for user in ("SELLER", "BUYER")] == [50 * 325, 50 * 41]


def test_a_forecast_for_next_year_belongs_to_that_years_first_lead_party(market):
    assert billed(market, "BUYER", year="2024/25") == [2_000] * 5


def test_a_forecast_may_name_its_user(market):
    assert billed(market, "SECOND") == [1_000] * 6  # its own first, so the 10th is in time
    assert billed(market, "FIRST") == [1_000] * 8 + [0] * 4
    assert any("names STRANGER, which does not lead NAMED" in gap for gap in market.gaps())


def test_only_a_users_own_forecast_is_deemed_and_that_is_a_warning(market):
    assert billed(market, "SECOND", year="2024/25") == [500] * 5
    [warning] = warnings(market, "demand_forecasts", "DEEMED")
    assert "(CUSC 3.10.3) in the invoices from 2023-04 to 2023-05." in warning
    assert warnings(market, "demand_forecasts", "SELLER") == []


def test_site_counts_end_with_the_last_supplier_unit(market):
    assert annual(market, "LEAVER", "residual", "initial") == 50 * 153
    assert billed(market, "LEAVER", "residual")[:6] == [1_525] * 5 + [D("3.57")]  # 25 / 7
    assert billed(market, "LEAVER", "residual", "2024/25") == []
    assert not any("residual" in gap for gap in market.gaps(user_id="LEAVER", financial_year="2024/25"))


def test_site_counts_are_charged_only_while_the_user_has_a_supplier_unit(market):
    assert latest(market, "JOINER", "residual") == 50 * 152
    assert latest(market, "BACK", "residual") == 50 * (40 + 31)
    [warning] = warnings(market, "site_counts", "JOINER")
    assert "2023-11-01 to 2024-03-31" in warning


def test_unmetered_supply_follows_the_users_own_figures_from_its_first_month(market):
    assert billed(market, "JOINER", "unmetered") == [100] * 5
    assert annual(market, "LEAVER", "unmetered", "initial") == 450
    assert warnings(market, "unmetered_supply", "LEAVER") == []
    assert "leads no unit" in warnings(market, "unmetered_supply", "SELLER", "2024/25")[0]


def test_a_leaver_owes_the_rest_of_its_year_before_it_leaves(market):
    owed = {row["component"]: row for row in market.table("leaving_charges", user_id="LEAVER")}
    assert {row["leaving_date"] for row in owed.values()} == {date(2023, 8, 31)}
    balances = {component: row["balance_gbp"] for component, row in owed.items()}
    assert balances == {"hh_demand": 7_000, "embedded_export": 0, "nhh_energy": 0, "residual": 25, "unmetered": 700}
    assert market.table("leaving_charges", user_id="BACK") == market.table("leaving_charges", user_id="BUYER") == []


def test_a_leaver_is_told_in_advance_but_not_a_user_whose_next_unit_is_still_to_start(market):
    [owed] = market.table("leaving_charges", user_id="GOING")
    assert (owed["annual_gbp"], owed["invoiced_gbp"]) == (12 * 183, 5 * 365)
    assert market.table("leaving_charges", user_id="SWAP") == []


def test_a_band_that_later_counts_leave_out_is_still_charged_with_a_warning(market):
    assert latest(market, "BANDS", "residual") == 5 * 91 + 6 * 275 + 60 * 366
    [warning] = warnings(market, "site_counts", "BANDS")
    assert "2023-07-01 leave out HV1, so its count of 3" in warning
    assert warnings(market, "site_counts", "TWICE") == []


def test_nesos_example_of_forecast_site_days(market):
    """TNUoS in 10 Minutes, July 2025: 34 site-days in April and two sites on the 30th make 704 for the year."""
    [may] = market.table("monthly_charges", user_id="GUIDE", month="2024-05")
    assert may["annual_gbp"] == D("0.5") * 704


def test_a_station_that_pays_generation_charges_is_not_paid_for_export(market):
    assert [annual(market, "RATED", each, "initial") for each in ("hh_demand", "embedded_export")] == [20_000, 0]
    assert billed(market, "RATED", "embedded_export") == [0] * 12
    assert annual(market, "SMALL", "embedded_export", "initial") == -40_000


def test_before_april_2018_hh_demand_is_charged_net_of_export(market):
    assert billed(market, "NET", year="2017/18") == [3_000] * 12
    actuals = [annual(market, user, "hh_demand", "initial", "2017/18") for user in ("NET", "NET-OUT", "OLD")]
    assert actuals == [40_000, -40_000, 0]
    assert market.table("ledger", financial_year="2017/18", component="embedded_export") == []
    assert not any("embedded_export" in gap for gap in market.gaps(financial_year="2017/18"))
    assert "had no embedded export tariff" in warnings(market, "demand_tariffs", None, "2017/18")[0]


def test_the_last_runs_charge_is_the_latest_charge_at_every_edge(market):
    compared = market.sql("""
        select arg_max(charge_gbp, run_type = 'R1') = any_value(annual_gbp) as agrees
        from run_movements join latest_charges using (financial_year, user_id, component)
        group by financial_year, user_id, component
    """)
    assert len(compared) > 30
    assert all(row["agrees"] for row in compared)


def test_a_year_older_than_our_rules_is_a_gap_and_not_a_bill(market):
    assert market.table("ledger", financial_year="2003/04") == []
    assert any("does not have the rules" in gap for gap in market.gaps(financial_year="2003/04"))
    assert not any("does not have the rules" in gap for gap in market.gaps(financial_year="2017/18"))


def test_a_net_export_credit_can_be_left_to_the_reconciliation(market):
    assert billed(market, "NORTH", "embedded_export") == [-100] * 12  # of £200 a month, against £100 of demand
    assert billed(market, "CREDIT", "embedded_export") == [-200] * 12


def test_only_a_whole_markets_volumes_are_checked_against_the_group_take(market):
    [warning] = (text for text in warnings(market, "supplier_volumes", None) if "group take" in text)
    assert warning.startswith("In GSP group _B,")
    assert "on 2023-06-06. Over those days they come to 4800 MWh net of export, against 4896 MWh" in warning
