"""Tariff building, against figures worked on paper. Every loss factor is 1 unless a test says otherwise."""

from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from typing import get_args

import pytest

from pipelines.rules.duos import building
from pipelines.rules.duos.adders import published_tariffs
from pipelines.rules.duos.building import CAPACITY, EXCEEDED, FIXED, Network, combined_volumes, exact
from pipelines.rules.duos.names import DOMESTIC, NON_DOMESTIC, RELATED, UNMETERED
from pipelines.rules.duos.schedules import Unknown
from schemas.duos_building import CDCM_FORECASTS, CDCM_NETWORK_LEVELS, CDCM_RESIDUALS, CDCM_UNIT_COSTS

RED, LV, LV_SUB, HV = "red_p_per_kwh", "LV Site Specific", "LV Sub Site Specific", "HV Site Specific"
LEVELS = ("132kV", "EHV", "EHV/HV", "132kV/HV", "HV", "HV/LV", "LV")


def row(table, **values):
    return dict.fromkeys(table.names) | {"financial_year": "2025/26", "gsp_group": "_C", "file_number": 1} | values


def forecast(tariff, mpans, capacity=None, boundary=None, red=0):
    values = {"tariff": tariff, "mpans": mpans, "capacity_kva": capacity, "ldno_boundary": boundary, "red_mwh": red}
    return row(CDCM_FORECASTS, amber_mwh=0, green_mwh=0, loss_factor=1, **values)


# With all its standing costs, a level gives 100 x (29.2 + 7.3) / 365 / (1 + 0.9) x 0.95 = 5p/kVA/day.
COSTS = {"asset_gbp_per_kw": Decimal("29.2"), "other_gbp_per_kw": Decimal("7.3"), "loss_factor": 1}
NETWORK = Network(
    "2025/26",
    {
        level: row(CDCM_NETWORK_LEVELS, level=level, **COSTS)
        | ({"peak_demand_kw": 2500} if level == "LV" else {"diversity_allowance": Decimal("0.9")})
        | ({"load_share": Decimal("0.25")} if level == "132kV/HV" else {})
        for level in LEVELS
    },
    [
        row(CDCM_UNIT_COSTS, tariff=tariff, level=level, red_p_per_kwh=1, amber_p_per_kwh=0, green_p_per_kwh=0)
        for tariff, count in ((DOMESTIC, 7), (NON_DOMESTIC, 7), (UNMETERED, 7), (LV, 7), (LV_SUB, 6), (HV, 5))
        for level in LEVELS[:count]
    ],
    [
        forecast(DOMESTIC, 700, 1400, red=50),
        forecast(DOMESTIC, 100, 200, "LV", red=7),
        forecast(RELATED[DOMESTIC], 40, red=5),
        forecast(RELATED[DOMESTIC], 4, boundary="LV", red=1),
        forecast(NON_DOMESTIC, 200, 1400),
        forecast(LV, 20, 2000),
        forecast(LV_SUB, 3, 900),
        forecast(HV, 1, 900),
        forecast(UNMETERED, 9),
    ],
)


def built(tariff, network=NETWORK, residuals=None, pass_through=None, discounts=()):
    found = published_tariffs(tariff, network, residuals or {}, pass_through, list(discounts))
    return {name: {rate: exact(working) for rate, working in rates.items()} for _, name, rates in found}


def test_related_mpans_add_energy_at_their_own_boundary_and_no_mpans():
    domestic = [row for row in combined_volumes(NETWORK.forecasts) if row["tariff"].startswith("Domestic")]
    assert [(row["ldno_boundary"], row["red_mwh"], row["mpans"]) for row in domestic] == [
        (None, 55, 700),
        ("LV", 8, 100),
    ]


@pytest.mark.parametrize(
    ("tariff", "red", "capacity"),
    [
        (LV, "4.8", "11"),  # HV 20%, HV/LV and LV 100%
        (LV_SUB, "4", "10"),
        (HV, "1.75", "16.25"),  # 132kV 20% x 0.25, EHV 20%, and EHV/HV, 132kV/HV and HV 100%
    ],
)
def test_standing_charge_factors_move_costs_from_units_to_capacity(tariff, red, capacity):
    rates = built(tariff)[tariff]
    assert (rates[RED], rates[CAPACITY], rates[EXCEEDED]) == tuple(map(Fraction, (red, capacity, capacity)))


def test_aggregated_tariffs_share_lv_costs_by_mpan():
    """LV diversity is 5,000 kVA x 0.95 / 2,500 kW - 1 = 0.9, and 3,000 kVA over 1,000 MPANs at 5p is 15p."""
    assert built(DOMESTIC)[DOMESTIC][FIXED] == built(NON_DOMESTIC)[NON_DOMESTIC][FIXED] == 15
    assert built(UNMETERED)[UNMETERED] == {RED: 7, "amber_p_per_kwh": 0, "green_p_per_kwh": 0}


def test_related_energy_is_also_given_apart_and_is_no_part_of_an_estimated_demand():
    """The homes' own 4,161 MWh at a load factor of a quarter is 1,900 kW, or 2,000 kVA in place of 1,400."""
    assert [row["related_red_mwh"] for row in combined_volumes(NETWORK.forecasts)[:3]] == [5, 1, 0]
    homes = forecast(DOMESTIC, 800, red=4161) | {"load_factor": Decimal("0.25")}
    network = replace(NETWORK, forecasts=[homes, *NETWORK.forecasts[2:]])
    assert exact(network.diversity(network.level("LV"))) == Fraction(5400 * 95, 250_000) - 1


