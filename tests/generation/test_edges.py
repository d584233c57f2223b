"""Sales, shared stations, revisions and agreed amounts, in one run. 7.3 MW at £12/kW is £87,600, or £240 a day."""

from decimal import Decimal

import pytest

from pipelines.report.sections import excess_exports
from pipelines.report.view import View
from pipelines.workspace.query import connect
from tests.generation import back_dated
from tests.generation.scenario import half_hours
from tests.harness import Harness

YEAR, OLD_YEAR = "2024/25", "2015/16"
WIDER, LOCAL = "generation_wider", "generation_local"
APRIL, SOLD, BOUGHT = "2024-04-01", "2024-06-12", "2024-06-13"  # the seller has 73 days
# Each station's units, as (unit, user, first day, last day). Any other has one unit, and is its own user.
UNITS = {
    "LEFT": [("LEFT", "LEFT", APRIL, SOLD)],
    "CAME": [("CAME", "CAME", BOUGHT, "")],
    "PAIR": [("PAIR", "SELLER", APRIL, SOLD), ("PAIR", "BUYER", BOUGHT, "")],
    "WENT": [("WENT", "WENT", APRIL, SOLD)],
    "GOT": [("GOT", "GOT", BOUGHT, "")],
    "DEAL": [("DEAL", "DEAL_A", APRIL, ""), ("DEAL", "DEAL_B", BOUGHT, "")],
    "PAST": [("PAST", "PAST_A", "2020-04-01", ""), ("PAST", "PAST_B", "2021-04-01", "")],
    "KEPT": [("KEPT", "KEPT", APRIL, SOLD), ("KEPT", "KEPT_AGENT", BOUGHT, "")],
    "LET": [("LET", "LET_AGENT", APRIL, "")],
    "SHUT": [("SHUT", "SHUT", APRIL, SOLD)],
    "NEW": [("NEW", "NEW", "2024-10-10", "")],
    "SOUTH": [("SOUTH", "SOUTH", APRIL, SOLD)],
    "WOOD": [("T_WOOD-1", "WOOD", APRIL, SOLD), ("T_WDSD-1", "WOOD_SITE", APRIL, "")],
    "KILN": [("K1", "KILN", APRIL, ""), ("K2", "KILN_SITE", APRIL, "")],
    "MILL": [("M1", "MILL", APRIL, ""), ("M2", "RETAIL", APRIL, "")],
    "JOINT": [("J1", "JOINT_A", APRIL, ""), ("J2", "JOINT_B", APRIL, "")],
    "TOLLED": [("T1", "TOLL_A", APRIL, ""), ("T2", "TOLL_B", APRIL, "")],
    "FAR": [("T_FARD-1", "FAR_SITE", APRIL, "")],
    "TAKEN": [("TAKEN", "TAKEN", "2025-01-18", "")],
    "SMALL": [("E_SMALL-1", "SMALL", APRIL, "")],
}
UNITS |= {name: [(name, name, APRIL, "")] for name in ("REVISED", "WRONG", "SLIGHT", "NET", "EARLY", "LAG", "OVER")}
NAMED = {"WENT": "WENT", "GOT": "GOT", "DEAL": "DEAL_A", "PAST": "PAST_A", "KEPT": "KEPT", "LET": "LET"}
ZONES = {"SOUTH": 2, "NET": 3, "EARLY": 4}


def station(name, local=1, **other):
    row = {"financial_year": YEAR, "station_id": name, "generation_zone": ZONES.get(name, 1), "alf": "0.5"}
    return row | {"plant_class": "conventional_carbon", "local_gbp_per_kw": local} | other


