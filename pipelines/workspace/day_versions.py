"""The second clock for half-hourly tables, worked out from each file's index of days and not from its rows.

A *piece* is one file's rows for one series, day and run, with a bit set in `mask` for each period that it has.
A *version* is that day and run as known from some date: every piece known by then, the later ones winning.
"""

from collections.abc import Sequence

import duckdb

from pipelines.core.sql import no_rows
from pipelines.workspace.facts import NEVER, quoted, scan
from pipelines.workspace.store import Store
from schemas.tables import HalfHourly


def day_key(table: HalfHourly) -> tuple[str, ...]:
    return (*table.series, "settlement_date", *(("run_type",) if table.has_runs else ()))


def piece_key(table: HalfHourly) -> tuple[str, ...]:
    return (*day_key(table), *table.parts, "available_on")


def same(names: Sequence[str], table: HalfHourly, left: str, right: str) -> str:
    return " and ".join(
        f'{left}."{name}" {"is not distinct from" if name in table.parts else "="} {right}."{name}"' for name in names
    )


def load_day_versions(db: duckdb.DuckDBPyConnection, store: Store, table: HalfHourly, years: Sequence[str]) -> None:
    """Create `store.<table>_days`, a row per version, and the view `store.<table>`, each version's half hours."""
    name, day, piece = table.name, quoted(day_key(table)), quoted(piece_key(table))
    shape = f"select *, null::date as available_on, 0 as file_number from ({no_rows(table)})"
    no_pieces = (
        f"select {piece}, file_number, false as is_stated, 0 as periods_in_day, 0::bigint as mask, "
        f"0::double as magnitude, 0::double as peak from ({shape})"
    )
    db.execute(f"""
        create table store.{name}_pieces as
        select *, count(*) over (partition by {day}) as pieces_in_day
        from ({scan(store, table, years, days=True) or no_pieces})
    """)
    # Nearly every day is one piece, and is its own only version.
    db.execute(f"""
        create table store.{name}_sources as
        select rowid as version_id, {piece}, file_number, mask, available_on as known_from, periods_in_day,
            magnitude, peak, false as is_shared
        from store.{name}_pieces where pieces_in_day = 1
    """)
    db.execute(f"""
        create table store.{name}_days as
        select version_id, {day}, known_from, {NEVER} as known_to, known_from as first_known,
            file_number as first_file, [file_number] as files, bit_count(mask)::integer as periods,
            bit_count(mask) = periods_in_day as is_complete, magnitude, peak
        from store.{name}_sources
    """)
    stored = scan(store, table, years)
    rows = f"({shape}) union all by name ({stored})" if stored else shape
    if db.sql(f"select 1 from store.{name}_pieces where pieces_in_day > 1 limit 1").fetchall():
        _add_shared_days(db, table)
    db.execute(f"drop table store.{name}_pieces")
    db.execute(f"""
        create view store.{name} as
        select sources.version_id, {", ".join(f'stored."{c}"' for c in table.names)}, stored.file_number
        from ({rows}) as stored
        join store.{name}_sources as sources
            on {same((*piece_key(table), "file_number"), table, "stored", "sources")}
        where (sources.mask >> stored.settlement_period) & 1 = 1
    """)


def _add_shared_days(db: duckdb.DuckDBPyConnection, table: HalfHourly) -> None:
    """Versions of the days that several pieces make up: split across files, divided by class, or corrected."""
    name, day, piece = table.name, quoted(day_key(table)), quoted(piece_key(table))
    part = quoted((*day_key(table), *table.parts))
    order = "order by entry, available_on, file_number"
    db.execute(f"""
        insert into store.{name}_sources
        with pieces as (
            select pieces.*, files.entry,
                -- A piece that covers a day already whole is a correction, known from the run that took it in,
                -- unless it states a later date of its own.
                case
                    when coalesce(bit_count(bit_or(mask) over earlier), 0) < periods_in_day then available_on
                    when is_stated and available_on > max(available_on) over earlier then available_on
                    when digest = lag(digest) over (partition by {part} {order}) then null
                    else greatest(files.as_of, min(available_on) over earlier)
                end as changed_on
            from store.{name}_pieces as pieces join run.files as files using (file_number)
            where pieces_in_day > 1
            window earlier as (partition by {part} {order} rows between unbounded preceding and 1 preceding)
        ),
        dated as (
            -- A repeat changes nothing, unless it shows that the first values were known sooner.
            select *, coalesce(changed_on, available_on) as known_on from pieces
            window earlier as (partition by {part} {order} rows between unbounded preceding and 1 preceding)
            qualify changed_on is not null
                or (available_on < min(available_on) over earlier and digest = first(digest) over earlier)
        ),
        versions as (
            select {day}, known_on as known_from,
                (select count(*) from store.{name}_pieces) + row_number() over () as version_id
            from dated group by {day}, known_on
        )
        select version_id, {piece}, file_number, mask & ~coalesce(bit_or(mask) over later, 0) as supplied,
            known_from, periods_in_day, magnitude, peak, true
        from versions join dated using ({day})
        where known_on <= known_from
        window later as (
            partition by version_id, {part} {order} rows between 1 following and unbounded following
        )
        qualify supplied <> 0
    """)
    db.execute(f"""
        insert into store.{name}_days
        with parts as (
            select version_id, {part}, known_from, periods_in_day, bit_count(bit_or(mask)) as periods,
                list(file_number) as files, sum(magnitude) as magnitude, max(peak) as peak
            from store.{name}_sources where is_shared group by all
        ),
        versions as (
            select version_id, {day}, known_from, list_sort(list_distinct(flatten(list(files)))) as files,
                min(periods) as periods, bool_and(periods = periods_in_day) as is_complete,
                sum(magnitude) as magnitude, max(peak) as peak
            from parts group by all
        )
        select version_id, {day}, known_from, coalesce(lead(known_from) over in_turn, {NEVER}),
            min(known_from) over in_turn, min(files[1]) over in_turn, files, periods, is_complete, magnitude, peak
        from versions
        window in_turn as (partition by {day} order by known_from)
    """)
