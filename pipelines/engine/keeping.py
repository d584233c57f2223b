"""Stores what a step gives as a table of its build, and validates it. A query's rows are never all in memory."""

from collections.abc import Sequence

import duckdb
import polars as pl

from pipelines.core.sql import literal
from pipelines.engine.context import create_table
from pipelines.engine.frames import cast, conform
from pipelines.engine.steps import Rows
from pipelines.workspace.facts import quoted
from schemas.tables import Result
from schemas.validation import first_fault

_ROWS_AT_ONCE = 50_000


def keep(db: duckdb.DuckDBPyConnection, table: Result, rows: Rows, years: Sequence[str]) -> str | None:
    """Gives what is wrong with the rows, if anything is. Those of other years are left out."""
    try:
        if isinstance(rows, duckdb.DuckDBPyRelation):
            of_years = f"coalesce(financial_year in ({', '.join(map(literal, years))}), true)"
            cast(table, rows).filter(of_years).create("_kept")
            db.execute(f"drop table if exists {table.name}; alter table _kept rename to {table.name}")
            return _fault_in_batches(db, table)
        frame = conform(db, table, rows)
    except (pl.exceptions.InvalidOperationError, duckdb.ConversionException) as error:
        cause = "a figure is too large to store, so an input must be far too large. Mend or withdraw its file"
        return f"{cause} ({str(error).splitlines()[0]})"
    frame = frame.filter(pl.col("financial_year").is_in(years).fill_null(True))
    create_table(db, table.name, frame)
    return _fault(table, frame)


def _fault(table: Result, frame: pl.DataFrame) -> str | None:
    fault = first_fault(table, frame)
    if fault is None:
        return None
    key = "" if fault.row is None else f" at {frame.select(table.key).row(fault.row)}"
    return f"column {fault.column}{key}: {fault.cause}"


def _fault_in_batches(db: duckdb.DuckDBPyConnection, table: Result) -> str | None:
    """No batch shows a key that another repeats, so the rows of any such key are validated together."""

    def fault_where(condition: str) -> str | None:
        return _fault(table, pl.DataFrame(db.sql(f"from {table.name} where {condition}").to_arrow_table()))

    [(count,)] = db.sql(f"select count(*) from {table.name}").fetchall()
    for first in range(0, max(count, 1), _ROWS_AT_ONCE):
        if fault := fault_where(f"rowid >= {first} and rowid < {first + _ROWS_AT_ONCE}"):
            return fault
    if count <= _ROWS_AT_ONCE or not table.key:
        return None
    ends = f"select min(rowid), max(rowid) from {table.name} group by {quoted(table.key)} having count(*) > 1 limit 1"
    return next((fault_where(f"rowid in {pair}") for pair in db.sql(ends).fetchall()), None)
