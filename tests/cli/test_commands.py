"""The commands as a user runs them. They share one real run, in a folder with an awkward name."""

import csv
import io
import json
import shutil
import subprocess
import sys
from decimal import Decimal

import duckdb
import openpyxl
import pytest
from click.testing import CliRunner
from dagster import AssetKey

from pipelines.cli import main
from pipelines.cli.summary import report_intake
from pipelines.engine.intake import Intake
from pipelines.orchestration.home import open_instance
from pipelines.workspace import ledger
from pipelines.workspace.folder import Workspace
from schemas import catalogue
from tests.cli.marts import compare_marts, precious
from tests.demand.reference import Market, as_lines
from tests.harness import Harness
from tests.market import save

AS_OF = "2023-09-01"
AWKWARD = "=1+1'; drop table ledger --"


def gridcharge(root, *arguments, status=0):
    result = CliRunner().invoke(main, [*map(str, arguments), "--workspace", str(root)], catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def process(root, *arguments, python=()):
    command = [sys.executable, *python, "-m", "pipelines", *map(str, arguments), "--workspace", str(root)]
    return subprocess.run(command, capture_output=True, text=True, timeout=600)


@pytest.fixture(scope="module")
def ran(tmp_path_factory):
    harness, market = Harness(tmp_path_factory.mktemp("cli") / "Ann's [files]"), Market.random(seed=6, users=2)
    market.users[AWKWARD] = market.users.pop("S6U0")
    for run in ("SF", "R2", "RF"):
        save(harness, f"{run}.csv", market.volumes(run))
    for name, rows in market.tables().items():
        harness.file(rows, f"{name}.csv")
    bad = harness.file("effective_from,rate_pct\n2020-01-01,high", "../bad.csv")
    return harness, market, process(harness.workspace.root, "run", harness.folder / "inputs", bad, "--as-of", AS_OF)


@pytest.fixture
def root(ran):
    return ran[0].workspace.root


@pytest.fixture
def copy(root, tmp_path):
    return shutil.copytree(root, tmp_path / "copy", ignore=shutil.ignore_patterns("dagster"))


def test_run_settles_the_good_files_names_the_bad_one_and_ends_in_a_short_summary(ran):
    harness, market, result = ran
    assert result.returncode == 1
    assert "bad.csv, line 2, column rate_pct" in result.stderr
    assert "Traceback" not in result.stderr and "dagster -" not in result.stderr
    assert "Took in 8 files" in result.stdout and len(result.stdout.splitlines()) < 10
    assert as_lines(harness.table("ledger")) == sorted(market.ledger())


def test_the_run_is_in_dagster_with_its_year_checks_and_metadata(ran):
    with open_instance(ran[0].workspace) as instance:
        [run] = instance.get_runs()
        event = instance.get_latest_materialization_event(AssetKey("monthly_charges")).asset_materialization
        logged = [entry.dagster_event for entry in instance.all_logs(run.run_id) if entry.dagster_event]
    checks = {e.event_specific_data.check_name for e in logged if e.event_type_value == "ASSET_CHECK_EVALUATION"}
    assert (run.is_success, event.partition) == (True, "2021/22")
    assert {"schema", "runs_agree", "a_determined_triad_never_moves", "no_run_is_overdue"} <= checks
    assert {"total_amount_gbp", "chart"} <= set(event.metadata)


@pytest.mark.parametrize("arguments", [["--help"], ["show", "ledger"], ["sql", "select 1"], ["run", "--as-of", AS_OF]])
def test_quick_commands_and_a_run_with_nothing_new_import_nothing_slow(root, arguments):
    result = process(root, *arguments, python=["-X", "importtime"])
    imported = {line.split("|")[-1].strip().split(".")[0] for line in result.stderr.splitlines()}
    assert result.returncode == 0
    assert "click" in imported and not imported & {"dagster", "dbt", "polars", "pandas", "pandera"}


def test_every_format_holds_the_same_rows_and_a_users_text_stays_text(root, tmp_path):
    show = ("show", "monthly_charges", "--user", AWKWARD, "--year", "2021-22")
    as_csv = list(csv.DictReader(io.StringIO(gridcharge(root, *show, "--format", "csv").stdout)))
    amounts = [Decimal(row["amount_gbp"]) for row in as_csv]
    assert amounts and {row["user_id"] for row in as_csv} == {AWKWARD}
    as_json = json.loads(gridcharge(root, *show, "--format", "json").stdout, parse_float=Decimal)
    assert [row["amount_gbp"] for row in as_json] == amounts
    for ending in ("parquet", "xlsx"):
        gridcharge(root, *show, "--output", tmp_path / f"saved.{ending}")
    assert duckdb.sql(f"select list(amount_gbp) from '{tmp_path}/saved.parquet'").fetchall() == [(amounts,)]
    sheet = openpyxl.load_workbook(tmp_path / "saved.xlsx").active
    assert (sheet["C2"].value, sheet["C2"].data_type, sheet["E2"].value) == (AWKWARD, "s", float(amounts[0]))
    assert f"{amounts[0]:,}" in gridcharge(root, *show).stdout


def test_show_picks_out_a_month(root):
    def shown(*options):
        return list(csv.DictReader(io.StringIO(gridcharge(root, "show", "ledger", "--format", "csv", *options).stdout)))

    december = [row for row in shown() if row["month"] == "2021-12"]
    assert december and shown("--month", "Dec-21") == december


def test_every_different_note_is_shown_and_a_shared_one_once(capsys):
    notes = [f"{n}.csv: the column {n} is ignored" for n in range(20)] + [f"{n}.md: passed over" for n in range(3)]
    report_intake(Intake(notes=notes))
    assert capsys.readouterr().err.splitlines()[1:] == [
        f"  {note}" for note in (*notes[:20], "0.md: passed over (and 2 other files)")
    ]


@pytest.mark.slow
def test_going_back_in_time_warns_and_keeps_the_ledger(root, copy):
    result = process(copy, "run", "--as-of", "2021-12-01")
    assert result.returncode == 0 and f"run again with --as-of {AS_OF}" in result.stderr
    assert gridcharge(copy, "show", "ledger").stdout == gridcharge(root, "show", "ledger").stdout


def test_show_lists_the_tables_and_can_show_each(root):
    listed = [row["table"] for row in csv.DictReader(io.StringIO(gridcharge(root, "show", "--format", "csv").stdout))]
    assert {"triads", "ledger", "gaps", "source_files"} <= set(listed)
    for table in listed:
        assert gridcharge(root, "show", table, "--format", "csv", "--year", "2021/22", "--user", "S6U1").stdout


@pytest.mark.parametrize(
    "arguments",
    [
        ["show", "triad"],
        ["show", "triads", "--year", "2021/23"],
        ["show", "triads", "--format", "xlsx"],
        ["show", "triads", "--site", "WORKS"],
        ["run", "--as-of", "soon"],
    ],
)
def test_wrong_usage_exits_with_2(root, arguments):
    assert "Error:" in gridcharge(root, *arguments, status=2).stderr


def test_sql_reads_results_and_cannot_write_or_read_other_files(root, tmp_path):
    assert gridcharge(root, "sql", "select count(*) as legs from triads", "--format", "csv").stdout == "legs\n3\n"
    (other := tmp_path / "other.csv").write_text("a\n1\n")
    for query in (
        f"copy ledger to '{tmp_path}/out.csv'",
        "drop view ledger",
        f"from '{other}'",
        "select 1; select 2",
        "selec",
    ):
        assert "Error:" in gridcharge(root, "sql", query, status=1).stderr
    assert list(tmp_path.iterdir()) == [other]


@pytest.mark.slow
def test_dbt_builds_the_published_marts_in_a_lasting_file_and_changes_no_result(root, tmp_path):
    before = precious(root)
    assert " ERROR=0 SKIP=0 " in gridcharge(root, "dbt", "build").stdout
    assert precious(root) == before
    assert {"triads", "monthly_charges", "reconciliations", "coverage"} <= compare_marts(Workspace.open(root))
    moved = shutil.copy(root / "dbt" / "gridcharge.duckdb", tmp_path)
    with duckdb.connect(moved, config={"enable_external_access": False}) as db:
        assert db.sql("select count(*) from int_triads").fetchall() == [(3,)]
        assert db.sql("from int_hh_volumes limit 1").fetchall()


def test_every_untouched_template_is_refused_by_name_and_none_is_overwritten(harness):
    folder = harness.folder / "templates"
    gridcharge(harness.workspace.root, "template", folder)
    intake = harness.take(folder, as_of=AS_OF)
    named = [(refusal.line, refusal.cause.split("`gridcharge template` wrote for ")[1]) for refusal in intake.refused]
    plain = [(2, name) for name, table in catalogue.inputs().items() if table.plain]
    assert sorted((line, rest.split(":")[0]) for line, rest in named) == plain
    assert intake.taken == []
    (folder / "bm_units.csv").write_text("mine")
    gridcharge(harness.workspace.root, "template", folder)
    assert (folder / "bm_units.csv").read_text() == "mine"


@pytest.mark.slow
def test_a_dry_run_shows_what_a_withdrawal_and_a_correction_would_issue_and_changes_nothing(ran, copy):
    assert "Withdrew R2.csv" in gridcharge(copy, "withdraw", "R2.csv").stdout
    assert "R2.csv,withdrawn" in gridcharge(copy, "show", "source_files", "--format", "csv").stdout
    before = precious(copy)
    dearer = [row | {"hh_gbp_per_kw": 99, "checked_by": "Ann"} for row in ran[1].tables()["demand_tariffs"]]
    result = gridcharge(copy, "run", ran[0].file(dearer, "../dearer.csv"), "--as-of", "2023-10-01", "--dry-run")
    assert "RES-2021-22-20231001-S6U1" in result.stdout and "2 documents would be issued" in result.stdout
    assert "ignoring 'checked_by'" in result.stderr
    assert precious(copy) == before
    gridcharge(copy, "restore", "R2.csv")
    assert "withdrawn" not in gridcharge(copy, "show", "source_files", "--format", "csv").stdout


def test_changes_between_two_dates_name_the_file(root):
    listed = gridcharge(root, "changes", "--after", "2023-01-01", "--to", "2023-08-01", "--format", "csv").stdout
    assert {row["because"] for row in csv.DictReader(io.StringIO(listed))} == {"RF.csv"}


@pytest.mark.slow
def test_a_copy_rebuilds_its_results_from_the_store_and_the_ledger_alone(root, copy):
    shutil.rmtree(copy / "results")
    assert process(copy, "backfill").returncode == 0
    assert len(ledger.segments(Workspace(copy), "2021/22")) == 1
    for table in ("ledger", "reconciliations", "chargeable_capacities", "changes", "security_cover"):
        assert gridcharge(copy, "show", table).stdout == gridcharge(root, "show", table).stdout


@pytest.mark.parametrize(
    "pattern", ["store/supplier_volumes/*/*.days.parquet", "ledger/*/*/ledger.parquet", "results/*/*/triads.parquet"]
)
def test_verify_names_an_altered_file(copy, pattern):
    gridcharge(copy, "verify")
    path = next(copy.glob(pattern))
    path.write_bytes(path.read_bytes() + b"x")
    assert path.name in gridcharge(copy, "verify", status=1).stderr


@pytest.mark.slow
def test_a_lost_ledger_is_noticed_and_nothing_is_issued_again(copy):
    shutil.rmtree(copy / "ledger")
    assert "0 segments" in gridcharge(copy, "verify", status=1).stderr
    result = process(copy, "run", "--as-of", AS_OF)
    assert (result.returncode, "Restore it from a backup" in result.stderr) == (1, True)
    assert not (copy / "ledger").exists()


@pytest.mark.parametrize("command", ["run", "verify", "backfill"])
def test_a_newer_format_is_refused(copy, command):
    (copy / "workspace.json").write_text('{"format": 3}')
    assert "format 3, which is newer" in gridcharge(copy, command, status=1).stderr


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[billing]\ndue_dya = 3", "nearest is billing.due_day"),
        ("[billing]\ndue_day = 31", "from 1 to 28"),
        ("[", "TOML"),
    ],
)
def test_a_bad_setting_is_named(copy, text, cause):
    (copy / "settings.toml").write_text(text)
    assert cause in gridcharge(copy, "run", status=1).stderr


def test_a_folder_that_is_no_workspace_is_not_made_one_by_looking(tmp_path):
    assert "no workspace" in gridcharge(tmp_path / "none", "show", "ledger", status=1).stderr
    assert list(tmp_path.iterdir()) == []