def test_lv_diversity_takes_in_unmetered_supplies_and_exceeded_capacity():
    """Lamps use 876 MWh at a load factor of 0.4, which is 250 kW. With 4,750 kW and 500 kVA exceeded, that is 5,475."""
    lamps = forecast(UNMETERED, 9, red=876)
    forecasts = [row | {"exceeded_kva": 500 * (row["tariff"] == LV)} for row in NETWORK.forecasts[:-1]]
    network = replace(NETWORK, forecasts=[*forecasts, lamps | {"load_factor": Decimal("0.4")}])
    assert exact(network.diversity(network.level("LV"))) == Fraction("1.19")
    assert "left out" not in "".join(network.doubts())
    assert "unmetered supplies are left out" in "".join(replace(NETWORK, forecasts=[*forecasts, lamps]).doubts())


def test_an_ldnos_capacity_and_mpans_count_net_of_its_discount():
    """At 40%, its 200 kVA and 100 MPANs count as 120 and 60. LV's 9.5p/kVA/day is before diversity."""
    discount = {"ldno_boundary": "LV", "voltage": "LV", "discount_pct": 40, "file_number": 1}
    network = replace(NETWORK, discounts=[discount])
    wanted = Fraction("9.5") / (4920 * Fraction("0.95") / 2500) * 2920 / 960
    assert abs(built(DOMESTIC, network)[DOMESTIC][FIXED] - wanted) < 1e-18
    assert list(network.doubts()) == []


def test_contributions_reduce_capacity_and_not_exceeded_capacity():
    costs = [cost | {"contribution": Decimal("0.5")} for cost in NETWORK.costs]
    forecasts = [row | {"loss_factor": Decimal("1.1")} for row in NETWORK.forecasts]
    rates = built(LV_SUB, replace(NETWORK, costs=costs, forecasts=forecasts))[LV_SUB]
    assert (rates[CAPACITY], rates[EXCEEDED]) == (Fraction("6.6"), 11)


def test_residuals_go_to_their_own_band_and_one_not_set_is_zero():
    residuals = {"LV_NoMIC_2": {"residual_p_per_day": 8, "residual_p_per_kwh": -1, "file_number": 1}}
    tariffs = built(NON_DOMESTIC, residuals=residuals)
    assert [tariffs[f"{NON_DOMESTIC} {band}"][FIXED] for band in ("No Residual", "Band 1", "Band 2")] == [15, 15, 23]
    assert tariffs[f"{NON_DOMESTIC} Band 2"][RED] == 5
    assert tariffs[RELATED[NON_DOMESTIC]] == {RED: 6, "amber_p_per_kwh": 0, "green_p_per_kwh": 0}


def test_pass_through_is_not_discounted_and_discounts_stop_at_100_per_cent():
    """2p a day over 800 homes, and 1p a day over 1,024 MPANs with a fixed charge."""
    costs = {"last_resort_gbp": 5840, "bad_debt_gbp": Decimal("3737.6"), "file_number": 1}
    discounts = [
        {"ldno_boundary": boundary, "voltage": "LV", "discount_pct": pct, "file_number": 1}
        for boundary, pct in (("LV", 40), ("0000", 130))
    ]
    homes = built(DOMESTIC, pass_through=costs, discounts=discounts)
    rates = [homes[f"{prefix}{DOMESTIC} with Residual"] for prefix in ("", "LDNO LV: ", "LDNO 0000: ")]
    assert [(found[FIXED], found[RED]) for found in rates] == [(18, 6), (12, Fraction("3.6")), (3, 0)]
    assert built(NON_DOMESTIC, pass_through=costs)[f"{NON_DOMESTIC} Band 1"][FIXED] == 16


def test_a_level_that_a_tariff_needs_is_asked_for():
    with pytest.raises(Unknown, match="HV/LV level in cdcm_unit_costs"):
        built(LV, replace(NETWORK, costs=[cost for cost in NETWORK.costs if cost["level"] != "HV/LV"]))


def test_a_run_builds_what_it_can(harness):
    def table(rows):
        return [{name: value for name, value in row.items() if name != "file_number"} for row in rows]

    forecasts = [row for row in NETWORK.forecasts if row["tariff"] != HV]
    harness.run(table(NETWORK.levels.values()), table(NETWORK.costs), table(forecasts), as_of="2025-01-01")
    [found] = harness.table("cdcm_tariffs", tariff=f"{LV} Band 3", component=CAPACITY)
    assert (found["stage"], found["rate"]) == ("all_the_way", 11)
    assert harness.gaps() == [f"{HV} is not built for _C: supply {HV} in cdcm_forecasts."]
    assert ["counted in full" in found["warning"] for found in harness.table("warnings")] == [True]


def test_the_figures_that_may_be_asked_for_are_columns():
    assert set(get_args(building.LevelFigure)) < set(CDCM_NETWORK_LEVELS.names)
    assert set(get_args(building.ForecastFigure)) < set(CDCM_FORECASTS.names)
    assert set(building.UNIT_RATES) < set(CDCM_UNIT_COSTS.names)
    assert set(get_args(building.Residual)) < set(CDCM_RESIDUALS.names)