def inputs():
    columns = ("bm_unit_id", "user_id", "effective_from", "effective_to")
    units = [
        dict(zip(columns, unit, strict=True)) | {"kind": "power_station", "gsp_group": "_A", "station_id": name}
        for name, own in (UNITS | {"OLD": [("OLD", "OLD", "2015-04-01", "2016-03-31")]}).items()
        for unit in own
    ]
    suppliers = ("RETAIL", "BIG", "LITTLE", "MOVED")
    units += [
        {"bm_unit_id": f"2__{name}", "user_id": name, "kind": "supplier", "gsp_group": "_A", "effective_from": APRIL}
        for name in suppliers
    ]
    error = {"known_date": "2024-09-15", "manifest_error": True}
    stations = [station(name) for name in UNITS if name != "LAG"]
    stations += [
        station("LAG", alf="", plant_type="Hydro"),
        station("OLD", financial_year=OLD_YEAR),
        station("REVISED", 4, effective_from="2024-12-01", generation_zone=2),
        station("WRONG", "1.5", **error),
        station("TAKEN", "1.5", **error),
        station("SLIGHT", "1.4", **error),
        station("NET", "1.6", **error),
    ]
    tec = [(name, "2010-04-01", "7.3", NAMED.get(name, "")) for name in (*UNITS, "OLD") if name != "NEW"]
    tec += [("KEPT", BOUGHT, "7.3", "KEPT")]
    tec += [("SHUT", BOUGHT, 0, ""), ("NEW", "2024-10-10", "7.3", ""), ("TOLLED", APRIL, "7.3", "OWNER")]
    output = half_hours("K1", APRIL, APRIL, metered_mwh=1) + half_hours("K2", APRIL, APRIL, metered_mwh=-0.1)
    output += half_hours("LAG", "2023-04-01", "2023-04-30", metered_mwh=3)
    # 7.3 MW is 3.65 MWh in a half hour. On 2 May there is 2 MW more, and on the 3rd 1 MW less.
    peaks = {20: Decimal("3.65"), 21: 4, 22: Decimal("4.5")}
    output += half_hours("OVER", "2024-05-01", "2024-05-04", metered_mwh=lambda _, period: peaks.get(period, 1))
    output += half_hours("OVER", "2024-05-04", "2024-05-04", "R1", metered_mwh=1)
    return [
        units,
        stations,
        [dict(zip(("station_id", "effective_from", "tec_mw", "user_id"), row, strict=True)) for row in tec],
        output,
        """
        effective_from,generation_zone,peak_gbp_per_kw,shared_gbp_per_kw,not_shared_gbp_per_kw,adjustment_gbp_per_kw,\
known_date,manifest_error
        2015-04-01,1,12,0,0,0,,
        2024-04-01,1,12,0,0,0,,
        2024-04-01,2,-12,0,0,0,,
        2024-04-01,3,12,0,0,0,,
        2024-04-01,3,11.5,0,0,0,2024-09-15,true
        2024-04-01,4,12,0,0,0,2024-01-31,
        2024-04-01,4,12.1,0,0,0,2024-03-01,true
        """,
        """
        station_id,product,effective_from,effective_to,capacity_mw
        PAIR,sttec,2024-06-06,2024-07-03,10
        LEFT,sttec,2024-06-06,2024-07-03,10
        WOOD,sttec,2024-05-01,2024-05-28,10
        OVER,tec_received,2024-05-02,2024-05-02,2
        OVER,tec_donated,2024-05-03,2024-05-03,1
        """,
        """
        financial_year,eur_per_gbp,whole_market,generator_charges_gbp,output_mwh,chargeable_capacity_kw
        2024/25,0.8,false,725000000,200000000,100000000
        2015/16,1.25,false,500000000,200000000,100000000
        """,
        """
        user_id,charge_type,agreement_ref,charge_date,charge_gbp,due_date,known_date
        OWNER,one_off,Bay 4,2024-06-03,48500,,
        OWNER,one_off,Bay 4,2024-06-03,47000,,2024-08-20
        OWNER,et_use_of_system,BCA,2024-07-01,1200.50,2024-07-15,
        """,
        """
        financial_year,band,gbp_per_site_day,p_per_kwh,effective_from,known_date,manifest_error
        2024/25,Domestic,0.10,,,,
        2024/25,Domestic,0.11,,,2024-09-15,true
        2024/25,HV1,20,,,,
        2024/25,HV1,30,,2025-01-01,,
        2024/25,Unmetered,,1,,,
        2024/25,Unmetered,,2,2025-01-01,,
        """,
        """
        user_id,band,effective_from,sites
        BIG,Domestic,2024-04-01,68494
        LITTLE,Domestic,2024-04-01,68493
        MOVED,HV1,2024-04-01,1
        MOVED,HV1,2025-02-01,3
        """,
        "financial_year,user_id,basis,received_date,energy_kwh\n2024/25,MOVED,forecast,2024-03-01,365000",
        "financial_year,plant_type,generic_alf\n2024/25,Hydro,0.4",
        "effective_from,rate_pct\n2010-01-01,3",
    ]


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    given = [*inputs(), *back_dated.first_given(), *back_dated.corrections()]
    return Harness(tmp_path_factory.mktemp("edges")).run(*given, as_of="2025-08-01", years=[OLD_YEAR, YEAR])


