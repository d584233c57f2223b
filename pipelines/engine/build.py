"""One run over some years: a DuckDB database of its own, and the steps that have filled it so far."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import Any, TypeVar, overload

from pipelines.core.errors import UserError
from pipelines.core.facts import Row
from pipelines.core.sql import no_rows, rows_of
from pipelines.engine.context import create_context
from pipelines.engine.dbt_project import in_memory
from pipelines.engine.freshness import Snapshot, require_whole_ledger
from pipelines.engine.graph import Graph
from pipelines.engine.inputs import load_input
from pipelines.engine.keeping import keep
from pipelines.engine.plan import Plan
from pipelines.engine.plausibility import PlausibilityChecker
from pipelines.engine.steps import Check, Step
from pipelines.workspace.folder import Workspace
from pipelines.workspace.memory import saying_how_to_get_memory
from pipelines.workspace.query import open_duckdb
from pipelines.workspace.results import table_files
from schemas import catalogue
from schemas.operations import MEMORY_LIMIT
from schemas.rows import table_of
from schemas.tables import HalfHourly

Typed = TypeVar("Typed", bound=Mapping[str, object])


class CheckFailed(UserError):
    pass


class Build:
    """What a step is given.

    In `db`, inputs are `store.<table>`, the tables of earlier steps are `<table>`, what was closed before the run is
    `issued.<table>`, and the dates and settings are in the `run` schema.
    """

    def __init__(self, graph: Graph, snapshot: Snapshot, years: Sequence[str], folder: Path) -> None:
        self.graph, self.snapshot, self.folder = graph, snapshot, folder
        self.workspace, self.as_of, self.settings = snapshot.workspace, snapshot.as_of, snapshot.settings
        self.years = sorted(years)
        self.plan = Plan(graph, snapshot, self.years)
        self.database = in_memory(folder.name)
        self.db = open_duckdb(self.database, spill=folder / "spill", limit_mb=self.settings[MEMORY_LIMIT])
        self.checks: list[Check] = []
        self.gaps: list[Row] = []
        self.ran: list[str] = []
        self.judge: PlausibilityChecker | None = None  # else this process's own is used
        self.verdicts: list[Check] = []  # of Great Expectations, once it has judged
        self._ready: set[str] = set()
        self._running: Step | None = None
        create_context(self.db, snapshot, self.years)

    def rows(self, sql: str, parameters: Sequence[Any] | Mapping[str, Any] = ()) -> list[Row]:
        """Rows as dictionaries, with exact decimals."""
        cursor = self.db.execute(sql, parameters)
        names = [column[0] for column in cursor.description]
        return [dict(zip(names, row, strict=True)) for row in cursor.fetchall()]

    def select(
        self, row_type: type[Typed], sql: str, parameters: Sequence[Any] | Mapping[str, Any] = ()
    ) -> list[Typed]:
        """A query's rows as a `TypedDict`, of which it must give every required column."""
        rows: list[Any] = self.rows(sql, parameters)
        given = {column[0] for column in self.db.description}
        if lacking := vars(row_type)["__required_keys__"] - given:
            raise TypeError(f"a query for {row_type.__name__} lacks {', '.join(sorted(lacking))}")
        return rows

    @overload
    def table(self, name: type[Typed]) -> list[Typed]: ...
    @overload
    def table(self, name: str) -> list[Row]: ...
    def table(self, name: str | type[Any]) -> list[Any]:
        """An earlier step's table, by its row type or its name, for the years being built."""
        return self.rows(f"select * from {self._declared(name if isinstance(name, str) else table_of(name))}")

    @overload
    def facts(self, name: type[Typed]) -> list[Typed]: ...
    @overload
    def facts(self, name: str) -> list[Row]: ...
    def facts(self, name: str | type[Any]) -> list[Any]:
        """Every version of an input's rows, even those known after the as-of date. See `pipelines.core.facts`."""
        name = name if isinstance(name, str) else table_of(name)
        if isinstance(catalogue.inputs()[name], HalfHourly):
            raise TypeError(f"{name} is half-hourly: aggregate store.{name} and store.{name}_days in SQL")
        return self.rows(f"select * from store.{self._declared(name)} order by file_order, line")

    def history(self, name: str) -> str:
        """A subquery for a result in every year: as just built for this run's years, else as published."""
        return f"(select * from {self._declared(name)} union all {self.published(name, built=False)})"

    def published(self, name: str, *, built: bool = True) -> str:
        """A query for a result as last published, for the years being built or for all the others."""
        years = {year: found for year, found in self.snapshot.published.items() if (year in self.years) == built}
        return rows_of(catalogue.results()[name], [path for path in table_files(years, name) if path.is_file()])

    def gap(self, year: str, result: str, missing: str, user_id: str | None = None) -> None:
        """Record what could not be calculated, in words that say what to supply."""
        step = self._running.name if self._running else ""
        self.gaps.append(
            {"financial_year": year, "result": result, "missing": missing, "user_id": user_id, "step": step}
        )

    def collected(self) -> dict[str, str]:
        """For a collecting step: each table that this run calculated for it, and the step that did."""
        assert self._running
        producers = {
            name: self.graph.producer[name].name for name in self._running.needs if name in self.graph.producer
        }
        return {name: step for name, step in producers.items() if self._running.gathers(name) and step in self.ran}

    def _declared(self, name: str) -> str:
        if self._running and name not in Graph.reads(self._running):
            raise LookupError(f"{self._running.name} reads {name} without declaring it")
        return name

    def require(self, name: str) -> None:
        """Make a table available: loaded, calculated, empty for want of inputs, or as published if still fresh."""
        if name in self._ready:
            return
        if name in catalogue.inputs():
            self._ready.add(name)
            self._record([load_input(self.db, self.snapshot.store, catalogue.inputs()[name], self.years)])
            return
        step = self.graph.producer[name]
        if step in self.plan.to_run or not self.plan.can_do_without(step, name):
            self.run(step)
            return
        rows = no_rows(catalogue.results()[name]) if self.plan.is_idle(step) else self.published(name)
        self.db.execute(f"create table {name} as {rows}")
        self._ready.add(name)

    @saying_how_to_get_memory()
    def run(self, step: Step) -> None:
        """Run a step once, after whatever it needs, and validate what it gives."""
        if step.name in self.ran:
            return
        for name in self.plan.required_by(step):
            self.require(name)
        self._running, checked = step, len(self.checks)
        try:
            outputs = {table.name: rows for table, rows in step.run(self).items()}
        finally:
            self._running = None
        self._raise_failures(self.checks[checked:])
        results = [name for name in step.gives if name in catalogue.results()]
        self._record(
            [self._keep(name, self.db.table(name) if step.kind == "dbt" else outputs[name]) for name in results]
        )
        self._ready.update(step.gives)
        self.ran.append(step.name)

    def _keep(self, name: str, rows: Any) -> Check:
        problem = keep(self.db, catalogue.results()[name], rows, self.years)
        return Check(name, "schema", problem is None, problem or "")

    def _record(self, checks: list[Check]) -> None:
        self.checks += checks
        self._raise_failures(checks)

    @staticmethod
    def _raise_failures(checks: list[Check]) -> None:
        if failed := [check for check in checks if not check.passed and not check.warns]:
            listed = "; ".join(f"{check.table} failed its check {check.name}: {check.message}" for check in failed)
            raise CheckFailed(f"{listed}. Nothing was issued or published.")


@contextmanager
def open_build(
    graph: Graph, workspace: Workspace, years: Sequence[str], as_of: date, on_wait: Callable[[], None] = lambda: None
) -> Iterator[Build]:
    """Locks the years, and only then reads the workspace."""
    with workspace.lock_years(years, on_wait):
        snapshot = Snapshot.take(workspace, as_of)
        require_whole_ledger(snapshot, years)
        with scratch_build(graph, snapshot, years) as build:
            yield build


@contextmanager
def scratch_build(graph: Graph, snapshot: Snapshot, years: Sequence[str]) -> Iterator[Build]:
    with snapshot.workspace.scratch() as folder:
        build = Build(graph, snapshot, years, folder)
        try:
            yield build
        finally:
            build.db.close()
