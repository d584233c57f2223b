"""One run over migrating CT sites, whose supplier also has its TNUoS sites counted."""

import json
from datetime import UTC, date, datetime
from decimal import Decimal

import pytest

from tests.duos import by_hand
from tests.duos.made_up import flat, half_hours, mpan, rows_of, save_workbook, sheets
from tests.harness import Harness

MIGRATION, TWELVE_MONTHS = "2024-06-15", ("2024-06-15", "2025-06-14")
# 30 kWh and 10 kVArh in a half hour are 63.2455... kVA.
READINGS = flat(5, TWELVE_MONTHS, 2) | {datetime(2025, 1, 7, 17, tzinfo=UTC): (Decimal(30), Decimal(10), 0)}
BY_CLASS = {"gsp_group": "_C", "effective_from": "2024-04-01", "measurement_class": "C", "voltage": "LV"}
BY_LLFC = {"gsp_group": "_C", "effective_from": "2024-04-01", "llfc": "L01", "mic_kva": 50}
SITES = [
    BY_CLASS | {"mpan": mpan(1), "site_id": "default", "measurement_class": "A", "domestic": False, "residual_band": 4},
    BY_CLASS | {"mpan": mpan(2), "site_id": "agreed", "effective_from": MIGRATION, "residual_band": 2},
    BY_CLASS | {"mpan": mpan(3), "site_id": "home", "effective_from": MIGRATION, "domestic": True},
    BY_CLASS | {"mpan": mpan(4), "site_id": "large", "effective_from": MIGRATION},
    BY_LLFC | {"mpan": mpan(5), "user_id": "ALDER", "site_id": "two meters"},
    BY_LLFC | {"mpan": mpan(6), "user_id": "ALDER", "site_id": "two meters"},
    BY_LLFC | {"mpan": mpan(7), "user_id": "ALDER", "effective_from": "2024-05-01", "effective_to": "2025-03-31"},
    BY_LLFC | {"mpan": mpan(8), "user_id": "ALDER", "llfc": "L00"},
    BY_LLFC | {"mpan": mpan(9), "user_id": "BIRCH"},
    BY_LLFC | {"mpan": mpan(10), "site_id": "estimated"},
    BY_LLFC | {"mpan": mpan(11), "site_id": "part estimated"},
    BY_LLFC | {"mpan": mpan(12), "site_id": "part estimated"},
]
MAY = ("2024-05-01", "2024-05-31")
ACTIVE_ONLY = {start: (Decimal(38),) for start in half_hours(*MAY)}
ONE_LOST = flat(10, MAY, 5) | {datetime(2024, 5, 9, 12, tzinfo=UTC): (Decimal(10),)}
NOTICE = {"site_address": "1 Mill Lane", "meter_serial_numbers": "E1", "distributor_contact": "mic@example.com"}
MIGRATIONS = [
    {"mpan": mpan(1), "migration_date": MIGRATION, "customer_contact": "site@example.com"} | NOTICE,
    {"mpan": mpan(2), "migration_date": MIGRATION, "agreed_mic_kva": 90, "agreed_date": "2025-09-10"},
    {"mpan": mpan(3), "migration_date": MIGRATION, "opts_for_aggregated": True},
    {"mpan": mpan(4), "migration_date": MIGRATION, "capacity_kva": 70},
    {"mpan": mpan(98), "migration_date": MIGRATION},
]
RESIDUAL = "financial_year,band,gbp_per_site_day\n2024/25,LV1,1\n2025/26,LV1,2"
SUPPLIED = "user_id,band,effective_from,sites\nBIRCH,LV1,2024-04-01,12"


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("migration")
    books = [save_workbook(folder / f"{year}.xlsx", sheets(year=year)) for year in (2024, 2025)]
    harness = Harness(folder)
    (harness.workspace.root / "settings.toml").write_text(
        "[duos]\nbill_unread_months = true\nestimate_reactive = true\n"
    )
    readings = rows_of(1, READINGS) + rows_of(10, ACTIVE_ONLY) + rows_of(11, ACTIVE_ONLY) + rows_of(12, ONE_LOST)
    return harness.run(*books, SITES, MIGRATIONS, readings, RESIDUAL, SUPPLIED, as_of="2026-02-01")


def tariffs(run, site):
    rows = sorted(run.table("site_tariffs", site_id=site), key=lambda row: row["first_day"])
    changes = {}
    for row in rows:
        changes.setdefault((row["tariff"], row["capacity_kva"]), str(row["first_day"]))
    return [(day, *terms) for terms, day in changes.items()]


def test_a_site_with_no_agreement_moves_to_its_peak_when_the_window_closes(run):
    [row] = run.table("ct_transitions", site_id="default")
    dates = [str(row[name]) for name in ("data_end_date", "assessment_end_date", "site_specific_from")]
    assert dates == ["2025-06-14", "2025-12-14", "2025-12-15"]
    assert (row["status"], row["mic_basis"], row["days_of_data"]) == ("site_specific", "default", 365)
    assert tariffs(run, "default") == [
        ("2024-04-01", "Non-Domestic Aggregated or CT Band 4", None),
        ("2025-12-15", "LV Site Specific Band 1", Decimal("63.246")),
    ]
    [capacity] = run.table("duos_charges", site_id="default", month="2025-12", component="capacity")
    assert capacity["amount_gbp"] == Decimal("34.08")  # 63.246 kVA x 17 days x 3.17p