def lines(run, user, component=WIDER):
    return run.sql(f"""
        select document_date::varchar as dated, due_date::varchar as due, sum(amount_gbp) as amount from ledger
        where (user_id, component) = ('{user}', '{component}') group by all order by 1
    """)


def paid(run, user, component=WIDER):
    return sum(line["amount"] for line in lines(run, user, component))


def warned(run, words):
    return [row["warning"] for row in run.table("warnings", financial_year=YEAR) if words in row["warning"]]


def test_a_seller_and_a_buyer_pay_for_their_own_days_whether_or_not_the_others_rows_are_held(run):
    assert [paid(run, user) for user in ("LEFT", "SELLER", "CAME", "BUYER")] == [17_520, 17_520, 70_080, 70_080]
    assert [paid(run, user, LOCAL) for user in ("LEFT", "CAME")] == [1_460, 5_840]
    assert warned(run, "holds LEFT's TEC on 292 of its 365 days") and not warned(run, "PAIR")


def test_naming_the_holder_does_not_hide_a_sale(run):
    users = ("WENT", "GOT", "DEAL_A", "DEAL_B", "PAST_A", "PAST_B")
    assert [paid(run, user) for user in users] == [17_520, 70_080, 17_520, 70_080, 0, 87_600]
    assert lines(run, "GOT")[0]["dated"] >= "2024-06-01"
    assert warned(run, "DEAL's TEC, but leads none of its units on 292 days, from 2024-06-13. It is taken to have sold")


def test_a_holder_that_another_party_leads_for_pays_and_is_doubted_only_on_an_old_row(run):
    assert [paid(run, user) for user in ("KEPT", "KEPT_AGENT", "LET", "LET_AGENT")] == [87_600, 0, 87_600, 0]
    assert warned(run, "LET's TEC, but leads none of its units on 365 days, from 2024-04-01. It pays")
    assert not warned(run, "KEPT") + warned(run, "OWNER is named")


@pytest.mark.parametrize(("user", "stations"), back_dated.STATIONS_HELD.items())
def test_a_back_dated_correction_leaves_each_user_paying_for_what_it_held(run, user, stations):
    assert [paid(run, user, name) for name in (WIDER, LOCAL, "generation")] == [
        stations * amount for amount in (87_600, 7_300, -7_300)
    ]


def test_a_seller_that_held_no_day_is_credited_by_the_statement(run):
    assert [(line["dated"], line["amount"]) for line in lines(run, "ALONE")][-2:] == [
        ("2024-07-01", 7_300),
        ("2025-04-30", -29_200),
    ]


def test_a_correction_after_the_statement_is_restated_on_the_day_it_is_known(run):
    for user in ("AFTER", "DISOWNED"):
        assert (lines(run, user)[-1]["dated"], lines(run, user)[-1]["amount"]) == ("2025-06-10", -87_600)


def test_a_holder_that_is_still_named_after_a_back_dated_sale_is_doubted(run):
    assert warned(run, "STILL's TEC, but leads none of its units on 365 days, from 2024-04-01. It pays")


