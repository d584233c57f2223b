"""Runs the dbt project inside this process, so that dbt starts once however many steps it has."""

import json
import os
import re
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cached_property
from pathlib import Path
from typing import Any, Protocol

import duckdb
from platformdirs import user_cache_dir

from pipelines.engine.freshness import DBT_FOLDER, code_version
from pipelines.engine.steps import Check, DbtStep, Outputs, Step
from pipelines.workspace.durable import rename
from schemas import catalogue
from schemas.dbt_properties import KEY_TESTS

Node = dict[str, Any]
QUIET = ("--log-level", "none", "--log-level-file", "none", "--no-use-colors")
_FOR_RUNS = "manifest-for-runs.msgpack"


class _Target(Protocol):
    """What dbt needs of a build."""

    folder: Path
    database: str
    checks: list[Check]


def in_memory(name: str) -> str:
    """A database that connections in this process share by its name. It is spared a file's log and compression.

    DuckDB calls its catalogue `memory`, and dbt takes the catalogue's name from the end of the path.
    """
    return f":memory:{name}/memory"


def _shared_cache() -> Path | None:
    """What is cached comes from the code alone, so one copy in the user's cache folder serves every workspace."""
    folder = Path(os.environ.get("GRIDCHARGE_DBT_CACHE") or user_cache_dir("gridcharge"))
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
    return folder if os.access(folder, os.W_OK) else None


class DbtProject:
    """The parsed project. Parsing takes seconds, so it is cached for as long as the code is the same."""

    def __init__(self, fallback_cache: Path) -> None:
        self._parsed = (_shared_cache() or fallback_cache) / f"dbt-{code_version(dbt_only=True)[:16]}"
        if not self._parsed.is_dir():
            self._parse()

    def _parse(self) -> None:
        self._parsed.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=self._parsed.parent, prefix=".") as name:
            target = Path(name, "target")
            outcome = invoke(["parse"], target, in_memory("parse"), None, write_json=True)
            if not outcome.success:
                raise RuntimeError(f"dbt could not parse its project: {outcome.exception}")
            _save_for_runs(target)
            try:
                rename(target, self._parsed)
            except OSError:  # another run parsed it meanwhile
                shutil.rmtree(target)

    @cached_property
    def manifest(self) -> dict[str, Any]:
        return dict(json.loads((self._parsed / "manifest.json").read_bytes()))

    @cached_property
    def models(self) -> dict[str, Node]:
        return {node["name"]: node for node in self.manifest["nodes"].values() if node["resource_type"] == "model"}

    @cached_property
    def tests(self) -> dict[str, tuple[str, str, Node]]:
        """Each test that a run makes, by its id: the model that it checks, its name, and its node."""
        found = {}
        for test_id, node in self.manifest["nodes"].items():
            if node["resource_type"] == "test" and KEY_TESTS not in node["tags"]:
                model = node.get("attached_node") or node["depends_on"]["nodes"][0]
                found[test_id] = (model.split(".")[-1], node["name"], node)
        for test_id, node in self.manifest["unit_tests"].items():
            found[test_id] = (node["model"], node["name"], node)
        return found

    def parents(self, model: str) -> list[str]:
        """The tables that a model reads. The ledger as it stood, and the run's own context, are no assets."""
        nodes = {**self.manifest["nodes"], **self.manifest["sources"]}
        read = [nodes[parent] for parent in self.models[model]["depends_on"]["nodes"]]
        return list(dict.fromkeys(_asset(node) for node in read if node.get("source_name") not in ("run", "issued")))

    def step(self, declared: DbtStep) -> Step:
        gives = tuple(name for name, node in self.models.items() if node["config"]["meta"]["step"] == declared.name)
        needs = tuple(sorted({parent for model in gives for parent in self.parents(model)} - set(gives)))

        def run(build: _Target) -> Outputs:
            build.checks += self._build(build, declared.name, gives)
            return {}

        return Step(declared.name, "dbt models", declared.name, gives, needs, run, when=declared.when, kind="dbt")

    def _build(self, build: _Target, step: str, models: tuple[str, ...]) -> Iterator[Check]:
        from dbt.contracts.graph.manifest import Manifest

        # Unit tests read no data, so one pass holds for as long as the code, and the DuckDB that runs it, are the same.
        passed = self._parsed / f"unit-tests-passed-{step}-duckdb-{duckdb.__version__}"
        tests = {test_id: test for test_id, test in self.tests.items() if test[0] in models}
        proven = {test_id for test_id in tests if test_id.startswith("unit_test.") and passed.exists()}
        selected = [*models, *(name for test_id, (_, name, _) in tests.items() if test_id not in proven)]
        # dbt marks the manifest's nodes as it compiles them, so each call gets its own.
        manifest = Manifest.from_msgpack((self._parsed / _FOR_RUNS).read_bytes())
        manifest.build_flat_graph()
        command = ["build", "--indirect-selection", "empty", "--select", *selected]
        if proven:
            command += ["--exclude-resource-type", "unit_test"]
        outcome = invoke(command, build.folder / "dbt", build.database, manifest)
        if outcome.exception:
            raise outcome.exception
        ran = {result.node.unique_id: result for result in outcome.result}
        for result in ran.values():
            if result.status == "error" and result.node.unique_id not in tests:
                raise RuntimeError(f"dbt model {result.node.name} failed: {result.message}")
        for test_id, (model, name, node) in tests.items():
            result = ran.get(test_id)
            if test_id in proven:
                yield Check(model, name, True, "passed earlier on this version of the code")
            elif result is None:
                raise RuntimeError(f"dbt did not run the test {name}")
            elif result.status != "skipped":
                warns = node["config"].get("severity", "").lower() == "warn"
                message = node["description"].strip() + f" ({result.failures} rows)" if warns else result.message
                yield Check(model, name, result.status == "pass", "" if result.status == "pass" else message, warns)
        if outcome.success:
            passed.touch()


