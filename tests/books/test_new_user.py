"""The commands in real processes, as a new user meets them."""

import csv
import io
import shutil
import subprocess
import sys
from decimal import ROUND_HALF_UP, Decimal

import pytest

from tests.books.simulation import differing, every_table
from tests.books.supplier import base_rate, forecasts, tariffs, units
from tests.harness import Harness, write_csv
from tests.market import volumes
from tests.paths import SHARED, needs_shared

pytestmark = pytest.mark.slow


def gridcharge(folder, *arguments, status=0):
    command = [sys.executable, "-m", "pipelines", *map(str, arguments)]
    result = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=600)
    assert result.returncode == status, result.stderr
    return result


def shown(folder, *arguments):
    return list(csv.DictReader(io.StringIO(gridcharge(folder, *arguments, "--format", "csv").stdout)))


def published_rate(name, column, **where):
    with (SHARED / "data" / "tnuos-tariffs" / name).open(encoding="utf-8-sig") as file:
        wanted = {"Publication": "Final", "Year_FY": "2025", **where}
        [row] = [row for row in csv.DictReader(file) if wanted.items() <= row.items()]
    return Decimal(next(value for heading, value in row.items() if heading.startswith(column)))


@needs_shared
def test_four_goes_with_two_slips_on_real_tariffs_end_as_one_clean_run(tmp_path):
    gridcharge(tmp_path, "init", "workspace")
    inputs, run = tmp_path / "workspace" / "inputs", ("run", "--as-of", "2025-09-01")
    forecast = (
        "financial_year,bm_unit_id,received_date,hh_gross_demand_kw,hh_embedded_export_kw,nhh_energy_kwh\n"
        "2024/25,2__CACME000,2024-03-05,{},0,21900000"
    )
    counts = "user_id,band,effective_from,sites\nACME,{},2024-04-01,10"
    for name in ("tnuos_demand_hh", "tnuos_demand_nhh", "tnuos_embeddedexport.excerpt", "tnuos_tdr-tariffs"):
        shutil.copy(SHARED / "data" / "tnuos-tariffs" / f"{name}.csv", inputs)
    write_csv(
        inputs / "units.csv",
        "bm_unit_id,user_id,kind,gsp_group,effective_from,effective_to\n2__CACME000,ACME,supplier,_C,2024-04-01,2025-03-31",
    )
    write_csv(inputs / "sites.csv", counts.format("HV4"))
    gridcharge(tmp_path, *run)
    volumes("2__CACME000", "2024-04-01", "2025-03-31", "SF", "", hh=5, nhh=10).write_csv(inputs / "volumes.csv")
    legs = "".join(f"{day},35,2025-03-28\n" for day in ("2024-11-20", "2024-12-11", "2025-01-08"))
    write_csv(inputs / "triad.csv", f"settlement_date,settlement_period,notified_date\n{legs}")
    write_csv(inputs / "forecasts.csv", forecast.format(90_000))
    gridcharge(tmp_path, *run)
    shutil.copy(SHARED / "data" / "bank-rate" / "bank_rate_boe_to_2025-12.csv", inputs)
    write_csv(inputs / "sites.csv", counts.format("HV1"))
    assert "ACME, HV4, 2024-04-01, 10" in gridcharge(inputs, *run).stdout
    write_csv(inputs / "forecasts.csv", forecast.format(9_000))
    assert "changes --after-run 3" in gridcharge(tmp_path, *run).stdout

    used, clean = Harness(tmp_path, init=True), Harness(tmp_path / "clean", init=True)
    shutil.copytree(inputs, clean.workspace.inputs, dirs_exist_ok=True)
    assert differing(every_table(used), every_table(clean.run(as_of="2025-09-01"))) == {}
    right = {
        "hh_demand": 10_000 * published_rate("tnuos_demand_hh.csv", "HHTariff", Zone_No="12"),
        "residual": 10 * 365 * published_rate("tnuos_tdr-tariffs.csv", "TDR Tariff", **{"TDR Band": "HV1"}),
    }
    for component, gbp in right.items():
        billed = sum(line["amount_gbp"] for line in used.table("ledger", component=component))
        assert billed == gbp.quantize(Decimal("0.01"), ROUND_HALF_UP)
    assert used.table("warnings") == []
    assert all("forecasts.csv" in row["because"] for row in shown(tmp_path, "changes", "--after-run", 3))
    assert "Closed 13 documents" in gridcharge(tmp_path, "close", "--through", "2025-09-01").stdout


def test_a_workspace_made_by_run_with_a_dry_run_strict_and_a_slip_behind_closed_documents(tmp_path):
    files = {
        "units": units(A="_A"),
        "forecasts": forecasts(A=1000),
        "tariffs": tariffs(_A=60),
        "rates": base_rate(0.05),
    }
    for name, text in files.items():
        write_csv(tmp_path / "files" / f"{name}.csv", text)
    run = ("run", "files", "--as-of", "2021-12-20")

    tried = gridcharge(tmp_path, *run, "--dry-run", "--strict", status=1)
    assert ["rates.csv", "base_rates", "1"] in [line.split() for line in tried.stdout.splitlines()]
    assert "Warning: rates.csv, line 2" in tried.stderr and "show gaps" not in tried.stderr
    assert not (tmp_path / "workspace").exists()

    gridcharge(tmp_path, *run, "--strict", status=1)
    assert {line["status"] for line in shown(tmp_path, "show", "ledger")} == {"draft"}
    gridcharge(tmp_path, *run)
    assert {line["status"] for line in shown(tmp_path, "show", "ledger")} == {"closed"}

    write_csv(tmp_path / "files" / "tariffs.csv", tariffs(_A=6))
    said = gridcharge(tmp_path, *run).stdout
    assert "9 closed documents, by -£40,500.00" in said and "gridcharge reopen" in said
