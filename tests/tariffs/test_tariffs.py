import random
from datetime import date
from fractions import Fraction

import pytest

from pipelines.rules.tariffs.chosen import choose, generation_tariffs_in_force
from pipelines.rules.tariffs.scenarios import run_scenarios
from pipelines.rules.tariffs.study import Study
from schemas.demand import SITE_BANDS
from schemas.tariff_setting import GENERATION_PARTS
from tests.tariffs.support import circuit, figures, gaps, random_network, rates, run, station, study

TARGET = 9_000_000_000


def base(zone, gross=1000, forecast_date="2016-01-01", **more):
    volumes = {"hh_triad_demand_kw": gross // 4, "triad_export_kw": gross // 10, "nhh_energy_kwh": gross * 500}
    return {"forecast_date": forecast_date, "demand_zone": zone, "gross_triad_demand_kw": gross} | volumes | more


def bands(chance, forecast_date="2016-01-01"):
    return [
        {
            "forecast_date": forecast_date,
            "band": band,
            "consumption_kwh": chance.randint(1, 10**9),
            "forecast_sites": chance.randint(1, 999),
        }
        for band in (*SITE_BANDS, "Unmetered")
    ]


def market(seed):
    chance, tables = random.Random(seed), random_network(seed, 1000)
    for row in tables["network_generation"]:
        row |= {"alf": chance.randint(0, 100) / 100, "connection_kv": 400, "substation_redundancy": True}
        row["local_in_limit_gbp_per_kw"] = chance.choice([None, "0.1"])
    parameters = {
        "expansion_constant_gbp_per_mw_km": chance.choice([18, 900]),
        "agic_gbp_per_kw": 3,
        "target_revenue_gbp": TARGET,
    }
    return tables | {
        "parameters": parameters
        | {"security_factor": "1.8", "error_margin": "0.2", "eur_per_gbp": "1.2", "output_mwh": 10**6},
        "substation_tariffs": "connection_kv,from_tec_mw,substation_redundancy,substation_gbp_per_kw\n400,0,true,0.3",
        "demand_bases": [base(zone, chance.randint(10**6, 10**7)) for zone in (1, 2)],
        "residual_bases": bands(chance),
    }


def billed(found, tables, days):
    """What everyone pays, from the tariffs alone."""
    total = sum(
        rates(found, "station").get(row["station_id"], 0) * row["tec_mw"] * 1000 for row in tables["network_generation"]
    )
    for row in tables["demand_bases"]:
        hh, nhh, export = (
            rates(found, name)[str(row["demand_zone"])] for name in ("hh_demand", "nhh_energy", "embedded_export")
        )
        total += hh * row["hh_triad_demand_kw"] + nhh * row["nhh_energy_kwh"] / 100 - export * row["triad_export_kw"]
    for row in tables["residual_bases"]:
        volume = Fraction(row["consumption_kwh"], 100) if row["band"] == "Unmetered" else row["forecast_sites"] * days
        total += rates(found, "residual").get(row["band"], 0) * volume
    return total


@pytest.mark.parametrize(("year", "days"), [("2022/23", 365), ("2023/24", 366), ("2026/27", 365)])
@pytest.mark.parametrize("seed", range(12))
def test_tariffs_recover_exactly_the_target(seed, year, days):
    tables = market(seed)
    found = run(year, **tables)
    assert not found.gaps
    assert billed(found, tables, days) == figures(found)["revenue_recovered"] == TARGET
    assert bool(rates(found, "residual")) == (year >= "2023/24")
    assert min(rates(found, "hh_demand").values()) >= 0


@pytest.mark.parametrize("seed", range(12))
def test_tariffs_do_not_depend_on_node_order_or_the_slack_node(seed):
    """The slack is the first node by name, so renaming moves it. Circuits are turned round too."""
    tables, chance = market(seed), random.Random(seed)
    before = run(**tables).rows("calculated_tariffs")
    old = [row["node"] for row in tables["network_nodes"]]
    new = dict(zip(old, old[1:] + old[:1], strict=True))
    for row in tables["network_nodes"] + tables["network_generation"]:
        row["node"] = new[row["node"]]
    for row in tables["network_circuits"]:
        row["from_node"], row["to_node"] = new[row["to_node"]], new[row["from_node"]]
    for name in ("network_nodes", "network_circuits", "network_generation"):
        chance.shuffle(tables[name])
    after = run(**tables).rows("calculated_tariffs")
    before, after = (
        {(row["tariff"], row["applies_to"]): float(row["rate"]) for row in rows} for rows in (before, after)
    )
    assert after == pytest.approx(before, rel=1e-9, abs=1e-7)


def adjusted(**changes):
    row = {"error_margin": "0.2", "eur_per_gbp": "1.25", "output_mwh": 1000, "chargeable_capacity_kw": 100}
    return run(adjustment_inputs=[row | {"generator_charges_gbp": 0} | changes])


@pytest.mark.parametrize(("charges", "revenue"), [(2000, -400), (1601, -1), (1600, 0), (0, 0), (-300, 300)])
def test_the_adjustment_brings_charges_within_the_range(charges, revenue):
    found = adjusted(generator_charges_gbp=charges)
    [row] = found.rows("adjustment_tariff")
    assert (row["adjustment_revenue_gbp"], row["adjustment_gbp_per_kw"]) == (revenue, Fraction(revenue, 100))
    assert not found.gaps


@pytest.mark.parametrize("column", ["eur_per_gbp", "output_mwh", "chargeable_capacity_kw"])
def test_a_zero_forecast_is_a_gap(column):
    found = adjusted(**{column: 0})
    assert found.gaps == [("adjustment_tariff", f"{column} above zero")]
    assert not found.rows("adjustment_tariff")


def test_the_error_margin_removes_systemic_error_from_revenue_only():
    errors = (
        "data_year,revenue_variance,output_variance\n2020/21,0.3,0\n2021/22,0.05,-0.2\n2022/23,0.05,0\n2023/24,0.05,0"
    )
    assert figures(run(forecast_errors=errors + "\n2024/25,0.05,0\n2025/26,0.9,0.9"))["error_margin"] == 0.5
    assert "data years 2024/25" in gaps(run(forecast_errors=errors))


def demand_only(year, locational, target, *, more=(), **tables):
    rows = [
        base(at + 1, peak_gbp_per_kw=rate, year_round_gbp_per_kw=0, triad_export_kw=0)
        for at, rate in enumerate([*locational, *[locational[-1]] * (14 - len(locational))])
    ]
    parameters = {"agic_gbp_per_kw": 3, "target_revenue_gbp": target, "generation_revenue_gbp": 0} | dict(more)
    return run(year, demand_bases=rows, parameters=parameters, **tables)


def test_smearing_repeats_until_no_zone_is_negative():
    """The first smear of -2 takes the second zone below zero."""
    hh = rates(demand_only("2021/22", [-26, 1, 10], 95_000), "hh_demand")
    assert list(hh.values()) == [0, 0, *[Fraction(95, 12)] * 12]
    assert "cannot be below zero" in gaps(demand_only("2021/22", [1], 0, more={"generation_revenue_gbp": 1}))


@pytest.mark.parametrize(("year", "supplement"), [("2018/19", 33), ("2019/20", 18), ("2020/21", 3)])
def test_the_export_tariff_is_phased_and_floored(year, supplement):
    export = rates(
        demand_only(year, [-40, 2], 10**6, more={"residual_before_phasing_gbp_per_kw": 48}), "embedded_export"
    )
    assert (export["1"], export["2"]) == (0, 2 + supplement)


def test_the_avoided_cost_can_be_calculated():
    parameters = {"gsp_scheme_cost_gbp": 10**7, "gsp_scheme_capacity_kw": 200_000, "annuity_factor": "0.06"}
    found = run(demand_bases=[base(1, peak_gbp_per_kw=1, year_round_gbp_per_kw=1)], parameters=parameters)
    assert rates(found, "embedded_export") == {"1": 5}


@pytest.mark.parametrize(
    ("table", "words"),
    [("demand_bases", "export tariffs of zones 2"), ("residual_bases", "residual_bases for Unmetered")],
)
def test_part_of_the_market_sets_no_residual(table, words):
    tables = market(0)
    tables[table].pop()
    found = run(**tables)
    assert words in gaps(found)
    assert rates(found, "hh_demand") and not rates(found, "residual")


def test_a_station_without_an_alf_leaves_the_residual_unset():
    tables = market(0)
    tables["network_generation"][0]["alf"] = None
    found = run(**tables)
    assert f"alf in network_generation for {tables['network_generation'][0]['station_id']}" in gaps(found)
    assert not rates(found, "residual") and not found.rows("adjustment_tariff")


def test_short_term_tariffs_follow_each_stations_own():
    found = run(**market(3))
    annual = rates(found, "station")
    assert min(annual.values()) < 0 < max(annual.values())
    for tariff, part in (
        ("sttec", Fraction("0.9") / 120),
        ("ldtec_high", Fraction("6.3") / 120),
        ("ldtec_low", Fraction("0.7525") / 196),
    ):
        assert rates(found, tariff) == {name: max(rate, 0) * part for name, rate in annual.items()}


def test_a_mid_year_tariff_recovers_what_is_left():
    revisions = """
        effective_from,tariff,applies_to,incurred_gbp,remaining_kwh
        2027-01-01,hh_demand,1,1500
        2027-01-01,hh_demand,2,9000
        2027-01-01,nhh_energy,1,4500,100000
        2027-01-01,local,nobody,1
    """
    found = demand_only("2026/27", [10], 10**6, tariff_revisions=revisions)
    assert rates(found, "hh_demand", date(2027, 1, 1)) == {"1": 12 * (10 * 250 - 1500) / (3 * 250), "2": 0}
    assert rates(found, "nhh_energy", date(2027, 1, 1)) == {"1": (750 * 10 - 4500) / 100_000 * 100}
    assert "for nobody, to revise it" in gaps(found)


def test_a_revised_tariff_is_charged_at_its_mean_for_the_year_and_that_is_said():
    """Nine months at £8 on 250 kW are £1,500."""
    revisions = "effective_from,tariff,applies_to,incurred_gbp\n2027-01-01,hh_demand,1,1500"
    found = demand_only("2026/27", [10], 10**6, tariff_revisions=revisions)
    revised = rates(found, "hh_demand", date(2027, 1, 1))["1"]
    for row in found.tables["calculated_tariffs"]:
        row["workings"] = row["workings"].as_json()
    choose(found)
    charged = [
        row["rate"] for row in found.rows("chosen_tariffs") if (row["tariff"], row["applies_to"]) == ("hh_demand", "1")
    ]
    assert charged == [(9 * 8 + 3 * revised) / 12]
    assert "the mid-year hh_demand tariffs as published ones" in gaps(found)


def test_a_revised_part_of_a_wider_tariff_follows_the_published_one_and_the_others_are_calculated_all_year():
    april, july, january = date(2026, 4, 1), date(2026, 7, 1), date(2027, 1, 1)
    columns = [f"{part.removeprefix('generation_')}_gbp_per_kw" for part in GENERATION_PARTS]
    published = [
        {"generation_zone": 1, "effective_from": day, "known_from": day, "file_number": 1, "manifest_error": None}
        | dict.fromkeys(columns, rate)
        for day, rate in ((april, 10), (july, 20), (date(2027, 2, 1), 30))
    ]
    rates = [*((part, april, 1) for part in GENERATION_PARTS), ("generation_adjustment", january, -5)]
    calculated = [
        {"tariff": part, "effective_from": day, "rate": rate, "applies_to": "1", "unit": "", "workings": "{}"}
        for part, day, rate in rates
    ]
    found = Study("2026/27", {"calculated_tariffs": calculated, "generation_tariffs": published})
    choose(found)
    in_force = generation_tariffs_in_force(published, found.rows("chosen_tariffs"))
    assert {row["effective_from"]: [row[name] for name in columns] for row in in_force} == {
        april: [1, 1, 1, 10],
        july: [1, 1, 1, 20],
        january: [1, 1, 1, -5],
    }


def test_no_adjustment_tariff_is_set_for_a_year_that_had_a_generation_residual():
    inputs = "error_margin,eur_per_gbp,output_mwh,generator_charges_gbp,chargeable_capacity_kw\n0.2,1.25,1000,2000,100"
    assert run("2021/22", adjustment_inputs=inputs).rows("adjustment_tariff")
    found = run("2020/21", adjustment_inputs=inputs)
    assert not found.rows("adjustment_tariff") and "a year from 2021/22" in gaps(found)


def test_choosing_a_year_with_nothing_calculated_is_a_gap():
    found = study()
    choose(found)
    assert "any published tariffs of these kinds still apply" in gaps(found)


def test_fixing_ahead_uses_early_forecasts_and_shows_the_shortfall():
    tables = market(1)
    early = tables | {
        "demand_bases": [base(zone, 10**6, "2025-01-01") for zone in (1, 2)],
        "residual_bases": bands(random.Random(9), "2025-01-01"),
    }
    both = {
        name: early[name] + [row | {"forecast_date": "2025-01-02"} for row in tables[name]]
        for name in ("demand_bases", "residual_bases")
    }
    tables["parameters"] |= {"early_revenue_gbp": 8 * 10**9, "company_revenue_gbp": 10**8}
    fixed = run(fix_ahead=True, **tables | both)
    assert billed(fixed, early, 365) == 8_100_000_000
    assert figures(fixed)["under_recovery"] == TARGET - billed(fixed, tables, 365) != 0
    assert billed(run(**tables | both), tables, 365) == TARGET
    assert "forecast by 2025-01-01" in gaps(
        run(fix_ahead=True, **tables | {"demand_bases": [base(1, 9, "2025-01-02")]})
    )


def test_scenarios_show_each_zones_change_or_say_what_is_wrong():
    found = study(
        parameters={"expansion_constant_gbp_per_mw_km": 20, "security_factor": 2},
        network_nodes="node,demand_mw,demand_zone,generation_zone,mits\nA,100,1,1,true\nB,300,2,2,true",
        network_circuits=[circuit("A", "B", 100)],
        network_generation=[station("A", 800)],
        network_scenarios="""
            scenario,action,subject,line_km,node,plant_type,low_carbon,tec_mw
            longer,set_circuit,AB,200
            reversed,set_station,new,,B,conventional,false,8000
            cut,remove_circuit,AB
            vague,set_station,new,,B
            typo,remove_station,old
        """,
    )
    run_scenarios(found)
    rows = found.rows("tariff_sensitivity")
    peak = {
        (r["scenario"], r["zone"]): (r["base"], r["changed"], r["change"])
        for r in rows
        if r["tariff"] == "generation_peak"
    }
    assert peak == {
        ("longer", 1): (3, 6, 3),
        ("longer", 2): (-1, -2, -1),
        ("reversed", 1): (3, -3, -6),
        ("reversed", 2): (-1, 1, 2),
    }
    for words in (
        "cut: network_circuits",
        "vague: low_carbon, plant_type, tec_mw for the new",
        "typo: a station named old",
    ):
        assert words in gaps(found)
