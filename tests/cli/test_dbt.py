"""`gridcharge dbt` and dbt by itself, on the demo's inputs. A quick `dbt build` is in test_commands.py."""

import json
import os
import subprocess
import sys
from pathlib import Path

import duckdb
import pytest
from click.testing import CliRunner

from pipelines import demo
from pipelines.cli import main
from pipelines.engine.dbt_project import DBT_FOLDER
from tests.cli.marts import compare_marts, precious
from tests.harness import Harness


def dbt(harness, *arguments, status=0):
    command = [sys.executable, "-m", "pipelines", "dbt", *arguments, "--workspace", harness.workspace.root]
    theirs = {"DBT_TARGET": "theirs", "DBT_SEND_ANONYMOUS_USAGE_STATS": "true"}
    result = subprocess.run(command, capture_output=True, text=True, env=os.environ | theirs)
    assert result.returncode == status, result.stdout + result.stderr
    return result.stdout + result.stderr


def bare_build(root, folder):
    places = {"GRIDCHARGE_WORKSPACE": str(root), "DBT_TARGET_PATH": str(folder), "DBT_LOG_PATH": str(folder)}
    command = [Path(sys.executable).with_name("dbt"), "build"]
    return subprocess.run(command, cwd=DBT_FOLDER, env=os.environ | places, capture_output=True, text=True)


def test_an_empty_workspace_says_what_to_do(harness):
    result = CliRunner().invoke(main, ["dbt", "build", "--workspace", str(harness.workspace.root)])
    assert (result.exit_code, "holds nothing" in result.stderr) == (1, True)


@pytest.mark.slow
@pytest.mark.parametrize("open_books", [True, False])
def test_every_mart_of_the_demo_is_the_published_result(tmp_path, open_books):
    harness = Harness(tmp_path, init=open_books)
    demo.write_market(tmp_path / "demo")
    harness.run(tmp_path / "demo", as_of=demo.AS_OF)
    before = precious(harness.workspace.root)
    assert " ERROR=0 SKIP=0 " in dbt(harness, "test")
    assert {"station_charges", "duos_charges", "reconciliations", "held_back"} <= compare_marts(harness.workspace)
    assert precious(harness.workspace.root) == before


@pytest.mark.slow
def test_dbts_commands_work_and_follow_the_workspace(harness, tmp_path):
    def rates():
        with duckdb.connect(root / "dbt" / "gridcharge.duckdb") as db:
            return db.sql("select count(*) from stg_residual_tariffs").fetchall()[0][0]

    root, tariff = harness.workspace.root, "financial_year,band,gbp_per_site_day\n2024/25,{},0.1"
    harness.run(tariff.format("Domestic"), as_of="2025-01-01")
    before, project = precious(root), set(DBT_FOLDER.iterdir())
    early = bare_build(root, tmp_path / "target")
    assert early.returncode and "Run `gridcharge dbt build" in early.stdout and "Traceback" not in early.stdout
    assert "int_triad_search" in dbt(harness, "ls", "--select", "+triads")
    assert "Domestic" in dbt(harness, "show", "--select", "stg_residual_tariffs")
    assert "Laying out" not in dbt(harness, "docs", "generate")
    written = {name: json.loads((root / f"dbt/target/{name}.json").read_bytes()) for name in ("manifest", "catalog")}
    assert written["manifest"]["metadata"]["send_anonymous_usage_stats"] is False
    assert written["catalog"]["sources"].keys() == written["manifest"]["sources"].keys()
    assert " ERROR=0 SKIP=0 " in bare_build(root, tmp_path / "target").stdout
    published = next(root.glob("results/*/current.json"))
    dbt(harness, "show", "--inline", f"with x as (copy (select 1) to '{published}') select 1", status=2)
    assert "No such option" in dbt(harness, "run", "--sleect", "triads", status=2)
    assert (precious(root), rates()) == (before, 1)
    harness.take(tariff.format("LV1"), as_of="2025-01-01")
    assert "2024/25 are out of date" in dbt(harness, "run", "--select", "triads")
    assert rates() == 2
    assert {path.name for path in set(DBT_FOLDER.iterdir()) - project} <= {"__pycache__"}
