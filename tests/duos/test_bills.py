"""One workspace of many sites, run once, and then again with corrections."""

import json
import random
from datetime import UTC, date, datetime
from decimal import Decimal
from types import SimpleNamespace

import pytest
from click.testing import CliRunner

from pipelines.cli import main
from pipelines.workspace.store import withdraw
from tests.duos import by_hand
from tests.duos.made_up import UK, flat, half_hours, mpan, rows_of, save_workbook, sheets
from tests.harness import Harness

YEAR, APRIL = ("2025-04-01", "2026-03-31"), ("2025-04-01", "2025-04-30")
SUMMER, WINTER = ("2025-05-25", "2025-06-10"), ("2025-12-15", "2026-01-31")
AS_OF, LATER = "2026-04-10", "2026-04-20"
BAND_1, BAND_2, DOMESTIC = (
    "LV Site Specific Band 1",
    "LV Site Specific Band 2",
    "Domestic Aggregated or CT with Residual",
)
EXPORT = "LV Generation Site Specific"
RED_HALF_HOUR = datetime(2025, 4, 15, 16, tzinfo=UTC)
ZERO = Decimal(0)


def noisy(seed, period):
    draw = random.Random(seed)

    def figure(top):
        return Decimal(draw.randrange(top * 1000) if draw.random() > 0.05 else 0) / 1000

    return {start: (figure(45), figure(25), figure(20)) for start in half_hours(*period)}


def added(*meters):
    return {start: tuple(map(sum, zip(*(meter[start] for meter in meters), strict=True))) for start in meters[0]}


def registered(number, name, period=APRIL, **values):
    dates = {"effective_from": period[0], "effective_to": period[1]}
    return {"mpan": mpan(number), "gsp_group": "_C", "site_id": name} | dates | values