def test_an_agreement_an_opt_out_and_70_kva_each_reach_the_bills(run):
    assert tariffs(run, "agreed") == [
        (MIGRATION, "Non-Domestic Aggregated or CT Band 2", None),
        ("2025-09-10", "LV Site Specific Band 2", 90),
    ]
    assert tariffs(run, "home") == [(MIGRATION, "Domestic Aggregated or CT with Residual", None)]
    assert tariffs(run, "large") == [(MIGRATION, "LV Site Specific Band 1", 70)]


def test_yearly_costs_are_what_twelve_months_of_bills_would_be(run):
    costs = {row["scenario"]: row for row in run.table("ct_costs", site_id="default")}
    expected = {
        "before": ("Non-Domestic Aggregated or CT Band 4", None),
        "after": ("LV Site Specific Band 1", Decimal("63.246")),
        "cheapest": ("LV Site Specific Band 1", 11),  # the peak of every month but one is 10.77 kVA
    }
    for scenario, terms in expected.items():
        assert (costs[scenario]["tariff"], costs[scenario]["mic_kva"]) == terms
        assert costs[scenario]["amount_gbp"] == sum(by_hand.bills(READINGS, lambda day, t=terms: t).values())


def test_notices_hold_each_clause_or_say_what_is_lacking(run):
    items = {(row["clause"], row["item"]): row["content"] for row in run.table("ct_notices", site_id="default")}
    assert {clause for clause, _ in items} == {*(f"19.15.{n}" for n in range(1, 6)), "19.16"}
    assert all(items.values())
    assert "63.246 kVA" in items["19.16", "mic"]
    assert "19.16" not in {row["clause"] for row in run.table("ct_notices", site_id="home")}
    assert any("agreed" in gap and "site_address" in gap for gap in run.gaps(result="ct_notices"))
    assert any(mpan(98) in gap for gap in run.gaps(result="ct_transitions"))
    assert any("agreed" in gap and "site_readings" in gap for gap in run.gaps(result="ct_costs"))


def test_sites_are_counted_for_tnuos_unless_counts_are_supplied(run):
    counts = {(row["user_id"], row["effective_from"]): row["sites"] for row in run.table("counted_sites")}
    assert counts == {("ALDER", date(2024, 4, 1)): 1, ("ALDER", date(2024, 5, 1)): 2, ("ALDER", date(2025, 4, 1)): 1}

    def billed(user, **where):
        return sum(row["amount_gbp"] for row in run.table("monthly_charges", user_id=user, **where))

    assert billed("ALDER", financial_year="2024/25") == 365 + 335
    assert billed("ALDER", month="2025-04") == Decimal("60.83")
    assert billed("BIRCH", financial_year="2024/25") == 12 * 365


def test_missing_reactive_readings_are_estimated_at_a_power_factor_of_095(run):
    """38 kWh in a half hour is then 80 kVA, and 12.48999 kVArh."""

    def may(site):
        return {row["component"]: row for row in run.table("duos_charges", site_id=site, month="2024-05")}

    alone, pair = may("estimated"), may("part estimated")
    assert alone["exceeded_capacity"]["amount_gbp"] == Decimal("46.50")  # 30 kVA for 31 days at 5p
    assert alone["reactive"]["amount_gbp"] == 0
    assert "estimated at a power factor of 0.95 in 1488 half hours" in alone["exceeded_capacity"]["workings"]
    assert "estimated" not in json.loads(alone["red"]["workings"])["parts"][0]["parts"][0]["formula"]
    # 48 kWh and 17.49 kVArh are 102.174 kVA, and 1.65 kVArh too many in all but one half hour.
    assert pair["exceeded_capacity"]["amount_gbp"] == Decimal("80.87")
    assert pair["reactive"]["amount_gbp"] == Decimal("7.29")
    assert "in 1489 half hours" in pair["reactive"]["workings"]
    assert not [gap for gap in run.gaps(result="duos_charges") if "reactive" in gap]


@pytest.mark.slow
def test_a_migration_under_the_earlier_protection_is_a_gap(harness):
    harness.run(rows_of(1, flat(1, ("2017-03-31", "2017-03-31"))), as_of="2017-03-31")
    assert [row["mpan"] for row in harness.table("unbilled_readings")] == [mpan(1)]
    site = BY_CLASS | {"mpan": mpan(1), "effective_from": "2017-03-01"}
    harness.run([site], [{"mpan": mpan(1), "migration_date": "2017-03-31"}], as_of="2017-03-31")
    assert harness.table("unbilled_readings") == harness.table("ct_transitions") == []
    assert "rules that are not implemented" in harness.gaps(result="ct_transitions")[0]
