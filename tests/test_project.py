"""The graph's shape, the manual, and the package as it is installed."""

import os
import re
import shutil
import subprocess
import sys
import sysconfig
import venv

import pytest
from dagster import AssetKey, AssetSelection, Definitions

from pipelines.assets import load_graph
from pipelines.orchestration.definitions import definitions
from pipelines.orchestration.resource import Pipeline
from pipelines.workspace.folder import Workspace
from schemas import catalogue, reference, rows
from tests.paths import ROOT, SHARED, needs_shared
from tests.tutorial import follow

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.fixture(scope="module")
def assets(tmp_path_factory):
    workspace = Workspace.open(tmp_path_factory.mktemp("graph"), create=True)
    defs = definitions(Pipeline(workspace, load_graph(workspace)))
    Definitions.validate_loadable(defs)
    return defs.resolve_asset_graph()


def behind(assets, name):
    return {key.path[-1] for key in AssetSelection.assets(name).upstream().resolve(assets)}


def test_every_table_is_an_asset_by_year_with_a_description_and_a_schema_check(assets):
    for name in (*catalogue.inputs(), *catalogue.results()):
        node = assets.get(AssetKey(name))
        assert "schema" in {key.name for key in node.check_keys}
    for node in assets.asset_nodes:
        assert node.partitions_def.has_partition_key("2021/22")
        assert node.description, node.key


def test_lineage_runs_back_to_the_inputs(assets):
    assert {"source_files", "system_demand", "notified_triads"} <= behind(assets, "triads")
    assert not {"demand_forecasts", "supplier_volumes"} & behind(assets, "triads")
    assert {"supplier_volumes", "demand_tariffs", "base_rates"} <= behind(assets, "int_statement_months")


def test_the_reference_pages_are_current():
    written = {path.name: path.read_text(encoding="utf-8") for path in (ROOT / "docs" / "reference").iterdir()}
    assert written == reference.pages(), "run `make docs`"


def test_the_row_types_that_mypy_reads_are_current():
    assert (ROOT / "schemas" / "rows.pyi").read_text(encoding="utf-8") == rows.stub(), "run `make docs`"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_manuals_links_and_the_tests_that_it_names_exist(page):
    text = page.read_text(encoding="utf-8")
    assert [link for link in re.findall(r"\]\((?!http|#)([^)#]+)", text) if not (page.parent / link).exists()] == []
    text = re.sub(r"```python.*?```", "", text, flags=re.DOTALL)
    tests = "".join(f"{path.stem} {path.read_text(encoding='utf-8')}" for path in (ROOT / "tests").rglob("test_*.py"))
    assert [name for name in re.findall(r"\btest_\w+", text) if name not in tests] == []


@pytest.fixture(scope="module")
def wheel_installed(tmp_path_factory):
    """The wheel goes in an environment of its own, which borrows this one's libraries but not its checkout."""
    tmp_path = tmp_path_factory.mktemp("wheel")
    subprocess.run([sys.executable, "-m", "build", "--wheel", "--outdir", tmp_path, ROOT], check=True)
    venv.create(tmp_path / "venv")
    python = tmp_path / "venv" / "bin" / "python"
    clean = {name: value for name, value in os.environ.items() if not name.startswith(("PYTHON", "GRIDCHARGE"))}
    [wheel] = tmp_path.glob("*.whl")
    subprocess.run(
        [sys.executable, "-m", "pip", "--python", python, "install", "--no-deps", wheel], check=True, env=clean
    )
    [site] = (tmp_path / "venv").glob("lib/*/site-packages")
    (site / "libraries.pth").write_text(sysconfig.get_path("purelib"))
    return python, site, clean


@pytest.mark.slow
def test_the_tutorial_works_from_a_wheel(wheel_installed, tmp_path):
    """The figures that the page shows rest on NESO's files, so they are compared only where those are to hand."""
    steps = list(follow(wheel_installed[0].parent, tmp_path))
    assert len(steps) > 10
    for command, done, shown in steps:
        assert done.returncode == command.startswith("gridcharge check"), (command, done.stderr)
        assert "Warning" not in done.stderr
        if SHARED.is_dir():
            assert "\n".join(shown).removesuffix("...") in done.stdout, command


@pytest.mark.slow
def test_the_demo_runs_from_a_wheel_in_any_folder(wheel_installed, tmp_path):
    python, site, clean = wheel_installed
    installed = set(site.rglob("*"))
    assert {site / "gridcharge" / name for name in ("__init__.py", "py.typed")} <= installed
    (elsewhere := tmp_path / "elsewhere").mkdir()
    result = subprocess.run(
        [python.with_name("gridcharge"), "demo"], cwd=elsewhere, env=clean, capture_output=True, text=True
    )
    assert result.returncode == 0, result.stderr
    assert "Try next" in result.stdout and (elsewhere / "workspace" / "report.html").is_file()
    assert {path for path in site.rglob("*") if "__pycache__" not in path.parts} <= installed


@needs_shared
def test_no_released_name_is_lost():
    result = subprocess.run([sys.executable, SHARED / "tools" / "released"], capture_output=True, text=True, cwd=ROOT)
    assert result.returncode == 0 and result.stdout.startswith("0 of "), result.stdout + result.stderr


@pytest.mark.slow
def test_the_manuals_example_adds_a_charge(tmp_path):
    for package in ("pipelines", "schemas", "tests"):
        shutil.copytree(ROOT / package, tmp_path / package)
    page = (ROOT / "docs" / "adding-a-charge.md").read_text(encoding="utf-8")
    files = re.findall(r"```python\n# (\S+)\n(.*?)```", page, re.DOTALL)
    for name, code in files:
        (tmp_path / name).write_text(code, encoding="utf-8")
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, (tmp_path, ROOT)))}
    command = [sys.executable, "-m", "pytest", "-q", files[-1][0]]
    result = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert "1 passed" in result.stdout, result.stdout + result.stderr
