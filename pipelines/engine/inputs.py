"""Loads an input from the store into a build, and checks that what is stored is still what was taken in."""

from collections.abc import Sequence

import duckdb

from pipelines.core.sql import parquet, rows_of
from pipelines.engine.frames import conform
from pipelines.engine.steps import Check
from pipelines.workspace.day_versions import load_day_versions
from pipelines.workspace.facts import load_facts
from pipelines.workspace.store import Store
from schemas.tables import HalfHourly, Input
from schemas.validation import first_fault

# Intake validated every row. This many are validated again at each run, which is all of a reference table.
_ROWS_CHECKED_AGAIN = 20_000


def load_input(db: duckdb.DuckDBPyConnection, store: Store, table: Input, years: Sequence[str]) -> Check:
    try:
        if problem := _problem(db, store, table, years):
            return Check(table.name, "schema", False, problem)
        if isinstance(table, HalfHourly):
            load_day_versions(db, store, table, years)
        else:
            load_facts(db, store, table, years)
    except (duckdb.IOException, duckdb.InvalidInputException) as error:
        return Check(table.name, "schema", False, f"the store cannot be read ({error}). Try `gridcharge verify`")
    return Check(table.name, "schema", True)


def _problem(db: duckdb.DuckDBPyConnection, store: Store, table: Input, years: Sequence[str]) -> str | None:
    parts = store.parts_for(table.name, years)
    if not parts:
        return None
    paths = [store.workspace.store / part.path(file.sha256) for file, part in parts]
    recorded, [(found,)] = (
        sum(part.rows for _, part in parts),
        db.sql(f"select count(*) from {parquet(paths)}").fetchall(),
    )
    if found != recorded:
        return f"the store holds {found} rows, and its journal records {recorded}. Try `gridcharge verify`"
    newest_first = db.sql(f"{rows_of(table, reversed(paths))} limit {_ROWS_CHECKED_AGAIN}")
    fault = first_fault(table, conform(db, table, newest_first))
    return f"column {fault.column}: {fault.cause}" if fault else None
