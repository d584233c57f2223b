"""Gives the store's rows their second clock: the dates between which each was the value known.

A withdrawn file is left out altogether. The ledger remembers what was issued on the strength of it.
"""

from collections.abc import Sequence

import duckdb

from pipelines.core.sql import no_rows, parquet
from pipelines.workspace.store import Store
from schemas.tables import HalfHourly, Input

NEVER = "date '9999-12-31'"
ALWAYS = "date '0001-01-01'"


def quoted(names: Sequence[str]) -> str:
    return ", ".join(f'"{name}"' for name in names)


def scan(store: Store, table: Input, years: Sequence[str], *, days: bool = False) -> str | None:
    """A query for the stored rows that bear on these years, each with its `file_number`."""
    parts = store.parts_for(table.name, years)
    if not parts:
        return None
    paths = [store.workspace.store / part.path(file.sha256, days=days) for file, part in parts]
    numbers = [file.number for file, _ in parts]
    return f"select *, {numbers}[file_index::integer + 1] as file_number from {parquet(paths)}"


def load_facts(db: duckdb.DuckDBPyConnection, store: Store, table: Input, years: Sequence[str]) -> None:
    """Create `store.<table>`, with a row for each version of each key. `run.files` must exist."""
    assert not isinstance(table, HalfHourly)
    shape = f"select *, null::date as available_on, 0 as line, 0 as file_number from ({no_rows(table)})"
    stored = scan(store, table, years)
    rows = f"({shape}) union all by name ({stored})" if stored else shape
    versions = [_versions(table, rows, only) for only in table.separate or (None,)]
    db.execute(f"create table store.{table.name} as " + " union all ".join(f"({query})" for query in versions))


def _versions(table: Input, rows: str, only: str | None) -> str:
    """The versions of whole rows or, for a table whose values come separately, of the `only` column."""
    stated = next((name for name in ("known_date", "run_date") if name in table.names), "null::date")
    usual = "available_on" if "run_type" in table.names else f"({table.takes_effect or ALWAYS})::date"
    changed = "greatest(_usual, _as_of)" if stated != "null::date" else "_usual"
    ignored = set(table.separate) - {only}
    values = quoted([name for name in table.values if name not in ignored]) or "1"
    columns = ", ".join(
        f'null::{c.sql_type} as "{c.name}"' if c.name in ignored else f'"{c.name}"' for c in table.columns
    )
    order = f"partition by {quoted(table.key) or 1} order by _entry, _stated nulls first, file_number, line"
    return f"""
        with given as (
            select stored.*, files._entry, files._as_of, {stated} as _stated, {usual} as _usual
            from ({rows}) as stored
            join (select file_number, entry as _entry, as_of as _as_of from run.files) as files using (file_number)
            where {f'"{only}" is not null' if only else "true"}
        ),
        news as (
            select *, coalesce(_stated, if(row_number() over held > 1, {changed}, _usual)) as known_from
            from given
            window held as ({order})
            qualify row_number() over held = 1 or _stated is not null
                or row({values}) is distinct from lag(row({values})) over held
                or ({table.keeps_repeats} and _entry > lag(_entry) over held)
        )
        select {columns}, known_from, coalesce(min(known_from) over later, {NEVER}) as known_to, file_number, line
        from news
        window later as ({order} rows between 1 following and unbounded following)
        qualify known_from < known_to
    """
