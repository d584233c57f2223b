"""The definitions as `dg`, the UI and users' scripts meet them: partitions, checks alone, and the instance."""

import ast
import os
import re
import shutil
import subprocess
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

import pytest
import yaml
from dagster import AssetKey, DagsterInstance, SensorEvaluationContext
from dagster._cli.utils import get_possibly_temporary_instance_for_cli

from pipelines.assets import load_graph
from pipelines.core.errors import UserError
from pipelines.orchestration import home, internals, services
from pipelines.orchestration.definitions import definitions
from pipelines.orchestration.partitions import tags_for
from pipelines.orchestration.requests import JOB
from pipelines.orchestration.resource import Pipeline
from pipelines.workspace import ledger
from pipelines.workspace.results import read_published
from tests.operations import one_supplier as market
from tests.paths import ROOT

PUBLISHED = AssetKey("published_results")


def defs_of(harness):
    return definitions(Pipeline(harness.workspace, load_graph(harness.workspace)))


def residual_tariff(year):
    return f"financial_year,band,gbp_per_site_day\n{year},Domestic,0.1"


def test_the_partitions_are_the_years_held_in_order_and_a_year_reads_those_before_it(harness):
    harness.take(*map(residual_tariff, ["2022/23", "2018/19", "2021/22"]), as_of=market.AS_OF)
    assets = defs_of(harness).resolve_asset_graph()
    assert {tuple(node.partitions_def.get_partition_keys()) for node in assets.asset_nodes} == {
        ("2018/19", "2021/22", "2022/23")
    }
    mapping = assets.get_partition_mapping(AssetKey("security_cover"), AssetKey("reconciliations"))
    assert mapping.downstream_partition_keys_by_upstream_partition_key == {
        "2018/19": ["2018/19"],
        "2021/22": ["2021/22", "2022/23"],
        "2022/23": ["2022/23"],
    }


def test_a_slip_in_the_settings_does_not_stop_the_definitions_from_loading(harness):
    harness.workspace.settings_file.write_text("[automation\n")
    assert PUBLISHED in defs_of(harness).resolve_asset_graph().get_all_asset_keys()


@pytest.mark.slow
def test_a_script_materialises_by_key_years_whose_files_are_still_in_the_inbox(harness):
    market.pin(harness)
    job, assets = defs_of(harness).resolve_job_def(JOB), [AssetKey("source_files"), PUBLISHED]
    years = ["2019/20", *market.YEARS]
    for year in years:
        shutil.copy(harness.file(residual_tariff(year)), harness.workspace.inbox)
    with DagsterInstance.ephemeral() as instance:
        job.execute_in_process(asset_selection=assets, instance=instance, partition_key=years[0])
        assert list(read_published(harness.workspace)) == years[:1]
        job.execute_in_process(asset_selection=assets, instance=instance, tags=tags_for(years[1:]))
        assert instance.get_materialized_partitions(PUBLISHED) == set(years)
    assert list(read_published(harness.workspace)) == years


def run_checks(harness, *tables):
    """As the UI's "Execute all" does: with no asset, and no partition."""
    defs = defs_of(harness)
    keys = {key for key in defs.resolve_asset_graph().asset_check_keys if key.asset_key.path[-1] in tables}
    job = defs.resolve_implicit_global_asset_job_def().get_subset(asset_selection=set(), asset_check_selection=keys)
    result = job.execute_in_process()
    found = {check.asset_check_key: check for check in result.get_asset_check_evaluations()}
    assert found.keys() == keys and not result.get_asset_materialization_events()
    return {(key.asset_key.path[-1], key.name): check.passed for key, check in found.items()}


@pytest.mark.slow
def test_checks_alone_judge_every_year_and_issue_publish_and_take_in_nothing(harness):
    assert all(run_checks(harness, "demand_tariffs", "ledger").values())
    market.pin(harness)
    in_pence = market.tariff("2021/22").replace(",50,", ",5000,")
    given = (market.REGISTER, market.forecast("2020/21"), market.tariff("2020/21"), in_pence)
    assert not harness.take(*given, as_of=market.AS_OF).refused
    waiting = Path(shutil.copy(harness.file(market.RATES), harness.workspace.inbox))

    passed = run_checks(harness, "demand_tariffs", "monthly_charges", "ledger")
    assert {table for (table, _), is_passed in passed.items() if not is_passed} == {"demand_tariffs"}
    assert passed["demand_tariffs", "schema"]
    assert (ledger.files(harness.workspace, "ledger"), read_published(harness.workspace)) == ([], {})
    assert waiting.exists()