SITES = [
    registered(1, "year", (YEAR[0], "2025-10-15"), llfc="L01", mic_kva=80, user_id="ALDER"),
    registered(1, "year", ("2025-10-16", YEAR[1]), tariff="lv site specific band 2", mic_kva=95.5, user_id="ALDER"),
    registered(2, "lamps", YEAR, llfc=900),
    registered(3, "pair", llfc="L01", mic_kva=150),
    registered(4, "pair", llfc="L01"),
    registered(5, "both", llfc=527),
    registered(22, "both", (APRIL[0], "2025-04-20"), llfc="L01", mic_kva=80),
    registered(6, None, llfc=581),
    registered(7, "home", tariff="Domestic Aggregated"),
    registered(8, "home", llfc="002"),
    registered(9, "peak", ("2025-03-01", APRIL[1]), llfc="L01", mic_kva=100),
    registered(10, "idle", llfc="L01", mic_kva=100),
    registered(11, "one day", ("2025-04-05", "2025-04-05"), llfc=1),
    registered(12, "hole", llfc="L01", mic_kva=80),
    registered(13, "invalid", llfc="ZZZ"),
    registered(14, "open", (YEAR[0], None), llfc="L01", mic_kva=10, user_id="BIRCH"),
    registered(15, "no mic", llfc="L01"),
    registered(16, "switch", (APRIL[0], "2025-04-10"), llfc=1, user_id="ALDER"),
    registered(16, "switch", ("2025-04-11", APRIL[1]), llfc=1, user_id="BIRCH"),
    registered(17, "ehv", WINTER, llfc=777, mic_kva=80, user_id="IVY"),
    registered(18, "half penny", ("2025-04-01", "2025-04-01"), llfc="L01", mic_kva=9.9),
    registered(19, "late", llfc="L01", mic_kva=80, user_id="CEDAR"),
    registered(20, "some reactive", llfc="L01", mic_kva=10),
    registered(21, "large", tariff="HV Site Specific Band 2", mic_kva=1000),
    registered(23, "two llfcs", llfc=100),
    registered(24, "two llfcs", llfc=101),
    registered(25, "two llfcs", tariff=DOMESTIC),
    registered(26, "two suppliers", llfc="L01", mic_kva=80, user_id="ELM"),
    registered(27, "two suppliers", llfc="L01", user_id="FIR"),
    registered(28, "dark", (APRIL[0], None), llfc="L01", mic_kva=40),
    registered(28, "dark", ("2025-04-11", None), energisation_status="De-energised"),
    registered(29, "not dark", llfc="L01", mic_kva=40, energisation_status="De-energised"),
    registered(30, "moved", ("2025-04-04", None), llfc="L01", mic_kva=60, user_id="ELM"),
    registered(30, "moved", ("2025-04-13", "2025-04-27"), llfc="L01", mic_kva=60, user_id="FIR"),
    registered(31, "waiting", (APRIL[0], None), llfc="L01", mic_kva=60, user_id="GORSE"),
    registered(31, "waiting", ("2025-04-16", APRIL[1]), llfc="L01", mic_kva=60, user_id="HOLLY"),
    registered(32, "export llfc", llfc=527),
    registered(33, "import llfc", llfc=1),
    registered(34, "corrected", llfc=1),
    registered(70, None, SUMMER, llfc=900, mic_kva=150, user_id="IVY"),
    registered(71, None, SUMMER, llfc=900, user_id="IVY"),
    registered(72, "quarry export", SUMMER, llfc="E01", mec_kva=70, user_id="IVY"),
    registered(35, "dam", msid="7002", mic_kva=90_000),
]
READINGS = {number: noisy(number, YEAR if number < 3 else APRIL) for number in (1, 2, 3, 4, 5, 6, 7, 8, 12, 13, 19)}
READINGS |= {
    9: flat(10, ("2025-03-01", APRIL[1]))
    | {RED_HALF_HOUR: (Decimal(60), 0, 0), datetime(2025, 3, 31, 22, 30, tzinfo=UTC): (Decimal(100), 0, 0)},
    10: flat(0, APRIL, 40),
    11: flat("0.4", ("2025-04-05", "2025-04-05")),
    14: {start: (Decimal(6),) for start in half_hours(*APRIL)},
    15: flat(1, APRIL),
    16: flat(1, APRIL),
    18: flat(3, ("2025-04-01", "2025-04-01"), 4),
    20: flat(6, APRIL) | {RED_HALF_HOUR: (Decimal(6),)},
    21: flat("699.999999", APRIL, "699.999999") | {RED_HALF_HOUR: (Decimal("98765.432101"), Decimal(12345), ZERO)},
    22: noisy(22, (APRIL[0], "2025-04-20")),
    **dict.fromkeys((23, 24, 25, 26, 27, 29, 32, 33, 34), flat(1, APRIL)),
    17: noisy(17, WINTER),
    35: {start: (Decimal(30_000),) for start in half_hours(*APRIL)},
    **{number: noisy(number, SUMMER) for number in (70, 71, 72)},
    28: noisy(28, (APRIL[0], "2025-04-10")) | flat(0, ("2025-04-11", "2025-04-12")),
    30: noisy(30, ("2025-04-04", "2025-04-27")),
    31: flat(1, (APRIL[0], "2025-04-15")),
    99: flat(1, ("2025-04-01", "2025-04-02")),
}
REVISED = {RED_HALF_HOUR: (Decimal(90), ZERO, ZERO)}


def inputs(folder):
    rows = []
    for number, readings in READINGS.items():
        held = {start: figures for start, figures in readings.items() if (number, start) != (12, RED_HALF_HOUR)}
        known = {"known_date": "2025-05-06"} if number == 19 else {}
        rows += rows_of(number, held, "export_kwh" if number in (5, 6, 33, 72) else "import_kwh", **known)
    revision = rows_of(19, REVISED, known_date="2025-08-20")
    return save_workbook(folder / "any name.xlsx", sheets()), SITES, rows, revision


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("duos")
    harness = Harness(folder).run(*inputs(folder), as_of=AS_OF)
    tables = {
        name: harness.table(name)
        for name in ("duos_charges", "ledger", "site_tariffs", "unbilled_readings", "warnings")
    }
    return SimpleNamespace(harness=harness, gaps=harness.gaps(result="duos_charges"), **tables)


@pytest.fixture(scope="module")
def corrected(run):
    lower = rows_of(9, {RED_HALF_HOUR: (Decimal(50), 0, 0)})
    filled = rows_of(12, {RED_HALF_HOUR: READINGS[12][RED_HALF_HOUR]})
    lower += rows_of(10, {RED_HALF_HOUR: (Decimal(60), 0, 0)})
    renamed = [registered(11, "renamed", ("2025-04-05", "2025-04-05"), llfc=1)]
    renamed += [registered(34, "corrected", llfc=1, energisation_status="De-energised")]
    ledger = run.harness.run(lower + filled, renamed, as_of=LATER).table("ledger")
    assert all(line in ledger for line in run.ledger)
    return [line for line in ledger if line not in run.ledger]


