"""Caps, who pays, joiners and leavers, wrong signs, exemptions and losses. The books are open, and one run serves."""

import json
from decimal import Decimal

import pytest

from tests.bsuos.test_pipeline import RATES, half_hours, volumes
from tests.harness import Harness

# Each day's price is £50 in period 1 and £10 otherwise, and the volume is 1 MWh throughout.
CAPPED_DAYS = {
    "2022-01-16": 520,
    "2022-01-17": 490,
    "2022-03-31": 490,
    "2022-04-01": 520,
    "2022-10-05": 520,
    "2022-10-06": 510,
    "2023-03-31": 510,
}
UNITS = """bm_unit_id,user_id,kind,gsp_group,effective_from,effective_to
    G1,GEN,power_station,_C,2023-03-01,2023-05-31
    L1,LEAVER,supplier,_C,2023-04-01,2023-05-01
    B1,BACK,supplier,_C,2023-04-01,2023-05-01
    B2,BACK,supplier,_C,2023-05-05,2023-05-31
    V1,BOTH,supplier,_C,2023-04-01,2023-05-31
    F1,SIGNS,supplier,_C,2023-03-01,2023-05-31
    F2,SIGNS,supplier,_C,2023-03-01,2023-05-31"""


def prices(day, price):
    return half_hours(day, "SF", bsuos_price_gbp_per_mwh=price)


def final_demand(unit, day, mwh, run_type="SF"):
    return half_hours(day, run_type, bm_unit_id=unit, final_demand_mwh=mwh)


def spiked(period):
    return 50 if period == 1 else 10


@pytest.fixture(scope="module")
def ran(tmp_path_factory):
    harness = Harness(tmp_path_factory.mktemp("edges"), init=True)
    priced = [*CAPPED_DAYS, "2023-10-01"]
    harness.put("prices.csv", [*(row for day in priced for row in prices(day, spiked)), *prices("2022-02-01", 25)])
    harness.put("tariffs.csv", "effective_from,effective_to,bsuos_tariff_gbp_per_mwh\n2023-03-30,2023-09-30,10")
    given = [
        *(("CAPS", day, 1) for day in CAPPED_DAYS),
        ("FLAT", "2022-02-01", 1),
        *(("GEN", day, 1) for day in ("2023-03-31", "2023-04-01")),
        *(("LEAVER", day, mwh) for day, mwh in (("2023-05-01", 1), ("2023-05-02", 1), ("2023-05-03", 0))),
        *(("EXEMPT", day, 1) for day in ("2023-05-01", "2023-05-02")),
        ("MINUS", "2023-05-01", 100),
        ("MINUS", "2023-05-02", lambda period: -1 if period == 9 else 1),
        ("EARLY", "2023-03-30", 1),
        ("LATE", "2023-10-01", 1),
    ]
    harness.put("volumes.csv", [row for user, day, mwh in given for row in volumes(user, day, "SF", mwh)])
    harness.put("rf.csv", half_hours("2023-05-01", "RF", user_id="LEAVER", chargeable_mwh=2, run_date="2023-11-01"))
    harness.put("rates.csv", RATES)
    demand = [
        *(("B1", "2023-05-01", -1), ("B2", "2023-05-05", -1), ("B2", "2023-05-07", -1)),
        *(("F1", "2023-05-01", -100), ("F2", "2023-05-01", -100), ("F1", "2023-05-02", -100), ("F2", "2023-05-02", 2)),
        *(("F1", "2023-03-31", -1), ("L1", "2023-05-09", -1), ("G1", "2023-05-01", -1)),
    ]
    both = {"2023-05-01": ("II", 9), "2023-05-02": ("SF", 10), "2023-05-03": ("SF", 11)}
    harness.put("own.csv", [row for day, own in both.items() for row in volumes("BOTH", day, *own)])
    demand += [("V1", day, -10) for day in both]
    later = (half_hours(day, "RF", bm_unit_id="V1", final_demand_mwh=-12, run_date="2023-11-01") for day in both)
    harness.put("final-rf.csv", [row for day in later for row in day])
    harness.put("final.csv", [row for each in demand for row in final_demand(*each)])
    harness.put("units.csv", UNITS)
    harness.put(
        "exempt.csv",
        "user_id,bsuos_exemption,effective_from\nEXEMPT,Distribution Interconnector Owner,2023-05-02",
    )
    return harness.run(as_of="2023-12-01")


def charges(ran, user_id):
    return {str(row["settlement_date"]): row["amount_gbp"] for row in ran.table("bsuos_charges", user_id=user_id)}


def warnings(ran, user_id):
    """Plausibility's own, which say what was expected, are left aside."""
    return [row for row in ran.table("warnings", user_id=user_id) if "Expected" not in row["warning"]]


def test_each_cap_holds_from_its_first_day_to_its_last(ran):
    assert charges(ran, "CAPS") == CAPPED_DAYS
    assert charges(ran, "FLAT") == {"2022-02-01": 48 * 20}
    assert not warnings(ran, "CAPS")


def test_a_capped_charge_cites_its_cap(ran):
    [row] = [row for row in ran.table("bsuos_charges", user_id="CAPS") if str(row["settlement_date"]) == "2022-10-06"]
    price = json.loads(row["workings"])["parts"][1]
    assert (price["paragraph"], price["formula"]) == ("CMP395", "capped at £40/MWh in 1 of the day's half hours")


