"""The model on an area that is worked on paper in `areas.small`, and what it says of inputs that it cannot use."""

from decimal import Decimal, localcontext
from fractions import Fraction

import pytest

from pipelines.rules.cdcm.model import set_tariffs
from pipelines.rules.cdcm.tables import tariff_tables
from pipelines.rules.cdcm.tariffs import CHARGES
from tests.cdcm.areas import HOMES, OFF_PEAK, SOLAR, WORKS, inputs_of, parameters, small

LEVELS, VOLUMES, TARIFFS = (small()[name] for name in ("network_levels", "volumes", "tariffs"))
LINES = [("A1", None, 2e7), ("A2", None, -4e6), ("A4", None, 1.25), ("B7", None, 912_500), ("B2", None, -50_000)]
LINES += [("C7", None, 3e6), ("D", None, 5e5), ("F2", None, 5e5), ("H1", None, 1e6)]


def published(area, year="2022/23"):
    rows = tariff_tables(inputs_of(area, year)).rows
    return {
        (row["boundary"], row["tariff"]): " ".join(str(row.get(charge.column, "-")) for charge in CHARGES)
        for row in rows
    }


def figures(area):
    return {key: figure.value for key, figure in set_tariffs(inputs_of(area)).record.figures.items()}


def with_level(name, *values):
    return [(name, *values) if row[0] == name else row for row in LEVELS]


def with_energy(index, *factors):
    """The volumes, with one tariff's red, amber and green multiplied."""
    row = VOLUMES[index]
    energy = (mwh * factor for mwh, factor in zip(row[2:5], factors, strict=True))
    return {"volumes": [*VOLUMES[:index], (*row[:2], *energy, *row[5:]), *VOLUMES[index + 1 :]]}


def test_every_rate_is_as_worked_on_paper():
    """Red for homes is £40 over 876 hours. Their fixed charge is £9.80 + £12 a year, 4p of residual and 1p of adder."""
    assert published(small()) == {
        ("direct", HOMES): "4.566 0.000 0.000 10.97 - - -",
        ("LV", HOMES): "3.425 0.000 0.000 8.48 - - -",
        ("HV", HOMES): "2.283 0.000 0.000 5.99 - - -",
        ("direct", OFF_PEAK): "4.566 0.000 0.000 - - - -",
        ("LV", OFF_PEAK): "3.425 0.000 0.000 - - - -",
        ("HV", OFF_PEAK): "2.283 0.000 0.000 - - - -",
        ("direct", WORKS): "1.142 0.000 0.000 10136.99 6.85 8.22 0.057",
        ("HV", WORKS): "1.027 0.000 0.000 9123.29 6.16 7.40 0.051",
        **{(boundary, SOLAR): "-4.566 0.000 0.000 0.00 - - -" for boundary in ("direct", "LV", "HV")},
    }


def test_the_figures_on_the_way_are_as_worked_on_paper():
    found = figures(small())
    wanted = {
        ("diversity_allowance", "LV circuits"): "0.25",
        ("chargeable_load", "HV"): 275_000,
        ("operating_rate", None): "0.05",
        ("raised_before_matching", None): 15_650_000,
        ("pool_residual", "Domestic"): 3_650_000,
    }
    assert {key: round(found[key], 15) for key in wanted} == {key: Decimal(value) for key, value in wanted.items()}


def test_related_mpans_keep_their_own_profile_and_have_no_maximum_demand():
    """Their 43,800 MWh in red spreads the same 200 MW over a quarter more energy (52A, 80, 83)."""
    profiles = [*small()["load_profiles"], (HOMES, "related", 0, 0.1)]
    found = figures(
        small(volumes=[*VOLUMES, ("direct", OFF_PEAK, 43_800, 0, 0, 9000, 0, 0, 0)], load_profiles=profiles)
    )
    assert (found["correction", HOMES], found["capacity_per_mpan", None]) == (Decimal("0.8"), 1)
    assert found["pool_energy", "Domestic"] == 919_800


def test_an_ldnos_customers_count_net_of_its_discount_but_in_full_for_the_adder():
    half = (175_200, 300_800, 400_000, 250_000, 0, 0, 0)
    volumes = [("direct", HOMES, *(value / 2 for value in half)), ("HV", HOMES, *half), *VOLUMES[1:]]
    found = figures(small(volumes=volumes))
    assert found["maximum_demand", HOMES] == 250_000
    assert round(Fraction(found["last_resort_adder", None]), 20) == round(Fraction(2, 3), 20)


def test_the_target_may_come_from_the_price_controls_lines():
    assert published(small(targets=[], revenue=LINES)) == published(small())
    assert published(small(targets=[(23_862_500, None, None)], revenue=LINES)) == published(small())


def test_published_adders_replace_ours_and_leave_the_residual_alone():
    found = published(small(published_adders=[(0.5, 2, 0.25)]))
    assert [found["direct", name].split()[3] for name in (HOMES, WORKS, SOLAR)] == ["12.72", "10137.24", "0.00"]


