"""Writes a year's tables as Parquet, and the part of them that a closing adds to the ledger."""

from collections.abc import Iterable
from datetime import date
from pathlib import Path

import duckdb

from pipelines.core.sql import literal
from pipelines.core.stored_workings import references_sql
from pipelines.workspace.facts import quoted
from schemas import catalogue
from schemas.ledger import LEDGER, SHARED_WORKINGS
from schemas.tables import Result

_EXPLAINED_ROWS_A_GROUP = 8_192
_BYTES_AN_EXPLAINED_ROW = 1_000


def write_table(db: duckdb.DuckDBPyConnection, table: Result, query: str, folder: Path) -> None:
    target = literal(folder / f"{table.name}.parquet")
    options = "format parquet, compression zstd, compression_level 1"
    if "workings" in table.names:  # a row group cannot be spilled, and these rows are long
        options += f", row_group_size {_EXPLAINED_ROWS_A_GROUP}"
    db.execute(f"copy ({query} order by {quoted(table.key)}) to {target} ({options})")


def size_of(db: duckdb.DuckDBPyConnection, tables: Iterable[Result]) -> int:
    """Roughly, in bytes. Workings are nearly all of it."""
    counts = [f"(select count(*) from {table.name})" for table in tables if "workings" in table.names]
    [(rows,)] = db.sql(f"select {' + '.join(counts) or 0}").fetchall()
    return int(rows) * _BYTES_AN_EXPLAINED_ROW


def kept_tables() -> list[Result]:
    return [table for table in catalogue.published().values() if table.kept]


def check_closed_rows(db: duckdb.DuckDBPyConnection, year: str) -> None:
    """`db` has each kept table in `main`, as it is to be, and in `issued`, as far as it is closed."""
    for table in kept_tables():
        brief = "* replace (hash(workings) as workings)" if "workings" in table.names else "*"
        ours, theirs = (f"(select {brief} from {rows})" for rows in _of_year(table, year))
        if db.sql(f"{theirs} limit 1").fetchall() and db.sql(f"{theirs} except all {ours} limit 1").fetchall():
            raise RuntimeError(f"a step changed or dropped an issued row of {table.name}")


def write_segment(db: duckdb.DuckDBPyConnection, year: str, through: date, folder: Path) -> bool:
    """The rows dated up to `through` that the ledger lacks, with the shared workings that they refer to."""
    folder.mkdir()
    for table in kept_tables():
        ours, theirs = _of_year(table, year)
        due = f"(from {ours} where coalesce({table.dated_by} <= date {literal(through)}, true))"
        new = f"select * from {due} as ours anti join {theirs} as theirs on {_same(table.key)}"
        if not db.sql(f"select 1 from ({new}) limit 1").fetchall():
            continue
        write_table(db, table, new, folder)
        if table is LEDGER:
            referred = f"select unnest({references_sql('workings')}) from ({new})"
            shared = (
                f"select * from shared_workings where financial_year = {literal(year)} and working_id in ({referred})"
            )
            write_table(db, SHARED_WORKINGS, shared, folder)
    return any(folder.iterdir())


def _of_year(table: Result, year: str) -> list[str]:
    return [f"(from {schema}.{table.name} where financial_year = {literal(year)})" for schema in ("main", "issued")]


def _same(key: Iterable[str]) -> str:
    return " and ".join(f'ours."{name}" is not distinct from theirs."{name}"' for name in key)