def charges(run, site):
    rows = [row for row in run.duos_charges if row["site_id"] == site and row["amount_gbp"]]
    return {(row["month"], row["component"]): row["amount_gbp"] for row in rows}


def gap_about(run, text):
    [found] = [gap for gap in run.gaps if text in gap]
    return found


def test_a_year_over_both_clock_changes_and_a_change_of_tariff_and_mic(run):
    expected = by_hand.bills(
        READINGS[1], lambda day: (BAND_1, 80) if day < date(2025, 10, 16) else (BAND_2, Decimal("95.5"))
    )
    assert len(expected) == 12 * 7
    assert charges(run, "year") == expected


def test_large_readings_do_not_overflow(run):
    assert charges(run, "large") == by_hand.bills(READINGS[21], lambda day: ("HV Site Specific Band 2", 1000))


def test_unmetered_bands_are_seasonal(run):
    expected = by_hand.bills(READINGS[2], lambda day: ("Unmetered Supplies", None))
    assert sum(component == "black" for _, component in expected) == 4
    assert charges(run, "lamps") == expected


def test_an_unmetered_site_is_billed_before_its_winter_bands_start(harness, tmp_path):
    lamps = {start: READINGS[2][start] for start in half_hours(*APRIL)}
    harness.run(save_workbook(tmp_path / "book.xlsx", sheets()), [SITES[2]], rows_of(2, lamps), as_of="2025-05-02")
    billed = {(line["month"], line["component"]): line["amount_gbp"] for line in harness.table("ledger")}
    assert billed == by_hand.bills(lamps, lambda day: ("Unmetered Supplies", None))
    assert harness.gaps(result="duos_charges") == []


def test_a_sites_mpans_are_added(run):
    expected = by_hand.bills(added(READINGS[3], READINGS[4]), lambda day: (BAND_1, 150))
    assert ("2025-04", "exceeded_capacity") in expected
    assert charges(run, "pair") == expected


def test_import_and_export_share_a_sites_lines_and_each_pays_its_fixed_charge(run):
    imports = by_hand.bills(READINGS[22], lambda day: (BAND_1, 80))
    exports = by_hand.bills(READINGS[5], lambda day: (EXPORT, None))
    billed = charges(run, "both")
    assert billed.keys() == imports.keys()
    assert billed.pop(("2025-04", "fixed")) == Decimal("26.00")  # 20 days at 121.01p, and 30 at 6p
    assert all(abs(billed[key] - imports[key] - exports.get(key, 0)) <= Decimal("0.01") for key in billed)


def test_an_export_mpan_alone_is_credited_under_the_usual_components(run):
    assert charges(run, mpan(6)) == by_hand.bills(READINGS[6], lambda day: (EXPORT, None))
    assert charges(run, mpan(6))["2025-04", "red"] < 0


def test_a_related_mpan_pays_its_own_rates_and_no_fixed_charge(run):
    main = by_hand.bills(READINGS[7], lambda day: (DOMESTIC, None))
    related = by_hand.bills(READINGS[8], lambda day: ("Domestic Aggregated (Related MPAN)", None))
    billed = charges(run, "home")
    assert billed["2025-04", "fixed"] == Decimal("3.00")
    assert billed.keys() == main.keys()
    assert all(abs(billed[key] - main[key] - related.get(key, 0)) <= Decimal("0.01") for key in billed)


def test_a_peak_on_31_march_is_not_aprils(run):
    assert charges(run, "peak")["2025-04", "exceeded_capacity"] == Decimal("30.00")


@pytest.mark.parametrize("site", ["peak", "open", "pair"])
def test_the_workings_name_the_first_half_hour_at_the_peak(run, site):
    readings = {"peak": READINGS[9], "open": READINGS[14], "pair": added(READINGS[3], READINGS[4])}[site]

    def square(start):
        active, *reactive = readings[start]
        return active**2 + max(reactive, default=0) ** 2 if active else 0

    clock = max(half_hours(*APRIL), key=square).astimezone(UK)
    [row] = [row for row in run.duos_charges if (row["site_id"], row["component"]) == (site, "exceeded_capacity")]
    assert f"in period {clock.hour * 2 + clock.minute // 30 + 1} of {clock.date()} against" in row["workings"]


def test_show_picks_out_a_site(run):
    def shown(table, site):
        arguments = ["show", table, "--site", site, "--format", "json", "--workspace", str(run.harness.workspace.root)]
        return json.loads(CliRunner().invoke(main, arguments).stdout)

    assert {row["site_id"] for row in shown("duos_charges", "pair")} == {"pair"}
    assert {row["item"] for row in shown("ledger", "pair")} == {"pair"}
    assert [row["mpan"] for row in shown("site_tariffs", mpan(4))] == [mpan(4)]