def test_a_true_half_rounds_up_whatever_the_callers_decimal_context():
    """Homes' £21.80 and a residual of £14.71825 come to 10.005p a day, by way of thirds and sevenths."""
    hours = {"red_hours": 876 * 21, "amber_hours": 2628 * 21, "green_hours": 5256 * 21}
    inputs = inputs_of(small(targets=[(15_650_000 + 2 * 250_000 * 14.71825, 0, 0)], parameters=parameters(**hours)))
    with localcontext(prec=5):
        homes = set_tariffs(inputs).schedule[0]
    assert homes.rates[CHARGES[3]].published.value == Decimal("10.01")


def test_a_surplus_empties_the_fixed_charge_and_then_cuts_the_unit_rates():
    """Each pool has £0.926m to return. The works' fixed charge takes £50,000, and their 87,600 red MWh the rest."""
    found = published(small(targets=[(15_650_000 - 2 * 926_000, 0, 0)]))
    assert found["direct", WORKS] == "0.142 0.000 0.000 0.00 6.85 8.22 0.057"
    assert found["direct", HOMES] == "4.566 0.000 0.000 4.96 - - -"


def test_moved_mpans_take_their_energy_with_them():
    """A tenth of the homes join the works, with 4 kVA each."""
    by_hand = [
        ("direct", HOMES, 157_680, 270_720, 360_000, 225_000, 0, 0, 0),
        ("direct", WORKS, 105_120, 318_480, 540_000, 25_100, 220_000, 5000 * 22 / 12, 0),
        VOLUMES[2],
    ]
    moved = published(small(moves=[("domestic aggregated or CT", WORKS, 25_000, None, 4)]))
    assert moved == published(small(volumes=by_hand)) != published(small())


def test_mpans_that_leave_a_site_specific_tariff_give_up_their_capacity():
    by_hand = [
        ("direct", HOMES, 176_076, 303_684, 405_000, 250_010, 0, 0, 0),
        ("direct", WORKS, 86_724, 285_516, 495_000, 90, 108_000, 4500, 0),
        VOLUMES[2],
    ]
    assert published(small(moves=[(WORKS, HOMES, 10, 876, None)])) == published(small(volumes=by_hand))


@pytest.mark.parametrize("table", [name for name in small() if name != "ldno_discounts"])
def test_a_missing_table_is_named(table):
    found = tariff_tables(inputs_of(small(**{table: []})))
    [gap] = found.gaps
    assert gap.startswith("No tariffs are set for _C: supply") and f"cdcm_input_{table}" in gap
    assert not found.rows


def test_without_discounts_only_the_distributors_own_tariffs_are_set():
    found = tariff_tables(inputs_of(small(ldno_discounts=[])))
    assert {row["boundary"] for row in found.rows} == {"direct"}
    assert "LV users at the LV boundary" in found.gaps[0]


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"network_levels": LEVELS[:-1]}, "supply LV circuits in cdcm_input_network_levels"),
        ({"network_levels": with_level("HV", 0, 1e8, 0, 0.5, 1, 0, 0, 1)}, '"loss_factor of HV" is 0'),
        ({"parameters": parameters(amber_hours=0)}, "amber_hours is 0"),
        ({"parameters": parameters(power_factor=0)}, '"power_factor" is 0'),
        ({"load_profiles": small()["load_profiles"][1:]}, f"supply {HOMES} (aggregated)"),
        ({"load_profiles": [(HOMES, "aggregated", 0.8, 0)]}, f'"load_factor of {HOMES} (aggregated)" is 0'),
        ({"load_profiles": [("Domestc", "aggregated", 0.8, 0.4)]}, "names 'Domestc', which cdcm_input_tariffs lacks"),
        ({"volumes": [*VOLUMES, ("direct", "HV Band 9", 1, 1, 1, 1, 0, 0, 0)]}, "names 'HV Band 9'"),
        ({"volumes": [*VOLUMES, ("direct", HOMES.upper(), 1, 1, 1, 1, 0, 0, 0)]}, "lines 2 and 5"),
        ({"volumes": [*VOLUMES, ("LV", WORKS, 1, 1, 1, 1, 0, 0, 0)]}, "where there is no such tariff"),
        ({"volumes": [*VOLUMES, ("direct", OFF_PEAK, 1, 1, 1, 1, 0, 0, 0)]}, f"supply {HOMES} (related)"),
        ({"volumes": [*VOLUMES, ("LV", HOMES, 1, 1, 1, 1, 0, 0, 0)], "ldno_discounts": []}, "the discount for LV"),
        ({"volumes": VOLUMES[1:]}, "LV circuits have no load"),
        ({"volumes": [("direct", HOMES, 9, 9, 9, 0, 0, 0, 0), *VOLUMES[1:]]}, '"MPANs on aggregated tariffs" is 0'),
        ({"volumes": [*VOLUMES[:2], ("direct", SOLAR, 270_000, 0, 0, 1, 0, 0, 0)]}, "generation exceeds demand"),
        ({"volumes": [*VOLUMES[:2], ("direct", SOLAR, 900_000, 0, 0, 1, 0, 0, 0)]}, "the load needs no assets"),
        ({"service_models": [("House", 196)]}, "names 'Works', which cdcm_input_service_models lacks"),
        (
            {"tariffs": [(*row[:4], None, *row[5:]) for row in TARIFFS], "targets": [(2e7, 0, 0)]},
            "nobody can pay the residual",
        ),
        ({"tariffs": [*TARIFFS, ("Odd", HOMES, "aggregated", "HV", None, True, False, False)]}, "one voltage"),
        ({"targets": [(2e7, None, 0)]}, "supply last_resort_gbp"),
        ({"targets": [], "revenue": LINES[:2]}, "supply line A4"),
        ({"moves": [(WORKS, HOMES, 101, None, None)]}, f"more mpans from {WORKS} than the 100"),
        ({"moves": [(SOLAR, HOMES, 1, None, None)]}, "between demand and generation"),
        ({"moves": [(OFF_PEAK, HOMES, 1, None, None)]}, "no MPANs or no energy to move"),
    ],
)
def test_inputs_that_cannot_be_solved_are_told_why(changes, cause):
    found = tariff_tables(inputs_of(small(**changes)))
    assert (found.rows, len(found.gaps)) == ([], 1)
    assert cause in found.gaps[0]


