"""Quoting for the few places where DuckDB takes no parameter, such as a view over files."""

from collections.abc import Iterable
from pathlib import Path

from schemas.tables import Table


def literal(text: object) -> str:
    return "'" + str(text).replace("'", "''") + "'"


def parquet(paths: Iterable[Path]) -> str:
    """A scan of exactly these files. DuckDB would read `[`, `*` and `?` as patterns, and `a=b` as a column."""
    escaped = ("".join(f"[{c}]" if c in "[*?" else c for c in str(path)) for path in paths)
    return f"read_parquet([{', '.join(map(literal, escaped))}], hive_partitioning = false, union_by_name = true)"


def no_rows(table: Table) -> str:
    return "select " + ", ".join(f'null::{c.sql_type} as "{c.name}"' for c in table.columns) + " where false"


def rows_of(table: Table, paths: Iterable[Path]) -> str:
    """A query for the table's rows in these files. A column added since a file was written reads as empty."""
    paths = list(paths)
    if not paths:
        return no_rows(table)
    names = ", ".join(f'"{name}"' for name in table.names)
    return f"select {names} from (({no_rows(table)}) union all by name select * from {parquet(paths)})"