def test_reactive_power_without_active_flow_is_free(run):
    assert set(charges(run, "idle")) == {("2025-04", "fixed"), ("2025-04", "capacity")}
    assert not [gap for gap in run.gaps if mpan(10) in gap]


def test_readings_are_not_rounded(run):
    rows = [row for row in run.duos_charges if row["site_id"] == "one day" and row["unit"] == "kWh"]
    assert sum(row["quantity"] for row in rows) == Decimal("19.2")


def test_an_exact_root_rounds_half_a_penny_up(run):
    """3 kWh and 4 kVArh are 10 kVA: 0.1 kVA over, for a day at 5p."""
    assert charges(run, "half penny")["2025-04", "exceeded_capacity"] == Decimal("0.01")


def test_a_missing_half_hour_holds_back_only_what_depends_on_it(run):
    whole = by_hand.bills(READINGS[12], lambda day: (BAND_1, 80))
    assert charges(run, "hole") == {
        ("2025-04", c): whole["2025-04", c] for c in ("amber", "green", "fixed", "capacity")
    }
    assert "(1 of 1440, from 2025-04-15) in 2025-04" in gap_about(run, mpan(12))


def test_an_invalid_llfc_is_billed_at_the_default_tariff_and_listed(run):
    assert charges(run, "invalid") == by_hand.bills(READINGS[13], lambda day: (DOMESTIC, None))
    assert "default tariff" in gap_about(run, mpan(13))


def test_an_open_registration_with_one_month_of_active_readings(run):
    billed = charges(run, "open")
    assert billed["2025-04", "exceeded_capacity"] == Decimal("3.00")
    assert set(billed) == {("2025-04", c) for c in ("red", "amber", "green", "fixed", "capacity", "exceeded_capacity")}
    assert "no import readings" in gap_about(run, f"{mpan(14)} in 2025-05 to 2026-03.")
    assert mpan(14) in gap_about(run, "and exceeded capacity is from active power alone")


def test_incomplete_reactive_readings_and_a_missing_mic_are_gaps(run):
    assert {name for _, name in charges(run, "some reactive")} == {"red", "amber", "green", "fixed", "capacity"}
    assert "incomplete" in gap_about(run, mpan(20))
    assert {name for _, name in charges(run, "no mic")} == {"red", "amber", "green", "fixed"}
    assert "mic_kva" in gap_about(run, "site no mic")


def test_a_month_without_a_schedule_and_readings_without_a_site_are_gaps(run):
    assert all(month != "2025-03" for month, _ in charges(run, "peak"))
    assert "workbook for _C in 2024/25" in gap_about(run, mpan(9))
    assert [(row["mpan"], row["days"]) for row in run.unbilled_readings] == [(mpan(99), 2)]
    assert "add them to sites" in gap_about(run, mpan(99))


def test_each_supplier_pays_for_its_own_days(run):
    rows = [row for row in run.duos_charges if (row["site_id"], row["component"]) == ("switch", "fixed")]
    assert {row["user_id"]: row["quantity"] for row in rows} == {"ALDER": 10, "BIRCH": 20}


def charges_of(run, site, user):
    rows = [row for row in run.duos_charges if (row["site_id"], row["user_id"]) == (site, user)]
    return {row["component"]: row["amount_gbp"] for row in rows}


def warned(run, text):
    return [row["warning"] for row in run.warnings if text in row["warning"]]


def test_a_joiner_and_a_leaver_each_pay_every_charge_for_their_own_days(run):
    """The month has one peak, whoever supplied it."""
    peak = max(2 * (kwh**2 + max(kvarh) ** 2).sqrt() for kwh, *kvarh in READINGS[30].values() if kwh)
    for user, period, days in (("ELM", ("2025-04-04", "2025-04-12"), 9), ("FIR", ("2025-04-13", "2025-04-27"), 15)):
        alone = by_hand.bills({start: READINGS[30][start] for start in half_hours(*period)}, lambda day: (BAND_1, 60))
        expected = {name: amount for (_, name), amount in alone.items()}
        assert len(expected) == 7
        assert charges_of(run, "moved", user) == expected | {"exceeded_capacity": round((peak - 60) * days / 20, 2)}
    assert not [gap for gap in run.gaps if mpan(30) in gap or "moved" in gap]


