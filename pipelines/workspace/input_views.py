"""Input tables as people see them: the rows that count, each with its file."""

import duckdb

from pipelines.core.calendar import year_named
from pipelines.core.sql import literal, no_rows
from pipelines.workspace.day_versions import load_day_versions
from pipelines.workspace.facts import NEVER, load_facts, quoted
from pipelines.workspace.store import Store
from schemas.tables import FIRST_YEAR, HalfHourly, Input

_BETWEEN_FILES = "; "


def shown_names(table: Input) -> list[str]:
    """Half-hourly rows are put together a day at a time, and have no line."""
    return [*table.names, "file", *(() if isinstance(table, HalfHourly) else ("line",))]


def no_shown_rows(table: Input) -> str:
    return f"select {quoted(shown_names(table))} from (select *, '' as file, 0 as line from ({no_rows(table)}))"


def load_shown(db: duckdb.DuckDBPyConnection, store: Store, table: Input) -> str:
    """A query for the newest version of each key. Half hours stay in their files until it is run.

    The SF rows that the pipeline makes from later runs are nobody's input, and are left out.
    """
    parts = [(file, part) for file, part in store.counted() if part.table == table.name]
    if not parts:
        return no_shown_rows(table)
    db.execute("create schema if not exists store")
    years = sorted({part.year or year_named(FIRST_YEAR) for _, part in parts})
    labels = sorted({f"({file.number}, {literal(file.label)})" for file, _ in parts})
    files = f"store._{table.name}_files"
    db.execute(f"create table {files} as from (values {', '.join(labels)}) as _ (file_number, file)")
    if isinstance(table, HalfHourly):
        load_day_versions(db, store, table, years)
        rows = _half_hours(db, table, files)
    else:
        load_facts(db, store, table, years)
        rows = _records(table, files)
    return f"select {quoted(shown_names(table))} from ({rows})"


def _records(table: Input, files: str) -> str:
    name = f"store.{table.name}"
    rows = f"from {name} as held join {files} using (file_number) where known_to = {NEVER}"
    if "run_type" in table.key:
        same_day = " and ".join(f'made."{c}" is not distinct from held."{c}"' for c in table.key if c != "run_type")
        rows += f" and not (run_type = 'SF' and exists (from {name}_stand_ins as made where {same_day}))"
    if not table.separate:
        return rows
    # Each separate column is versioned alone, so one key's values can come from several files.
    values = (f'max("{name}") as "{name}"' for name in table.names if name not in table.key)
    return f"""
        select {quoted(table.key)}, {", ".join(values)},
            string_agg(distinct file, '{_BETWEEN_FILES}' order by file) as file,
            if(count(distinct (file_number, line)) = 1, min(line), null) as line
        from ({rows}) group by all
    """


def _half_hours(db: duckdb.DuckDBPyConnection, table: HalfHourly, files: str) -> str:
    """A day whose channels are pieced together from several files names them all."""
    name, pieced = f"store.{table.name}", "false"
    if db.sql(f"from duckdb_tables() where table_name = '{table.name}_merged'").fetchall():
        pieced = f"version_id in (from {name}_merged)"
    db.execute(f"""
        create table {name}_shown as
        select version_id, file_number,
            if({pieced}, string_agg(file, '{_BETWEEN_FILES}' order by file) over one_day, file) as file
        from (
            select version_id, unnest(files) as file_number from {name}_days
            where known_to = {NEVER} and stand_in is null
        )
        join {files} using (file_number)
        window one_day as (partition by version_id)
    """)
    return f"from {name} join {name}_shown using (version_id, file_number)"


class Stream:
    """A view's rows, for a connection that may open no file. Each scan reads them afresh, a batch at a time."""

    def __init__(self, db: duckdb.DuckDBPyConnection, view: str) -> None:
        self._db, self._query = db, f'from "{view}"'

    def __arrow_c_schema__(self) -> object:
        return self._db.cursor().sql(f"{self._query} limit 0").to_arrow_table().schema.__arrow_c_schema__()

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self._db.cursor().sql(self._query).to_arrow_reader(100_000).__arrow_c_stream__()
