"""Gives the store's rows their second clock: the dates between which each was the value known.

A withdrawn file is left out altogether. The ledger remembers what was issued on the strength of it.
"""

from collections.abc import Sequence
from datetime import date

import duckdb

from pipelines.core.sql import no_rows, parquet
from pipelines.workspace.carried_rows import with_entries
from pipelines.workspace.impossible import has_impossible_date
from pipelines.workspace.spellings import respelt
from pipelines.workspace.stand_ins import find_stand_ins
from pipelines.workspace.store import Store
from pipelines.workspace.uses import load_files, was_used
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
    """Create `store.<table>`, with a row for each version of each key."""
    assert not isinstance(table, HalfHourly)
    shape = f"select *, null::date as available_on, 0 as line, 0 as file_number from ({no_rows(table)})"
    stored = scan(store, table, years)
    name = f"store.{table.name}"
    if stored:
        load_files(db, store)
        possible = f"from (({shape}) union all by name ({stored})) where not {has_impossible_date(table)}"
        rows = with_entries(store, table, years, without_overruled(table, respelt(store, table, possible)), table.names)
        is_news = "false"
        if not {"known_date", "run_date"}.isdisjoint(table.names) and may_hold_news(store, table, years):
            is_news = f"_news_from > {ALWAYS} and {was_used(db, store, table, 'changed', table.key)}"
        versions = [_versions(table, rows, only, is_news) for only in table.separate or (None,)]
    else:  # as most tables are, and planning their query would be most of the time spent here
        clocks = "null::date as known_from, null::date as known_to, 0 as file_number, 0 as line, 0 as file_order"
        versions = [f"select *, {clocks} from ({no_rows(table)})"]
    db.execute(f"create table {name} as " + " union all ".join(f"({query})" for query in versions))
    if "run_type" in table.key:
        day = quoted([column for column in table.key if column != "run_type"])
        found = find_stand_ins(db, name, day) or f"select *, known_from as stands_from from {name} where false"
        db.execute(f"create table {name}_stand_ins as {found}")
        db.execute(f"""
            insert into {name} by name
            select * exclude (stands_from) replace ('SF' as run_type, stands_from as known_from) from {name}_stand_ins
        """)


def without_overruled(table: Input, rows: str) -> str:
    """A query for stored `rows`, less those that give way to another. A dated revision follows them, as it would any.

    Where rows state spans, such as a unit's registrations, any row for the same subject overrules them.
    """
    subject = quoted(table.spans.subject if table.spans else table.key) or 1
    overrules = "gives_way is not true" + " and known_date is null" * ("known_date" in table.names)
    gives = [f'"{name}" is not null' for name in table.separate]
    kept = [
        f'if(gives_way and bool_or({overrules} and {given}) over alike, null, "{name}") as "{name}"'
        for name, given in zip(table.separate, gives, strict=True)
    ]
    flagged = f"((select null::boolean as gives_way where false) union all by name ({rows}))"
    window = f"window alike as (partition by {subject})"
    if table.separate:
        return f"select * replace ({', '.join(kept)}) from {flagged} {window}"
    return f"select * from {flagged} {window} qualify gives_way is not true or not bool_or({overrules}) over alike"


def may_hold_news(store: Store, table: Input, years: Sequence[str]) -> bool:
    """Whether a file of the table came after another, at a time when the books were being closed by each run."""
    files = [file for file, _ in store.parts_for(table.name, years)]
    first = min((file.entry for file in files), default=0)
    return any(file.entry > first and file.news_from > date.min for file in files)


def _versions(table: Input, rows: str, only: str | None, is_news: str) -> str:
    """The versions of whole rows or, for a table whose values come separately, of the `only` column.

    A row that corrects what a closed document used is news, and begins a new *era* of its key. Within an era the
    order in which files came counts only between rows that contradict each other.
    """
    stated = next((name for name in ("known_date", "run_date") if name in table.names), "null::date")
    usual = "available_on" if "run_type" in table.names else f"({table.takes_effect or ALWAYS})::date"
    ignored = set(table.separate) - {only}
    values = quoted([name for name in table.values if name not in ignored]) or "1"
    columns = ", ".join(
        f'null::{c.sql_type} as "{c.name}"' if c.name in ignored else f'"{c.name}"' for c in table.columns
    )
    key = quoted(table.key) or 1
    arrival = "_entry, _stated nulls first, file_order, line"
    return f"""
        with given as (
            select *, {stated} as _stated, {usual} as _usual
            from {rows}
            where {f'"{only}" is not null' if only else "true"}
        ),
        unrepeated as (
            select * from given
            window held as (partition by {key} order by {arrival})
            qualify row_number() over held = 1 or coalesce(_stated, lag(_stated) over held) is not null
                or row({values}) is distinct from lag(row({values})) over held
                or ({table.keeps_repeats} and file_number <> lag(file_number) over held)
        ),
        changed as (
            select *, lag(_entry) over held as _entry_before, list(file_number) over earlier as _files_before,
                min(coalesce(_stated, _usual)) over earlier as _known_before
            from unrepeated
            window held as (partition by {key} order by {arrival}),
                earlier as (held rows between unbounded preceding and 1 preceding)
        ),
        eras as (
            select *, count(_news_on) over held as _era,
                coalesce(_stated, greatest(_usual, last(_news_on ignore nulls) over held)) as known_from
            from (select *, if({is_news}, _news_from, null) as _news_on from changed)
            window held as (partition by {key} order by {arrival})
        ),
        -- Of an era's rows with no date of their own, the last was always so.
        mended as (
            select * from eras
            qualify _stated is not null or {table.keeps_repeats} or 1 = row_number() over (
                partition by {key}, _era, _stated is null order by _entry desc, file_order desc, line desc)
        ),
        -- That row gives way to dated ones, but for those already known by its day that it was sent to correct.
        placed as (
            select *, case
                when _stated is not null then _stated
                when {table.keeps_repeats} then _usual
                when not _is_mirrored then list_max([day for day in _stated_before if day <= known_from])
            end as _place
            from (
                select *, list(_stated) over (
                    partition by {key}, _era order by _entry range between unbounded preceding and 1 preceding
                ) as _stated_before
                from mended
            )
        )
        select {columns}, known_from, coalesce(min(known_from) over later, {NEVER}) as known_to, file_number, line,
            file_order
        from placed
        window later as (
            partition by {key} order by _era, _place nulls first, {arrival}
            rows between 1 following and unbounded following
        )
        qualify known_from < known_to
    """
