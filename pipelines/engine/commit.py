"""The end of a build: close what the run closes, then publish each year's results.

A kill between the two leaves the year stale, and the next run publishes it from the ledger.
"""

import shutil
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from pathlib import Path

from pipelines.core.sql import literal
from pipelines.engine.build import Build, open_build
from pipelines.engine.freshness import drop_empty_years, looked_back
from pipelines.engine.graph import Graph
from pipelines.engine.segments import check_closed_rows, size_of, write_segment, write_table
from pipelines.workspace import ledger
from pipelines.workspace.durable import digest
from pipelines.workspace.folder import Workspace, year_folder
from pipelines.workspace.memory import room_to_sort, saying_how_to_get_memory
from pipelines.workspace.results import publish
from schemas import catalogue
from schemas.ledger import CLOSED, DRAFT, LEDGER, WARNINGS
from schemas.tables import Result

# When a run whose setting is to close may do so.
ALWAYS, UNLESS_WARNED, NEVER = "always", "unless_warned", "never"


@saying_how_to_get_memory()
def commit(build: Build, closing: str = ALWAYS) -> None:
    workspace, snapshot = build.workspace, build.snapshot
    heads = {year: ledger.head(workspace, year) for year in build.years}
    for name in catalogue.published():
        build.require(name)
    through = snapshot.closes_through
    if closing == NEVER or (closing == UNLESS_WARNED and _has_warnings(build)):
        through = None
    if through:
        due = f"status = '{DRAFT}' and document_date <= {literal(through)}"
        build.db.execute(f"update {LEDGER.name} set status = '{CLOSED}' where {due}")
    held = {
        name: {year for (year,) in build.db.sql(f"select distinct financial_year from {name}").fetchall()}
        for name in catalogue.published()
    }
    numbers = {year: snapshot.run_number(year) for year in build.years}
    fingerprints: dict[str, str] = {}
    for year in build.years:
        tables = [table for name, table in catalogue.published().items() if year in held[name]]
        segment, results = _write_year(build, year, tables, through)
        with workspace.lock("commit"):
            if through and segment:
                entries, number = snapshot.store.entries, numbers[year]
                ledger.append(
                    workspace, year, segment, after=heads[year], as_of=through, entries=entries, run_number=number
                )
            fingerprints[year] = snapshot.fingerprint(year)
            built_from = {
                "year": fingerprints[year],
                "years_before": [
                    fingerprints.get(early) or snapshot.published_fingerprint(early) for early in looked_back(year)
                ],
                "closed_through": str(through or ""),
                "head": ledger.head_of_runs(workspace, year),
                "closings": ledger.closings(snapshot.store, year),
                "refused_inputs": digest(snapshot.store.refused_inputs),
                "run_number": numbers[year] - (through == build.as_of and not segment),
                "ledger_segments": len(ledger.segments(workspace, year)),
                "journal_entries": snapshot.store.entries,
                "steps": {step.name: build.plan.fingerprint(step, year) for step in build.graph.in_order},
            }
            publish(workspace, year, results, build.as_of, built_from)


def _has_warnings(build: Build) -> bool:
    others = build.published(WARNINGS.name, built=False)
    return bool(build.db.sql(f"from (from {WARNINGS.name} union all {others}) limit 1").fetchall())


def _write_year(build: Build, year: str, tables: list[Result], through: date | None) -> tuple[Path | None, Path]:
    """The folders of the ledger's new segment, if it has one, and of the results."""
    results, segment = (build.folder / f"{name}-{year_folder(year)}" for name in ("results", "segment"))
    results.mkdir()

    def write(table: Result) -> None:
        with build.db.cursor() as db:
            write_table(db, table, f"select * from {table.name} where financial_year = {literal(year)}", results)

    # A first segment that closes everything holds all of a kept table's rows.
    copied = [
        table
        for table in tables
        if table.kept and through == build.as_of and not ledger.files(build.workspace, table.name, year)
    ]
    # DuckDB writes a small table on one core, so the results are written beside the segment if there is room.
    with room_to_sort(build.db, size_of(build.db, tables)) as has_room, ThreadPoolExecutor(1) as beside:
        others = [table for table in tables if table not in copied]
        written = beside.map(write, others) if has_room else map(write, others)
        check_closed_rows(build.db, year)
        is_written = through is not None and write_segment(build.db, year, through, segment)
        list(written)
    for table in copied:
        shutil.copy(segment / f"{table.name}.parquet", results)
    return segment if is_written else None, results


def bring_up_to_date(graph: Graph, workspace: Workspace, as_of: date, only: Sequence[str] = ()) -> list[str]:
    """Build and commit the stale years without Dagster, for a sandbox whose runs should leave no record."""
    years = drop_empty_years(workspace, as_of, only).stale_years(only)
    if years:
        with open_build(graph, workspace, years, as_of) as build:
            for step in build.plan.to_run:
                build.run(step)
            commit(build)
    return years