def test_a_run_that_was_cancelled_issues_nothing_even_if_no_signal_reaches_it(harness):
    harness.take(residual_tariff("2021/22"), as_of=market.AS_OF)
    with DagsterInstance.ephemeral() as instance:

        def cancel(_):
            instance.report_run_canceling(instance.get_runs()[0])

        job = definitions(Pipeline(harness.workspace, load_graph(harness.workspace), cancel)).resolve_job_def(JOB)
        assets = [AssetKey("residual_tariffs"), PUBLISHED]
        with pytest.raises(UserError, match="cancelled"):
            job.execute_in_process(asset_selection=assets, instance=instance, partition_key="2021/22")
    assert read_published(harness.workspace) == {}


def test_dagsters_commands_in_a_checkout_open_the_workspaces_instance(harness, monkeypatch, tmp_path):
    (checkout := tmp_path / "checkout").mkdir()
    shutil.copy(ROOT / "dagster.yaml", checkout)
    monkeypatch.chdir(checkout)
    environment = {name: value for name, value in os.environ.items() if name != "DAGSTER_HOME"}
    monkeypatch.setattr(os, "environ", environment | {"GRIDCHARGE_WORKSPACE": str(harness.workspace.root)})
    with get_possibly_temporary_instance_for_cli() as instance, DagsterInstance.from_ref(instance.get_ref()) as child:
        assert Path(child.root_directory) == harness.workspace.dagster_home
        assert not child.telemetry_enabled

    shutil.copy(ROOT / "dagster.yaml", services.configuration_file(harness.workspace))
    with pytest.raises(UserError, match="points at itself"), get_possibly_temporary_instance_for_cli():
        pass


@pytest.mark.slow
def test_dg_checks_the_definitions(harness, tmp_path):
    pytest.importorskip("dagster_dg_cli")
    (quiet := tmp_path / "dg.toml").write_text("[cli.telemetry]\nenabled = false\n")
    environment = os.environ | {"GRIDCHARGE_WORKSPACE": str(harness.workspace.root), "DG_CLI_CONFIG": str(quiet)}
    command = [Path(sys.executable).with_name("dg"), "check", "defs"]
    done = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True)
    assert done.returncode == 0 and "All definitions loaded" in done.stdout, done.stderr


@pytest.fixture(scope="module")
def imports():
    """Each module that the source imports, with the files that do."""
    found = {}
    for path in (path for package in ("pipelines", "schemas") for path in (ROOT / package).rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import | ast.ImportFrom):
                for name in [alias.name for alias in node.names] if isinstance(node, ast.Import) else [node.module]:
                    found.setdefault(name, set()).add(path.name)
    return found


def test_every_imported_distribution_is_declared_and_pinned(imports):
    def plain(requirement):
        return re.sub(r"[._]", "-", re.match(r"[\w.-]+", requirement)[0].lower())

    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = project["optional-dependencies"]
    declared = {plain(each): each for each in (*project["dependencies"], *extras["cluster"])}
    own = {*sys.stdlib_module_names, "pipelines", "schemas", "dbt_project"}
    given_by = packages_distributions()
    packages = {name.split(".")[0] for name in imports} - own
    assert {name for name in packages if declared.keys().isdisjoint(map(plain, given_by.get(name, [name])))} == set()
    pinned = {plain(line) for line in (ROOT / "constraints.txt").read_text().splitlines() if "==" in line}
    assert {*declared, *map(plain, extras["dev"])} - pinned == set()
    assert all("<" in declared[name] for name in ("filelock", "celery", "redis"))


def test_dagsters_private_names_are_in_one_file_and_still_there(imports):
    private = re.compile(r"dagster\w*\._|dagster_shared|dagster_celery\.(make_app|tasks)")
    assert {file for name, files in imports.items() if private.match(name) for file in files} == {"internals.py"}
    origins = internals.job_origins(home.MODULE, home.IMPORT_FROM, JOB)
    assert origins["remote_job_origin"].location_name == home.MODULE
    assert origins["job_code_origin"].repository_origin.code_pointer.fn_name == "defs"
    assert tags_for(["2020/21"]) == {"dagster/partition": "2020/21"}
    client = internals.GrpcServerCodeLocationOrigin(host="localhost", socket="unused").create_client()
    assert callable(client.reload_code) and hasattr(SensorEvaluationContext, "code_location_origin")
    logs = yaml.safe_load(home.default_configuration().read_text())["compute_logs"]
    assert hasattr(__import__(logs["module"], fromlist=["_"]), logs["class"])