def test_a_year_before_the_banded_residual_is_a_gap():
    assert "from before 2022/23" in tariff_tables(inputs_of(small(), "2021/22")).gaps[0]


NO_CONTRIBUTIONS = {"contributions": [("HV", "HV", 0)]}


@pytest.mark.parametrize(
    ("year", "changes", "doubt"),
    [
        ("2022/23", {}, None),
        ("2025/26", NO_CONTRIBUTIONS, None),
        ("2023/24", {}, "days is 365, but 2023/24 has 366"),
        ("2025/26", {}, "exceeded capacity dearer than capacity"),
        ("2026/27", NO_CONTRIBUTIONS | {"targets": [], "revenue": LINES}, "DCP 421"),
        ("2028/29", NO_CONTRIBUTIONS, "those of 2028/29 are not known"),
        # The works can give back £50,000 and £1m of their £3m.
        ("2022/23", {"targets": [(9_650_000, 0, 0)]}, "a surplus of £1,950,000.00 cannot be returned"),
        ("2027/28", NO_CONTRIBUTIONS | {"targets": [(9e6, 0, 0)], "parameters": parameters(days=366)}, "DCP 450"),
        ("2022/23", {"targets": [(2e9, 0, 0)]}, "£2,000,000,000.00, against £15,650,000.00"),
        ("2022/23", {"targets": [(2e7, 0, 0)], "revenue": LINES}, "in place of the £23,862,500.00"),
        ("2022/23", {"parameters": parameters(green_hours=4000)}, "the metered bands have 7504 hours"),
        ("2022/23", {"network_levels": with_level("HV", 0, 2e8, 1, 0.5, 0.9, 0, 0, 0.9)}, "add up to 0.9"),
        ("2022/23", {"network_levels": with_level("HV", 0, 2e8, 1, 0.5, 0.5, 0, 0.5, 1)}, "peak_black at HV"),
        ("2022/23", {"network_levels": with_level("132kV/HV", 0, 1e7, 1, 0.5, 1, 0, 0, 1)}, "132kV/HV are left out"),
        ("2022/23", {"volumes": [VOLUMES[0], (*VOLUMES[1][:6], 0, 0, 0)]}, "has energy, and no capacity_kva"),
        ("2022/23", {"volumes": [VOLUMES[0], ("direct", WORKS, 0, *VOLUMES[1][3:])]}, "has no load at peak"),
        ("2022/23", {"volumes": [VOLUMES[0], ("HV", *VOLUMES[1][1:])]}, f"{WORKS} has no direct row"),
        ("2022/23", with_energy(0, 1, 1, 0.001), "green_mwh of 400 beside red_mwh of 175200"),
        ("2022/23", with_energy(1, 1, 0.001, 1), "amber_mwh of 288.4 beside"),
        ("2022/23", with_energy(2, 1, 1, 1000), "beside green_mwh of 10000000"),
        ("2022/23", with_energy(1, 1, 1, 0.1), None),
        ("2022/23", with_energy(1, 0.001, 0.001, 0.001), "8.76 MWh a year for each of its mpans"),
        ("2022/23", {"service_model_use": [("HV Site Specific", "Works", 2)]}, f"{HOMES} has customers and no service"),
        ("2022/23", {"service_model_use": [(HOMES, "House", 1), ("HV Site Specific", "Works", 0)]}, None),
        ("2022/23", {"related_mpan_shares": [("HV MIC 1", 0.5)]}, "the shares add up to 0.5"),
        ("2022/23", {"areas": [("14", "London", "Example", None)]}, "distributor 12's"),
    ],
)
def test_what_is_in_doubt_is_said_and_the_tariffs_are_still_set(year, changes, doubt):
    found = tariff_tables(inputs_of(small(**changes), year))
    assert found.rows and not found.gaps
    assert [doubt in said.text for said in found.doubts] == ([True] if doubt else []), found.doubts
