"""Quoting for the few places where DuckDB takes no parameter, such as a view over files."""

import re
from collections.abc import Iterable
from pathlib import Path

from schemas.tables import Table


def literal(text: object) -> str:
    return "'" + str(text).replace("'", "''") + "'"


def as_pattern(path: Path) -> str:
    """DuckDB reads `[`, `*` and `?` in a path as a pattern, so each is escaped to match only itself."""
    return re.sub(r"[\[*?]", r"[\g<0>]", str(path))


def parquet(paths: Iterable[Path]) -> str:
    """A scan of exactly these files. Left to itself, DuckDB would take a folder named `a=b` for a column."""
    listed = ", ".join(literal(as_pattern(path)) for path in paths)
    return f"read_parquet([{listed}], hive_partitioning = false, union_by_name = true)"


def no_rows(table: Table) -> str:
    return "select " + ", ".join(f'null::{c.sql_type} as "{c.name}"' for c in table.columns) + " where false"


def rows_of(table: Table, paths: Iterable[Path]) -> str:
    """A query for the table's rows in these files. A column added since a file was written reads as empty."""
    paths = list(paths)
    if not paths:
        return no_rows(table)
    names = ", ".join(f'"{name}"' for name in table.names)
    return f"select {names} from (({no_rows(table)}) union all by name select * from {parquet(paths)})"
