import os
import re
import subprocess
import sys
from datetime import date
from pathlib import Path

import pytest

from pipelines.cli.demo import _to_try
from pipelines.core.calendar import timetable_date
from pipelines.demo import AS_OF, write_market
from pipelines.demo.market import SUPPLIERS
from pipelines.report.blocks import Table
from pipelines.report.sections import security
from pipelines.report.view import View
from pipelines.workspace.query import connect
from tests.harness import Harness
from tests.market import rows, save


def in_shell(line, folder, path=os.defpath):
    return subprocess.run(line, shell=True, cwd=folder, env=os.environ | {"PATH": path}, capture_output=True, text=True)


def installed_in(folder):
    """The script that `make install` leaves in .venv."""
    script = folder / ".venv" / "bin" / "gridcharge"
    script.parent.mkdir(parents=True)
    script.write_text(f"#!{sys.executable}\nfrom pipelines.cli import main\nmain()\n")
    script.chmod(0o755)
    return script


def test_the_market_is_the_same_each_time(demo, tmp_path):
    write_market(tmp_path)
    first = {path.name: path.read_bytes() for path in (demo.folder / "market" / "demand").iterdir()}
    assert first == {path.name: path.read_bytes() for path in (tmp_path / "demand").iterdir()}


def test_it_has_no_warning_no_overdue_run_and_no_gap_but_the_residuals(demo):
    assert [missing for missing in demo.gaps() if "is outside value at risk" not in missing] == []
    assert demo.table("warnings") == demo.table("coverage", is_overdue=True) == []


def test_a_gap_asks_only_for_the_winters_days_that_have_been_settled(tmp_path):
    harness = Harness(tmp_path)
    held = rows("2025-11-01", "2025-12-11", run_type="SF", net_demand_mw=40_000)
    [gap] = harness.run(save(harness, "system.csv", held), as_of=AS_OF).gaps(result="triads")
    asked = [date.fromisoformat(day) for day in re.findall(r"\d{4}-\d\d-\d\d", gap)]
    assert (
        asked == [date(2025, 12, day) for day in range(12, 17)] and "more" not in gap and "notified_triads" not in gap
    )
    assert timetable_date(asked[-1], "SF") <= AS_OF < timetable_date(date(2025, 12, 17), "SF")


def test_what_it_suggests_names_the_program_and_the_workspace_as_they_can_be_typed(demo, tmp_path, monkeypatch):
    script = installed_in(tmp_path)
    (tmp_path / "my books").symlink_to(demo.workspace.root)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", os.defpath)
    monkeypatch.setattr(sys, "argv", [".venv/bin/gridcharge", "demo"])
    line = _to_try(Path("my books"))[2]
    assert line == ".venv/bin/gridcharge show accruals --user DEMO-BIRCH --workspace 'my books'"
    assert "indicative_triad" in in_shell(line, tmp_path).stdout
    monkeypatch.setenv("PATH", str(script.parent))
    assert _to_try(Path("workspace"))[0] == "gridcharge show"


@pytest.mark.slow
def test_the_command_ends_clean_says_it_is_made_up_and_suggests_lines_that_work(tmp_path):
    installed_in(tmp_path)
    ran = in_shell(".venv/bin/gridcharge demo", tmp_path)
    print(ran.stderr + ran.stdout)
    assert ran.returncode == 0, ran.stderr
    assert not re.search(r"\b(warning|note|refused)", ran.stdout + ran.stderr, re.I)
    assert "Its market is made up" in (tmp_path / "workspace" / "report.html").read_text(encoding="utf-8")
    *lines, ui = ran.stdout.partition("Try next:\n")[2].splitlines()
    assert len(lines) > 4
    for line in (*lines, f"{ui} --help"):  # the UI runs until it is stopped, and has tests of its own
        tried = in_shell(line, tmp_path)
        assert tried.returncode == 0 and tried.stdout + tried.stderr, (line, tried.stderr)


def test_each_suppliers_residual_is_a_gap_and_is_beside_its_security_in_the_report(demo):
    gaps = demo.table("gaps", financial_year="2025/26", result="security_cover")
    assert sorted(gap["user_id"] for gap in gaps if "banded residual" in gap["missing"]) == sorted(SUPPLIERS)
    [charge] = demo.table("monthly_charges", user_id="DEMO-CEDAR", component="residual", month="2026-01")
    [cover] = demo.table("security_cover", user_id="DEMO-CEDAR", review_date=AS_OF)
    assert cover["unsecured_residual_gbp"] == charge["annual_gbp"]
    with connect(demo.workspace) as db:
        section = security.build(View(db, AS_OF))
    [table] = [block for block in section.blocks if isinstance(block, Table)]
    left_out = {row[0]: row[table.headings.index("Residual left out")] for row in table.rows}
    assert {user for user, gbp in left_out.items() if gbp} == set(SUPPLIERS)
    assert left_out["DEMO-CEDAR"] == f"£{charge['annual_gbp']:,}"
    assert "leaves out the banded residual" in section.lead


def test_it_shows_a_shortfall_today_its_notice_and_a_replaced_forecast(demo):
    [cover] = demo.table("security_cover", review_date=AS_OF, user_id="DEMO-CEDAR")
    [call] = demo.table("credit_notices", notice_date=AS_OF, user_id="DEMO-CEDAR", kind="cover_call")
    assert call["amount_gbp"] == cover["shortfall_gbp"] > 0
    assert cover["bsuos_requirement_gbp"] > 0
    assert demo.table("forecast_notices", user_id="DEMO-BIRCH", status="replaced")
    assert demo.table("forecast_tests", user_id="DEMO-BIRCH", is_replaced=True)


def test_it_shows_each_kind_of_bsuos_document(demo):
    kinds = [line["kind"] for line in demo.sql("select kind from ledger where starts_with(kind, 'bsuos')")]
    assert set(kinds) == {"bsuos_advice", "bsuos_reconciliation", "bsuos_dispute"}


def test_it_shows_every_stage_a_joiner_and_runs_that_move_the_charge(demo):
    stages = {(row["financial_year"], row["stage"]) for row in demo.table("reconciliations")}
    assert stages >= {("2023/24", "initial"), ("2023/24", "final"), ("2023/24", "restatement"), ("2024/25", "initial")}
    assert min(row["month"] for row in demo.table("monthly_charges", user_id="DEMO-DAMSON")) == "2024-09"
    assert all(row["movement_gbp"] != 0 for row in demo.table("run_movements", component="nhh_energy"))


def test_its_triads_fall_on_weekday_evenings(demo):
    triads = demo.table("triads")
    assert len(triads) == 9
    assert all(row["settlement_date"].weekday() < 5 and 33 <= row["settlement_period"] <= 38 for row in triads)


def test_it_sets_one_areas_distribution_tariffs_with_no_gap_or_warning(demo):
    assert len(demo.table("cdcm_schedule", boundary="direct")) == 32
    assert demo.sql("from gaps where starts_with(result, 'cdcm')") == []
    assert demo.sql("from warnings where starts_with(table_name, 'cdcm')") == []


def test_each_of_its_sites_has_transmission_charges_with_no_gap_or_warning(demo):
    charged = demo.table("site_transmission_charges")
    assert {row["site_id"] for row in charged} == {row["site_id"] for row in demo.table("site_tariffs")}
    assert {row["component"] for row in charged} == {"hh_demand", "embedded_export", "nhh_energy", "residual", "bsuos"}
    assert {row["status"] for row in charged} == {"complete", "so_far", "indicative"}
    assert (
        demo.gaps(result="site_transmission_charges") == demo.sql("from warnings where table_name like '%loss%'") == []
    )