def test_a_supplier_is_told_when_its_charge_waits_for_the_next_suppliers_readings(run):
    assert set(charges_of(run, "waiting", "GORSE")) == {"red", "amber", "green", "fixed", "capacity", "reactive"}
    [row] = run.harness.table("gaps", user_id="GORSE", result="duos_charges")
    assert "another supplier's" in row["missing"]
    assert "site waiting" in gap_about(run, "another supplier's")


def test_one_fixed_charge_is_for_mpans_with_the_same_llfc_and_supplier(run):
    assert charges(run, "pair")["2025-04", "fixed"] == Decimal("36.30")  # 30 days at 121.01p
    assert charges(run, "two llfcs")["2025-04", "fixed"] == Decimal("6.01")  # twice 30 days at 10.01p
    elm, fir = (charges_of(run, "two suppliers", user) for user in ("ELM", "FIR"))
    assert (elm["fixed"], fir["fixed"]) == (Decimal("36.30"), Decimal("36.30"))
    assert (elm["capacity"], fir.get("capacity")) == (Decimal("76.08"), None)
    assert [text.partition(":")[0] for text in warned(run, "different suppliers")] == ["Site two suppliers"]


def test_de_energised_days_are_free_and_need_no_readings(run):
    live = {start: READINGS[28][start] for start in half_hours(APRIL[0], "2025-04-10")}
    assert charges(run, "dark") == by_hand.bills(live, lambda day: (BAND_1, 40))
    assert not [gap for gap in run.gaps if mpan(28) in gap]
    assert not charges(run, "not dark")
    assert [text.partition(":")[0] for text in warned(run, "de-energised")] == [f"MPAN {mpan(29)}"]


def test_a_month_found_to_be_de_energised_is_refunded(run, corrected):
    refunds = {("2025-04", line["component"]): -line["amount_gbp"] for line in corrected if line["item"] == "corrected"}
    assert refunds == by_hand.bills(READINGS[34], lambda day: (DOMESTIC, None))


def test_readings_that_flow_against_their_tariff_are_warnings(run):
    assert [text.partition(":")[0] for text in warned(run, "show only import")] == [f"MPAN {mpan(32)}"]
    assert [text.partition(":")[0] for text in warned(run, "show only export")] == [f"MPAN {mpan(33)}"]


def test_an_ehv_site_over_christmas_and_an_amendment(run):
    expected = by_hand.ehv_bills(
        READINGS[17], 80, lambda day: "1.5 5000 2.5 2.5" if day < date(2026, 1, 15) else "2 6000 3 4"
    )
    assert len(expected) == 2 * 4
    assert charges(run, "ehv") == expected


def test_an_ehv_sites_mpans_are_added_and_its_export_is_billed_apart(run):
    imported = by_hand.ehv_bills(added(READINGS[70], READINGS[71]), 150, lambda day: "0.25 127.5 2.25 3")
    exported = by_hand.ehv_bills(READINGS[72], 70, lambda day: "-0.3 60 0.05 0.05")
    assert ("2025-05", "super_red") not in imported
    assert exported["2025-06", "super_red"] < 0 < imported["2025-06", "exceeded_capacity"]
    assert (charges(run, mpan(70)), charges(run, "quarry export")) == (imported, exported)


def test_a_large_ehv_site_with_no_reactive_readings(run):
    assert charges(run, "dam") == {("2025-04", "fixed"): 30, ("2025-04", "capacity"): 27_000}
    assert gap_about(run, mpan(35)).startswith("Exceeded capacity is from active power alone")
    assert [row for row in run.warnings if mpan(35) in row["warning"]] == []


def test_ehv_sites_count_towards_the_residual(run):
    counts = run.harness.table("counted_sites", user_id="IVY")
    assert {(row["band"], str(row["effective_from"])) for row in counts if row["sites"] == 1} == {
        ("EHV1", SUMMER[0]),
        ("EHV2", WINTER[0]),
        ("EHV3", "2026-01-15"),
    }


def test_workings_give_their_facts_as_fields(run):
    [row] = [row for row in run.duos_charges if (row["site_id"], row["component"]) == ("peak", "exceeded_capacity")]
    root = json.loads(row["workings"])
    [meter] = root["parts"]
    assert root["about"] == {"rounding": "penny"}
    assert (meter["name"], meter["about"]) == ("meter_charge", {"mpan": mpan(9), "tariff": BAND_1})
    assert [part["name"] for part in meter["parts"][:2]] == ["quantity", "rate"]
    days = dict(zip(("first_day", "last_day"), APRIL, strict=True))
    assert meter["parts"][0]["about"] == days | {"peak_kva": "120", "capacity_kva": "100"}