@pytest.mark.parametrize("user", back_dated.SUPPLIERS)
def test_a_supplier_that_led_no_unit_is_credited_its_demand_charges(run, user):
    for component in ("hh_demand", "nhh_energy"):
        assert lines(run, user, component)[0]["amount"] > 0 == paid(run, user, component)
    assert not run.gaps(user_id=user, result="reconciliations") + run.gaps(user_id=user, result="monthly_charges")


def test_its_residual_is_credited_too_or_is_doubted_if_it_never_had_a_unit(run):
    assert lines(run, "UNDONE", "residual")[0]["amount"] > 0 == paid(run, "UNDONE", "residual")
    assert paid(run, "SWAPPED", "residual") == 275 * 20 + 90 * 30
    doubted = [row["user_id"] for row in run.table("warnings") if "still pays the residual" in row["warning"]]
    assert doubted == ["SWAPPED"]


def test_a_seller_is_invoiced_in_full_until_it_has_gone(run):
    assert [line["amount"] for line in lines(run, "LEFT")[:3]] == [7_300] * 3


def test_a_station_that_opens_or_closes_pays_for_the_whole_year(run):
    assert (paid(run, "SHUT"), paid(run, "NEW")) == (87_600, 87_600)
    assert warned(run, "NEW is taken to be new") and not warned(run, "SHUT")


def test_a_negative_tariff_needs_the_winter_that_a_buyer_metered(run):
    assert not run.table("reconciliations", user_id="SOUTH", component=WIDER)
    assert "bm_units, whoever leads them" in " ".join(run.gaps(user_id="SOUTH"))


@pytest.mark.parametrize(
    ("holder", "amount", "other"),
    [("WOOD", 17_520, "WOOD_SITE"), ("KILN", 87_600, "KILN_SITE"), ("MILL", 87_600, "RETAIL")],
)
def test_leading_a_demand_unit_known_by_its_name_metering_or_supplier_pays_nothing(run, holder, amount, other):
    assert (paid(run, holder), lines(run, other), lines(run, other, LOCAL)) == (amount, [], [])
    assert warned(run, f"so {other} pays none")


def test_a_demand_unit_alone_is_not_liable(run):
    assert lines(run, "FAR_SITE") == []
    assert "No user for FAR" in " ".join(run.gaps())


def test_two_lead_parties_are_a_gap_until_the_holder_is_named(run):
    assert [lines(run, user) for user in ("JOINT_A", "JOINT_B", "TOLL_A", "TOLL_B")] == [[]] * 4
    assert "the holder's user_id" in " ".join(run.gaps(user_id="JOINT_A"))
    assert paid(run, "OWNER") == 87_600


def test_short_term_capacity_is_shared_by_the_days_held(run):
    # 10 MW at £13/kW × 0.9 × 28 / 120 is £27,300, and the seller has 7 of the 28 days.
    amounts = {user: paid(run, user, "sttec") for user in ("SELLER", "BUYER", "LEFT", "WOOD", "WOOD_SITE")}
    assert amounts == {"SELLER": 6_825, "BUYER": 20_475, "LEFT": 6_825, "WOOD": 27_300, "WOOD_SITE": 0}
    assert "No user for 21 days of STTEC-LEFT" in " ".join(run.gaps(result="short_term_charges"))


def test_the_ex_post_adjustment_follows_the_same_shares(run):
    # £725m is £100m above 200 TWh at €2.50 and 0.8 euros to the pound, so generators are paid £1/kW.
    users = ("LEFT", "SELLER", "BUYER", "KILN", "KILN_SITE", "OWNER", "NEW")
    assert [paid(run, user, "generation") for user in users] == [-1_460, -1_460, -5_840, -7_300, 0, -7_300, -7_300]


def test_an_exchange_rate_the_wrong_way_up_is_a_warning(run):
    assert warned(run, "pounds to the euro")


def test_a_year_without_rules_is_a_gap(run):
    assert not run.table("ledger", financial_year=OLD_YEAR) + run.table("limiting_regulation", financial_year=OLD_YEAR)
    gaps = " ".join(run.gaps(financial_year=OLD_YEAR))
    assert "No generation charge for OLD" in gaps and "applied before 2020/21" in gaps


