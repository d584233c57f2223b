"""The end of a build: add what is new to the ledger, then publish each year's results.

A kill between the two leaves the year stale, and the next run publishes it from the ledger.
"""

import shutil
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from pathlib import Path

import duckdb

from pipelines.core.sql import literal
from pipelines.engine.build import Build, open_build
from pipelines.engine.freshness import Snapshot, looked_back
from pipelines.engine.graph import Graph
from pipelines.workspace import ledger
from pipelines.workspace.facts import quoted
from pipelines.workspace.folder import Workspace, year_folder
from pipelines.workspace.results import publish
from schemas import catalogue
from schemas.tables import Result


def commit(build: Build) -> None:
    workspace = build.workspace
    heads = {year: ledger.head(workspace, year) for year in build.years}
    for name in catalogue.published():
        build.require(name)
    held = {
        name: {year for (year,) in build.db.sql(f"select distinct financial_year from {name}").fetchall()}
        for name in catalogue.published()
    }
    before = build.snapshot.published_basis
    bases: dict[str, str] = {}
    for year in build.years:
        tables = [table for name, table in catalogue.published().items() if year in held[name]]
        segment, results = _write_year(build, year, tables)
        with workspace.lock("commit"):
            if segment:
                entries = build.snapshot.store.entries
                ledger.append(workspace, year, segment, after=heads[year], as_of=build.as_of, entries=entries)
            bases[year] = build.snapshot.basis(year)
            basis = {
                "year": bases[year],
                "years_before": [bases.get(earlier) or before(earlier) for earlier in looked_back(year)],
                "ledger_segments": len(ledger.segments(workspace, year)),
                "journal_entries": build.snapshot.store.entries,
                "steps": {step.name: build.plan.basis(step, year) for step in build.graph.in_order},
            }
            publish(workspace, year, results, build.as_of, basis)


def _write_year(build: Build, year: str, tables: list[Result]) -> tuple[Path | None, Path]:
    """The folders of the ledger's new segment, if it has one, and of the results."""
    results = build.folder / f"results-{year_folder(year)}"
    results.mkdir()

    def write(table: Result) -> None:
        with build.db.cursor() as db:
            _write(db, table, f"select * from {table.name} where financial_year = {literal(year)}", results)

    # A first segment holds all of a kept table's rows.
    copied = [table for table in tables if table.kept and not ledger.files(build.workspace, table.name, year)]
    with ThreadPoolExecutor(1) as beside:  # DuckDB writes a table of this size on one core
        written = beside.map(write, [table for table in tables if table not in copied])
        segment = _write_segment(build, year, tables)
        list(written)
    for table in copied:
        assert segment
        shutil.copy(segment / f"{table.name}.parquet", results)
    return segment, results


def _write_segment(build: Build, year: str, tables: list[Result]) -> Path | None:
    """The rows of kept tables that the ledger lacks, with the shared workings that they refer to."""
    folder = build.folder / f"segment-{year_folder(year)}"
    folder.mkdir()
    for table in tables:
        if not table.kept:
            continue
        ours, theirs = (
            f"(select * from {schema}.{table.name} where financial_year = {literal(year)})"
            for schema in ("main", "issued")
        )
        if build.db.sql(f"{theirs} except all {ours} limit 1").fetchall():
            raise RuntimeError(f"a step changed or dropped an issued row of {table.name}")
        on = " and ".join(f'ours."{name}" is not distinct from theirs."{name}"' for name in table.key)
        new = f"select * from {ours} as ours anti join {theirs} as theirs on {on}"
        if not build.db.sql(f"{new} limit 1").fetchall():
            continue
        _write(build.db, table, new, folder)
        if table.name == "ledger":
            referred = f"""select unnest(regexp_extract_all(workings, '"ref":"([0-9a-f]+)"', 1)) from ({new})"""
            shared = (
                f"select * from shared_workings where financial_year = {literal(year)} and working_id in ({referred})"
            )
            _write(build.db, catalogue.results()["shared_workings"], shared, folder)
    return folder if any(folder.iterdir()) else None


def _write(db: duckdb.DuckDBPyConnection, table: Result, query: str, folder: Path) -> None:
    target = literal(folder / f"{table.name}.parquet")
    options = "format parquet, compression zstd, compression_level 1"
    db.execute(f"copy ({query} order by {quoted(table.key)}) to {target} ({options})")


def bring_up_to_date(graph: Graph, workspace: Workspace, as_of: date, only: Sequence[str] = ()) -> list[str]:
    """Build and commit the stale years without Dagster, for a sandbox whose runs should leave no record."""
    years = Snapshot.take(workspace, as_of).stale_years(only)
    if years:
        with open_build(graph, workspace, years, as_of) as build:
            for step in build.plan.to_run:
                build.run(step)
            commit(build)
    return years
