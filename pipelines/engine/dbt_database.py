"""The lasting DuckDB file on which `gridcharge dbt` runs: a copy of what a run would give dbt to read."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from pipelines.core.errors import UserError
from pipelines.core.sql import literal, no_rows
from pipelines.engine.build import Build, scratch_build
from pipelines.engine.dbt_project import run_dbt
from pipelines.engine.freshness import Snapshot
from pipelines.engine.graph import Graph
from pipelines.workspace import ledger
from pipelines.workspace.durable import digest, move_into_place, write_text
from pipelines.workspace.folder import ENVIRONMENT_VARIABLE, Workspace
from schemas import catalogue

_SOURCE_SCHEMAS = ("store", "issued", "run")


class DbtDatabase:
    """A workspace's `dbt` folder. The profile in `dbt_project` names the same file."""

    def __init__(self, workspace: Workspace) -> None:
        self.workspace, self.folder = workspace, workspace.root / "dbt"
        self.file, self.target = self.folder / "gridcharge.duckdb", self.folder / "target"
        self._made_from = self.folder / "made-from.txt"

    def run(self, arguments: Sequence[str]) -> Any:
        variables = {ENVIRONMENT_VARIABLE: str(self.workspace.root)}
        return run_dbt(list(arguments), self.target, self.folder / "logs", None, **variables)

    def is_current(self, snapshot: Snapshot, years: Sequence[str]) -> bool:
        return (
            self.file.is_file()
            and self._made_from.is_file()
            and self._made_from.read_text() == _fingerprint(snapshot, years)
        )

    def lay_out(self, graph: Graph, snapshot: Snapshot, years: Sequence[str]) -> list[str]:
        """Makes the file afresh, with sources and no models. Gives what went wrong with any that is left empty."""
        with scratch_build(graph, snapshot, years) as build:
            for name in catalogue.inputs():
                build.require(name)
            sources = graph.dbt.manifest["sources"].values()
            from_python = sorted({source["name"] for source in sources if source["schema"] == "main"})
            problems = [problem for name in from_python for problem in _calculate(build, name)]
            _copy(build, from_python, build.folder / self.file.name)
            for outdated in (self._made_from, self.file.with_name(f"{self.file.name}.wal")):
                outdated.unlink(missing_ok=True)
            move_into_place(build.folder / self.file.name, self.file)
        if not problems:
            write_text(self._made_from, _fingerprint(snapshot, years))
        return problems


def _fingerprint(snapshot: Snapshot, years: Sequence[str]) -> str:
    def of(year: str) -> list[object]:
        return [snapshot.fingerprint(year), snapshot.years_before(year), ledger.closings(snapshot.store, year)]

    return digest({year: of(year) for year in years})


def _calculate(build: Build, name: str) -> Iterator[str]:
    """A model or a check that fails must not keep dbt from running, as that is when it is most wanted."""
    try:
        build.require(name)
    except (UserError, RuntimeError) as error:
        build.db.execute(f"create or replace table {name} as {no_rows(catalogue.results()[name])}")
        yield f"{name} is left empty, as it could not be calculated: {error}"


def _copy(build: Build, from_python: Sequence[str], path: Path) -> None:
    """Views are copied as tables, so that the file needs no other."""
    listed = build.db.sql("select table_schema, table_name from information_schema.tables").fetchall()
    names = [f"{schema}.{name}" for schema, name in listed if schema in _SOURCE_SCHEMAS]
    names += [f"main.{name}" for name in from_python]
    build.db.execute(f"attach {literal(path)} as lasting")
    for schema in _SOURCE_SCHEMAS:
        build.db.execute(f"create schema lasting.{schema}")
    for name in names:
        build.db.execute(f"create table lasting.{name} as from {name}")
    build.db.execute("detach lasting")