def _asset(node: Node) -> str:
    """The tables that the store lays out beside an input, such as its index of days, are part of that input."""
    name = str(node["name"])
    is_beside = node.get("source_name") == "store" and name not in catalogue.inputs()
    return re.sub(r"_(days|sources|stand_ins)$", "", name) if is_beside else name


def _save_for_runs(target: Path) -> None:
    """Each step of each run loads the manifest, so it is given one without the documentation and the key tests."""
    from dbt.contracts.graph.manifest import Manifest

    manifest = Manifest.from_msgpack((target / "partial_parse.msgpack").read_bytes())
    manifest.nodes = {name: node for name, node in manifest.nodes.items() if KEY_TESTS not in node.tags}
    manifest.files = {}
    for node in manifest.nodes.values():
        node.columns = {}
    for source in manifest.sources.values():
        source.columns = {}
    (target / _FOR_RUNS).write_bytes(manifest.to_msgpack())


@contextmanager
def _environment(**values: str) -> Iterator[None]:
    """A user's own DBT_ variables are for their own projects."""
    before = dict(os.environ)
    for name in before:
        if name.startswith("DBT_"):
            del os.environ[name]
    os.environ.update(values)
    try:
        yield
    finally:
        os.environ.clear()
        os.environ.update(before)


def invoke(command: list[str], target: Path, database: Path | str, manifest: Any, *, write_json: bool = False) -> Any:
    """Runs a command quietly, on a run's own database."""
    options = [*QUIET, "--target", "scratch", "--write-json" if write_json else "--no-write-json"]
    return run_dbt([*command, *options], target, target, manifest, GRIDCHARGE_DUCKDB=str(database))


def _name_the_source_of_flags() -> None:
    """To find this name for its log, dbt would read the source of the whole call stack, for each flag at each call.

    A version of dbt that keeps its flags elsewhere is left as it is.
    """
    if flag := getattr(sys.modules.get("dbt_common.behavior_flags"), "BehaviorFlagRendered", None):
        flag._default_source = staticmethod(lambda: "dbt.adapters.base.impl")


def run_dbt(arguments: list[str], target: Path, logs: Path, manifest: Any = None, **variables: str) -> Any:
    """dbt's own command line, on this project and its profile, with no telemetry."""
    from dbt.adapters.duckdb.connections import DuckDBConnectionManager
    from dbt.cli.main import dbtRunner

    _name_the_source_of_flags()
    places = {"PROJECT_DIR": DBT_FOLDER, "PROFILES_DIR": DBT_FOLDER, "TARGET_PATH": target, "LOG_PATH": logs}
    variables |= {f"DBT_{name}": str(path) for name, path in places.items()}
    with _environment(DO_NOT_TRACK="1", DBT_SEND_ANONYMOUS_USAGE_STATS="false", **variables):
        try:
            return dbtRunner(manifest=manifest).invoke(arguments)
        finally:
            DuckDBConnectionManager.close_all_connections()
