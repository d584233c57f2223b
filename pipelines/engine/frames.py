"""Puts what a step gives into its table's exact types."""

from collections.abc import Mapping, Sequence
from typing import Any

import duckdb
import polars as pl

from pipelines.core.money import is_whole_pennies, round_to
from pipelines.core.workings import Working
from pipelines.engine.steps import Rows
from schemas.columns import Column
from schemas.tables import Table
from schemas.validation import dtypes


def conform(db: duckdb.DuckDBPyConnection, table: Table, rows: Rows) -> pl.DataFrame:
    """Absent columns become empty and others are dropped. A float is refused where a decimal is declared."""
    if isinstance(rows, pl.DataFrame):
        rows = db.from_arrow(rows.to_arrow())
    if not isinstance(rows, duckdb.DuckDBPyRelation):
        rows = list(rows)
        if unknown := set().union(*rows) - set(table.names):
            raise TypeError(f"{table.name} has no column {', '.join(sorted(unknown))}")
        return pl.DataFrame({c.name: _cells(c, rows) for c in table.columns}, schema=dtypes(table))
    return pl.DataFrame(cast(table, rows).to_arrow_table())


def cast(table: Table, rows: duckdb.DuckDBPyRelation) -> duckdb.DuckDBPyRelation:
    """As `conform`, without fetching the rows."""
    types = dict(zip(rows.columns, map(str, rows.types), strict=True))
    for column in table.columns:
        if column.kind == "decimal" and types.get(column.name) in ("DOUBLE", "FLOAT"):
            raise TypeError(f"{table.name}.{column.name} was calculated in floating point")
    given = {name: f'"{name}"' for name in types}
    casts = [f'{given.get(c.name, "null")}::{c.sql_type} as "{c.name}"' for c in table.columns]
    return rows.project(", ".join(casts))


def _cells(column: Column, rows: Sequence[Mapping[str, Any]]) -> list[Any]:
    name = column.name
    values: list[Any] = [row.get(name) for row in rows]
    if column.kind != "decimal":
        return [value.as_json() if isinstance(value, Working) else value for value in values]
    rounded = [None if value is None else round_to(value, column.scale) for value in values]
    if column.scale == 2 and (odd := [value for value in values if value and not is_whole_pennies(value)]):
        raise TypeError(f"{name} was given {odd[0]}: a rule must round its own money")
    return rounded
