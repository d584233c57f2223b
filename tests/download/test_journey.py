"""From an empty workspace to an invoice, on downloaded files."""

from datetime import date
from decimal import Decimal

import pytest

from pipelines.download.wanted import usual_years
from pipelines.report.inputs import read_facts
from pipelines.workspace.store import Store
from tests.paths import SHARED, needs_shared
from tests.readers.tariff_tables import tariff_tables

UNITS = "bm_unit_id,user_id,kind,gsp_group,effective_from\n2__CP001000,Acme,supplier,_C,2015-04-01"
FORECASTS = "financial_year,bm_unit_id,received_date,hh_gross_demand_kw,hh_embedded_export_kw,nhh_energy_kwh\n"
SITES = "user_id,band,effective_from,sites\nAcme,Domestic,2015-04-01,1000"


def supplier(trial, year):
    trial.put("units.csv", UNITS)
    trial.put("sites.csv", SITES)
    trial.put("forecasts.csv", f"{FORECASTS}{year},2__CP001000,{year[:4]}-03-05,12000,0,1200000")


def april(trial, year):
    rows = trial.table("monthly_charges", month=f"{year}-04")
    return {(row["user_id"], row["component"]): row["amount_gbp"] for row in rows if row["amount_gbp"]}


def test_gaps_name_the_downloads_that_fill_them(trial):
    supplier(trial, "2024/25")
    trial.run(as_of="2024-04-20")
    gaps = trial.gaps()
    assert all("`gridcharge download tariffs`" in gap for gap in gaps if "_tariffs" in gap)
    assert any("`gridcharge download tariffs`" in gap for gap in gaps)
    assert not any("download" in gap for gap in gaps if "supplier_volumes" in gap)

    # The register gives the party 14 units since 2001, and the workbook has other figures than the portal's.
    with trial.workspace.settings_file.open("a") as settings:
        settings.write('\n[files.parties]\nPARTY1 = "Another name"\n')
    assert usual_years(trial.workspace) == ["2024/25", "2025/26", "2026/27"]
    trial.download("tariffs", "peaks", "units", "--year", "2024/25")
    (trial.workspace.inputs / "tables.xlsx").write_bytes(tariff_tables())
    trial.run(as_of="2025-03-20")
    assert april(trial, 2024) == {
        ("Acme", "hh_demand"): 12000 * 6 // 12,
        ("Acme", "nhh_energy"): 1200000 * Decimal("0.006") / 12,
        ("Acme", "residual"): Decimal("3041.67"),  # a twelfth of 1,000 sites at £0.10 for 365 days
    }
    assert {row["financial_year"] for row in trial.table("gaps")} == {"2024/25"}
    assert {row["user_id"] for row in trial.table("gaps")} - {None} <= {"Acme", "Another name"}
    assert not any("download tariffs" in gap for gap in trial.gaps())
    assert sorted((row["settlement_date"], row["status"]) for row in trial.table("triads")) == [
        (day, "indicative") for day in (date(2024, 12, 11), date(2025, 1, 10), date(2025, 2, 9))
    ]


def test_the_workbook_conflicts_with_no_file_in_one_run_or_after_it(harness):
    book = harness.folder / "tables.xlsx"
    book.write_bytes(tariff_tables())
    typed = "effective_from,demand_zone,hh_gbp_per_kw,known_date\n2024-04-01,12,6.2,"
    revised = "financial_year,band,gbp_per_site_day,known_date\n2024/25,Domestic,0.2,2024-09-01"
    assert harness.take(typed, revised, as_of="2024-10-01").refused == []
    assert harness.take(book, as_of="2024-10-01").refused == []
    store = Store.read(harness.workspace)
    held = read_facts(store, "demand_tariffs", ["2024/25"])
    assert {row["hh_gbp_per_kw"] for row in held} == {Decimal("6.2"), None}
    assert {row["nhh_p_per_kwh"] for row in held} == {Decimal("0.6"), None}
    domestic = [row for row in read_facts(store, "residual_tariffs", ["2024/25"]) if row["band"] == "Domestic"]
    assert sorted((row["known_from"], row["gbp_per_site_day"]) for row in domestic) == [
        (date(2024, 4, 1), Decimal("0.11")),
        (date(2024, 9, 1), Decimal("0.2")),
    ]


@needs_shared
@pytest.mark.slow
@pytest.mark.parametrize("trial", [True], indirect=True)
def test_nesos_real_files_count_together_and_beside_its_workbooks(trial):
    supplier(trial, "2024/25")
    trial.put("earlier.csv", f"{FORECASTS}2023/24,2__CP001000,2023-03-05,12000,0,1200000")
    for name in ("tnuos-tariffs/neso_tnuos_2023_24_final_tables.xlsx", "bank-rate/bank_rate_boe_to_2025-12.csv"):
        (trial.workspace.inputs / name.split("/")[1]).write_bytes((SHARED / "data" / name).read_bytes())
    trial.run(as_of="2025-03-20")
    assert any("14 February 2023" in row["warning"] for row in trial.table("warnings"))
    assert april(trial, 2023)["Acme", "residual"] == Decimal("3638.44")  # 1,000 × £0.119293 × 366 / 12

    trial.download("--year", "2024/25")
    trial.run(as_of="2025-03-20")
    assert trial.table("warnings") == []
    assert april(trial, 2023)["Acme", "residual"] == Decimal("3637.55")  # at £0.119264
    assert april(trial, 2024)["Acme", "hh_demand"] == Decimal("5732.67")  # 12,000 kW × £5.732674 / 12