def test_the_previous_year_does_not_count_towards_an_alf(run):
    (row,) = run.table("annual_load_factors", station_id="LAG")
    assert (row["alf"], row["basis"]) == (Decimal("0.4"), "generic")


def test_a_station_that_neso_would_charge_otherwise_is_a_warning(run):
    assert warned(run, "NESO charges Hydro as conventional_low_carbon") and warned(run, "SMALL is charged, but")


def test_a_revised_local_tariff_counts_from_its_own_month(run):
    # Eight months at £1 and four at £4 are £2 for the year.
    assert (paid(run, "REVISED", LOCAL), paid(run, "REVISED")) == (14_600, 87_600)
    assert lines(run, "REVISED", LOCAL)[7]["amount"] == Decimal("608.33")
    assert warned(run, "revises only its local tariff")


def test_a_manifest_error_in_a_local_tariff_is_tested_net_of_one_in_the_wider_tariff(run):
    assert [paid(run, user, LOCAL) for user in ("WRONG", "SLIGHT", "NET")] == [10_950, 7_300, 7_300]
    assert [row["tariff_error_gbp_per_kw"] for row in run.table("manifest_errors", user_id="NET")] == [Decimal("0.1")]
    assert [row["difference_gbp"] for row in run.table("held_back", user_id="SLIGHT")] == [2_920]


def test_a_buyer_that_comes_after_a_manifest_error_was_found_pays_the_corrected_tariff(run):
    assert paid(run, "TAKEN", LOCAL) == 73 * 30


def test_an_error_mended_before_the_year_is_not_tested(run):
    assert paid(run, "EARLY") == 88_330


def test_a_manifest_error_in_the_residual_must_be_worth_over_250_000(run):
    # A penny a day is £250,003.10 on one user's sites, and £249,999.45 on the other's.
    assert [paid(run, user, "residual") for user in ("BIG", "LITTLE")] == [
        Decimal("0.11") * 365 * 68_494,
        Decimal("0.10") * 365 * 68_493,
    ]


def test_a_revised_residual_tariff_is_charged_on_the_days_from_its_date(run):
    assert paid(run, "MOVED", "residual") == 275 * 20 + 31 * 30 + 59 * 3 * 30
    assert paid(run, "MOVED", "unmetered") == 275 * 10 + 90 * 20
    assert lines(run, "MOVED", "residual")[8]["amount"] == pytest.approx(Decimal(365 * 20) / 12, abs=Decimal("0.01"))


def test_export_above_the_days_capacity_is_listed(run):
    found = run.sql("""
        select station_id, day(settlement_date), capacity_mw::double, peak_mw, peak_period, periods_above,
            excess_mwh::double
        from excess_exports order by all
    """)
    assert [tuple(row.values()) for row in found] == [("OVER", 1, 7.3, 9, 22, 2, 1.2), ("OVER", 3, 6.3, 9, 22, 3, 2.7)]


def test_the_report_names_such_a_station_to_its_holder_alone(run):
    with connect(run.workspace, {"excess_exports", "station_charges"}) as db:
        own, other = (excess_exports.build(View(db, None, YEAR, user)) for user in ("OVER", "KILN"))
    assert (own.blocks[0].rows, other) == ([(YEAR, "OVER", "2", "2.7", "3.9")], None)


def test_agreed_charges_are_invoiced_as_supplied_and_corrected_by_the_difference(run):
    assert [tuple(line.values()) for name in ("one_off", "et_use_of_system") for line in lines(run, "OWNER", name)] == [
        ("2024-06-03", "2024-07-03", 48_500),
        ("2024-08-20", "2024-09-19", -1_500),
        ("2024-07-01", "2024-07-15", Decimal("1200.50")),
    ]
    (line,) = run.table("ledger", component="et_use_of_system")
    assert "CUSC 3.9.6" in line["workings"] and '"files"' in line["workings"]