def test_a_generator_is_warned_of_only_from_april_2023(ran):
    [row] = warnings(ran, "GEN")
    assert (row["financial_year"], row["file"]) == ("2023/24", "volumes.csv")
    assert "for 2023-04-01 " in row["warning"] and "only final demand pays" in row["warning"]


def test_a_volume_after_a_user_left_is_warned_of_unless_it_is_nil(ran):
    [row] = warnings(ran, "LEAVER")
    assert "for 2023-05-02 when bm_units gives the user no BM Unit" in row["warning"]


def test_a_user_that_has_left_still_gets_its_reconciliation(ran):
    [line] = ran.table("ledger", user_id="LEAVER", kind="bsuos_reconciliation", component="bsuos")
    assert (str(line["document_date"]), line["amount_gbp"]) == ("2023-11-01", 480)


def test_a_user_that_leaves_and_comes_back_lacks_only_days_on_which_it_has_a_unit(ran):
    assert charges(ran, "BACK") == {"2023-05-01": 480, "2023-05-05": 480, "2023-05-07": 480}
    [gap] = ran.gaps(user_id="BACK", result="bsuos_charges")
    assert "No BSUoS volume for 2023-05-06." in gap


def test_final_demand_carries_on_from_own_volumes_that_are_only_ii_or_that_it_agrees_with(ran):
    lines = ran.table("ledger", user_id="BOTH", component="bsuos")
    assert sorted((line["item"], line["kind"], line["amount_gbp"]) for line in lines) == [
        ("2023-05-01", "bsuos_advice", 4_800),
        ("2023-05-01", "bsuos_reconciliation", 960),
        ("2023-05-02", "bsuos_advice", 4_800),
        ("2023-05-02", "bsuos_reconciliation", 960),
        ("2023-05-03", "bsuos_advice", 5_280),
    ]
    [gap] = ran.gaps(user_id="BOTH", result="bsuos_charges")
    assert "an RF or DF run for 2023-05-03 that" in gap


def test_one_unit_day_or_half_hour_of_the_wrong_sign_is_warned_of(ran):
    [of_unit], [of_user] = warnings(ran, "SIGNS"), warnings(ran, "MINUS")
    assert "positive for F2 on 2023-05-02," in of_unit["warning"]
    assert "negative in some or all of 2023-05-02," in of_user["warning"]
    assert (of_unit["file"], of_user["file"]) == ("final.csv", "volumes.csv")


def test_final_demand_that_is_charged_to_nobody_is_a_gap(ran):
    gaps = sorted(ran.gaps(user_id=None, result="bsuos_charges"))
    wanted = ("F1 on 2023-03-31. Before April 2023", "G1 on 2023-05-01. Only supplier", "L1 on 2023-05-09. No lead")
    assert all(words in gap for words, gap in zip(wanted, gaps, strict=True))
    assert "2023-03-31" not in charges(ran, "SIGNS")


def test_a_price_of_the_other_regime_is_warned_of(ran):
    early, late = sorted(warnings(ran, None), key=lambda row: row["financial_year"])
    assert (early["file"], late["file"]) == ("tariffs.csv", "prices.csv")
    assert "for 2023-03-30. Before April 2023" in early["warning"] and "the tariff is fixed" in late["warning"]


def test_a_distribution_interconnector_owner_pays_nothing_and_gets_no_advice_note(ran):
    assert charges(ran, "EXEMPT") == {"2023-05-01": 480, "2023-05-02": 0}
    assert {line["item"] for line in ran.table("ledger", user_id="EXEMPT")} == {"2023-05-01"}


def test_loss_multipliers_apply_by_half_hour_and_a_missing_one_is_a_gap(harness):
    (harness.workspace.root / "settings.toml").write_text("[bsuos]\nloss_multipliers = true\n")
    multipliers = [
        *half_hours("2023-05-01", "SF", bm_unit_id="F1", loss_multiplier=lambda p: "1.1" if p == 1 else "1.01"),
        *half_hours("2023-05-01", "SF", bm_unit_id="F2", loss_multiplier="0.99"),
        *half_hours("2023-05-02", "SF", bm_unit_id="F1", loss_multiplier="1.01"),
        *half_hours("2023-05-05", "SF", bm_unit_id="B2", loss_multiplier="0.012"),
    ]
    demand = [
        *(("F1", "2023-05-01", lambda period: -10 if period == 1 else -1), ("F2", "2023-05-01", -1)),
        *(("F1", "2023-05-02", -1), ("F2", "2023-05-02", -1), ("B2", "2023-05-05", -1)),
    ]
    harness.run(
        UNITS.replace("2023-03-01", "2023-04-01"),
        multipliers,
        [row for each in demand for row in final_demand(*each)],
        volumes("OWN", "2023-05-01", "SF", 1),
        "effective_from,effective_to,bsuos_tariff_gbp_per_mwh\n2023-04-01,2023-09-30,10",
        as_of="2023-07-01",
    )
    # 10 x 1.1 + 47 x 1.01 + 48 x 0.99 = 105.99 MWh.
    assert charges(harness, "SIGNS") == {"2023-05-01": Decimal("1059.90")}
    [gap] = harness.gaps(user_id="SIGNS", result="bsuos_charges")
    assert "No transmission loss multiplier for 2023-05-02" in gap
    [odd], [own] = warnings(harness, "BACK"), warnings(harness, "OWN")
    assert "not from 0.8 to 1.2 for B2" in odd["warning"] and "No loss multiplier is applied" in own["warning"]