def test_workings_add_up_and_name_their_files(run):
    for row in run.duos_charges:
        root = json.loads(row["workings"])
        assert Decimal(root["value"]) == row["amount_gbp"]
        assert abs(sum(Decimal(part["value"]) for part in root["parts"]) - row["amount_gbp"]) <= Decimal("0.005")
        for part in root["parts"]:
            quantity, rate, pound = (Decimal(factor["value"]) for factor in part["parts"])
            assert abs(quantity * rate * pound - Decimal(part["value"])) < Decimal("1e-8")
            assert part["parts"][0]["files"] and part["parts"][1]["files"]
    assert all(Decimal(json.loads(line["workings"])["value"]) == line["amount_gbp"] for line in run.ledger)


def test_one_run_over_history_issues_each_document_on_the_day_it_could_have_been(run):
    first = by_hand.bills(READINGS[19], lambda day: (BAND_1, 80))
    second = by_hand.bills(READINGS[19] | REVISED, lambda day: (BAND_1, 80))
    issued = {
        (line["document_id"], str(line["document_date"]), line["kind"], line["component"]): line["amount_gbp"]
        for line in run.ledger
        if line["user_id"] == "CEDAR"
    }
    expected = {}
    for (_, name), amount in first.items():
        expected["DUOS-2025-04-CEDAR", "2025-05-06", "duos_bill", name] = amount
        if change := second["2025-04", name] - amount:
            expected["DUOS-2025-04-R-CEDAR", "2025-08-20", "duos_restatement", name] = change
    assert issued == expected


@pytest.mark.slow
def test_runs_along_the_way_issue_the_same_and_a_withdrawal_is_restated(run, harness, tmp_path):
    def documents(ledger):
        names = ("document_id", "document_date", "due_date", "component", "amount_gbp")
        return sorted(tuple(line[name] for name in names) for line in ledger if line["user_id"] == "CEDAR")

    readings = rows_of(19, READINGS[19], known_date="2025-05-06")
    sites = [site for site in SITES if site["site_id"] == "late"]
    harness.run(save_workbook(tmp_path / "book.xlsx", sheets()), sites, as_of="2025-05-02")
    revision = harness.file(rows_of(19, REVISED, known_date="2025-08-20"))
    harness.run(readings, revision, as_of="2025-09-01")
    assert documents(harness.table("ledger")) == documents(run.ledger)

    withdraw(harness.workspace, str(revision))
    restated = harness.run(as_of="2025-09-15").table("ledger", kind="duos_restatement")
    assert {str(line["document_date"]) for line in restated} == {"2025-08-20", "2025-09-15"}
    assert sum(line["amount_gbp"] for line in restated) == 0


def test_a_corrected_reading_appends_a_signed_restatement(corrected):
    lines = {line["component"]: line for line in corrected if line["item"] == "peak"}
    assert {name: line["amount_gbp"] for name, line in lines.items()} == {
        "red": Decimal("-0.70"),
        "exceeded_capacity": Decimal("-30.00"),
    }
    assert {(line["kind"], str(line["document_date"])) for line in lines.values()} == {("duos_restatement", LATER)}


def test_filling_a_gap_bills_the_rest_and_nothing_else_is_issued_again(corrected):
    whole = by_hand.bills(READINGS[12], lambda day: (BAND_1, 80))
    rest = {line["component"]: line["amount_gbp"] for line in corrected if line["item"] == "hole"}
    assert rest == {name: whole["2025-04", name] for name in ("red", "exceeded_capacity", "reactive")}
    assert {line["item"] for line in corrected} == {"peak", "idle", "hole", "one day", "renamed", "corrected"}


def test_changes_include_a_charge_that_was_nil_before(run, corrected):
    """20 kVA over for 30 days at 5p leaves one site, and arrives at another that had no such line."""
    [moved] = run.harness.table("changes", component="exceeded_capacity", user_id="SITES")
    assert (moved["before_gbp"], moved["after_gbp"]) == (30, 30)


def test_regrouping_a_site_moves_its_charges(corrected):
    moved = {
        site: {line["component"]: line["amount_gbp"] for line in corrected if line["item"] == site}
        for site in ("one day", "renamed")
    }
    assert moved["renamed"]["fixed"] == Decimal("0.10")
    assert moved["one day"] == {name: -amount for name, amount in moved["renamed"].items()}
