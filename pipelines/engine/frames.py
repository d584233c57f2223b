"""Puts what a step gives into its table's exact types."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Any

import duckdb
import polars as pl

from pipelines.core.money import round_to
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
        if unknown := {name for row in rows for name in row} - set(table.names):
            raise TypeError(f"{table.name} has no column {', '.join(sorted(unknown))}")
        return pl.DataFrame({c.name: [_cell(c, row) for row in rows] for c in table.columns}, schema=dtypes(table))
    types = dict(zip(rows.columns, map(str, rows.types), strict=True))
    for column in table.columns:
        if column.kind == "decimal" and types.get(column.name) in ("DOUBLE", "FLOAT"):
            raise TypeError(f"{table.name}.{column.name} was calculated in floating point")
    given = {name: f'"{name}"' for name in types}
    casts = [f'{given.get(c.name, "null")}::{c.sql_type} as "{c.name}"' for c in table.columns]
    return pl.DataFrame(rows.project(", ".join(casts)).to_arrow_table())


def _cell(column: Column, row: Mapping[str, Any]) -> Any:
    value = row.get(column.name)
    if isinstance(value, Working):
        return value.as_json()
    if column.kind != "decimal" or value is None:
        return value
    rounded: Decimal = round_to(value, column.scale)
    if column.scale == 2 and rounded != value:
        raise TypeError(f"{column.name} was given {value}: a rule must round its own money")
    return rounded
