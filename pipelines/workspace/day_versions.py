"""The second clock for half-hourly tables, worked out from each file's index of days and not from its rows.

A *piece* is one file's rows for one series, day and run, with a bit set in `mask` for each period that it has.
A *version* is that day and run as known from some date: every piece known by then, the later ones winning.

Where a table has `separate` columns, such as a meter's channels, a piece has a mask for each, and wins only in those.
"""

from collections.abc import Sequence

import duckdb

from pipelines.core.sql import no_rows, parquet
from pipelines.workspace.carried_rows import with_entries
from pipelines.workspace.facts import ALWAYS, NEVER, may_hold_news, quoted, scan
from pipelines.workspace.spellings import respelt
from pipelines.workspace.stand_ins import find_stand_ins
from pipelines.workspace.store import Store
from pipelines.workspace.uses import load_files, load_uses, was_used
from schemas.names import folded
from schemas.tables import HalfHourly


def day_key(table: HalfHourly) -> tuple[str, ...]:
    return (*table.series, "settlement_date", *(("run_type",) if table.has_runs else ()))


def piece_key(table: HalfHourly) -> tuple[str, ...]:
    return (*day_key(table), *table.parts, "available_on")


def column_mask(name: str) -> str:
    """The index's column of the periods in which a separate column has a value."""
    return f"{name}_mask"


def with_column_masks(table: HalfHourly, index: str) -> str:
    """A query for an index of days. In one written without such masks, each row stands for all the columns."""
    if not table.separate:
        return index
    masks = [column_mask(name) for name in table.separate]
    return f"""
        select * replace ({", ".join(f"coalesce({mask}, mask) as {mask}" for mask in masks)})
        from ((select {", ".join(f"null::bigint as {mask}" for mask in masks)} where false) union all by name ({index}))
    """


def _counted(table: HalfHourly) -> str:
    """The mask of the half hours that make a day complete."""
    return f"({' | '.join(map(column_mask, table.completed_by)) or 'mask'})"


def same(names: Sequence[str], table: HalfHourly, left: str, right: str) -> str:
    return " and ".join(
        f'{left}."{name}" {"is not distinct from" if name in table.parts else "="} {right}."{name}"' for name in names
    )


def load_day_versions(db: duckdb.DuckDBPyConnection, store: Store, table: HalfHourly, years: Sequence[str]) -> None:
    """Create `store.<table>_days`, a row per version, and the view `store.<table>`, each version's half hours.

    Where a column divides the table into `parts`, `<column>_parts` lists the version's, with null for none.
    """
    name, day, piece = table.name, quoted(day_key(table)), quoted(piece_key(table))
    shape = f"select *, null::date as available_on, 0 as file_number from ({no_rows(table)})"
    masks = quoted(["mask", *map(column_mask, table.separate)])
    no_pieces = (
        f"select {piece}, file_number, false as is_stated, 0 as periods_in_day, 0::bigint as mask, "
        f"0::double as magnitude, 0::double as peak from ({shape})"
    )
    index = scan(store, table, years, days=True)
    db.execute(f"""
        create table store.{name}_pieces as
        select *, count(*) over (partition by {day}) as pieces_in_day
        from ({with_column_masks(table, respelt(store, table, index) if index else no_pieces)})
    """)
    parts = "".join(f', ["{part}"] as {part}_parts' for part in table.parts)
    # Nearly every day is one piece, and is its own only version.
    db.execute(f"""
        create table store.{name}_sources as
        select rowid as version_id, {piece}, file_number, {masks}, available_on as known_from, periods_in_day,
            magnitude, peak, false as is_shared
        from store.{name}_pieces where pieces_in_day = 1
    """)
    db.execute(f"""
        create table store.{name}_days as
        select version_id, {day}, known_from, {NEVER} as known_to, known_from as first_known,
            file_number as first_file, [file_number] as files, bit_count({_counted(table)})::integer as periods,
            periods = periods_in_day as is_complete, magnitude, peak, null::varchar as stand_in{parts}
        from store.{name}_sources
    """)
    stored = scan(store, table, years)
    rows = f"({shape}) union all by name ({respelt(store, table, stored)})" if stored else shape
    shared = f"from store.{name}_pieces where pieces_in_day > 1"
    if db.sql(f"{shared} limit 1").fetchall():
        if db.sql(f"select 1 {shared} group by {piece}, file_number having count(*) > 1 limit 1").fetchall():
            # One file gives a day under two spellings of a name, so it may give a half hour twice.
            rows = f"select distinct on ({piece}, file_number, settlement_period) * from ({rows})"
        load_files(db, store)
        is_news = "false"
        if may_hold_news(store, table, years):
            is_news = f"_news_from > {ALWAYS} and {was_used(db, store, table, 'arrived', table.series)}"
        pieces = with_entries(store, table, years, shared, (*piece_key(table), "digest"))
        _add_shared_days(db, table, pieces, is_news)
    db.execute(f"drop table store.{name}_pieces")
    if table.has_runs and stored:
        _add_stand_ins(db, table)
        _remember_withdrawn(db, store, table, years)
    db.execute(f"create view store.{name} as {_half_hours(db, table, rows)}")


def _half_hours(db: duckdb.DuckDBPyConnection, table: HalfHourly, rows: str) -> str:
    """A query for each version's rows. Only a version that takes one half hour from several pieces is grouped."""
    name = f"store.{table.name}"

    def supplied(columns: Sequence[str], sources: str) -> str:
        return f"""
            select sources.version_id, {", ".join(columns)}
            from ({rows}) as stored
            join {sources} as sources on {same((*piece_key(table), "file_number"), table, "stored", "sources")}
            where (sources.mask >> stored.settlement_period) & 1 = 1
        """

    plain = [f'stored."{column}"' for column in (*table.names, "file_number")]
    overlapping = f"""
        select version_id from {name}_sources where is_shared
        group by {quoted(["version_id", *table.parts])}
        having sum(bit_count(mask)) > bit_count(bit_or(mask))
    """
    if not table.separate or not db.sql(f"{overlapping} limit 1").fetchall():
        return supplied(plain, f"{name}_sources")
    db.execute(f"create table {name}_merged as {overlapping}")

    def merged(column: str) -> str:
        value = f'stored."{column}"'
        if column in table.separate:
            value = f"if((sources.{column_mask(column)} >> stored.settlement_period) & 1 = 1, {value}, null)"
        return value if column in table.key else f'max({value}) as "{column}"'

    whole, pieced = (f"(from {name}_sources {join} join {name}_merged using (version_id))" for join in ("anti", "semi"))
    columns = [merged(column) for column in (*table.names, "file_number")]
    return f"({supplied(plain, whole)}) union all ({supplied(columns, pieced)} group by all)"


def _add_shared_days(db: duckdb.DuckDBPyConnection, table: HalfHourly, pieces: str, is_news: str) -> None:
    """Versions of the days that several pieces make up: split across files, divided by class, or corrected."""
    name, day, piece = table.name, quoted(day_key(table)), quoted(piece_key(table))
    part = quoted((*day_key(table), *table.parts))
    # Each separate column has a history of its own, as if it were a part.
    history, masks = part, ""
    if table.separate:
        each = ", ".join(map(column_mask, table.separate))
        pieces = f"""(
            from (select * exclude (mask), unnest([{each}]) as mask, unnest({list(table.separate)}) as _column
                from {pieces})
            where mask <> 0
        )"""
        history += ", _column"
        masks = "".join(f"bit_or(if(_column = '{column}', supplied, 0)), " for column in table.separate)
    arrival, order = "order by _entry, available_on, file_order", "order by era, place, _entry, file_order"
    db.execute(f"""
        insert into store.{name}_sources
        with arrived as (
            select *, lag(_entry) over in_turn as _entry_before, list(file_number) over earlier as _files_before,
                min(available_on) over earlier as _known_before, max(available_on) over earlier as last_before,
                coalesce(bit_or(mask) over earlier, 0) as mask_before,
                coalesce(digest = lag(digest) over in_turn, false) as is_repeat,
                is_stated and available_on > last_before as is_revision
            from {pieces}
            window in_turn as (partition by {history} {arrival}),
                earlier as (in_turn rows between unbounded preceding and 1 preceding)
        ),
        -- A piece that corrects a whole day which a closed document used is news, and begins a new era of that day.
        -- Any other that is sent to mend a run, with no date of its own, takes the place of what it mends.
        judged as (
            select *,
                if(bit_count(mask_before) = periods_in_day and not is_repeat and not is_revision and {is_news},
                    _news_from, null) as news_on,
                if({table.has_runs} and not (is_stated or is_repeat or _is_mirrored) and _entry > _entry_before
                    and mask & mask_before <> 0, last_before, available_on) as place
            from arrived
        ),
        eras as (
            select *, count(news_on) over in_turn as era,
                if(era = 0 or is_revision, place, greatest(last(news_on ignore nulls) over in_turn, _known_before))
                    as known_on
            from judged
            window in_turn as (partition by {history} {arrival})
        ),
        dated as (
            -- A repeat changes nothing, unless it shows that the values were known sooner.
            select * from eras
            window in_turn as (partition by {history} {order})
            qualify digest is distinct from lag(digest) over in_turn or known_on < lag(known_on) over in_turn
        ),
        versions as (
            select {day}, known_on as known_from,
                (select count(*) from store.{name}_pieces) + row_number() over () as version_id
            from dated group by {day}, known_on
        ),
        supplies as (
            select *, mask & ~coalesce(bit_or(mask) over later, 0) as supplied
            from versions join dated using ({day})
            where known_on <= known_from
            window later as (
                partition by version_id, {history} {order} rows between 1 following and unbounded following
            )
            qualify supplied <> 0
        )
        select version_id, {piece}, file_number, bit_or(supplied), {masks} known_from, periods_in_day, magnitude, peak,
            true
        from supplies group by all
    """)
    listed = "".join(f', list("{column}") as {column}_parts' for column in table.parts)
    db.execute(f"""
        insert into store.{name}_days
        with parts as (
            select version_id, {part}, known_from, periods_in_day, bit_count(bit_or({_counted(table)})) as periods,
                list(file_number) as files, sum(magnitude) as magnitude, max(peak) as peak
            from store.{name}_sources where is_shared group by all
        ),
        versions as (
            select version_id, {day}, known_from, list_sort(list_distinct(flatten(list(files)))) as files,
                min(periods) as periods, bool_and(periods = periods_in_day) as is_complete,
                sum(magnitude) as magnitude, max(peak) as peak{listed}
            from parts group by all
        )
        select version_id, {day}, known_from, coalesce(lead(known_from) over in_turn, {NEVER}),
            min(known_from) over in_turn, min(files[1]) over in_turn, files, periods, is_complete, magnitude, peak,
            null{"".join(f", {column}_parts" for column in table.parts)}
        from versions
        window in_turn as (partition by {day} order by known_from)
    """)


def _add_stand_ins(db: duckdb.DuckDBPyConnection, table: HalfHourly) -> None:
    """Each is an SF version of its own, whose `stand_in` names the run that its half hours come from."""
    name = f"store.{table.name}"
    found = find_stand_ins(db, f"{name}_days", quoted((*table.series, "settlement_date")), "is_complete")
    if found is None:
        return
    [(offset,)] = db.sql(f"select max(version_id) + 1 from {name}_days").fetchall()
    db.execute(f"""
        insert into {name}_days by name
        select * exclude (stands_from) replace (
            version_id + {offset} as version_id, 'SF' as run_type, run_type as stand_in, stands_from as known_from,
            min(stands_from) over (partition by {quoted(day_key(table))}) as first_known
        )
        from ({found})
    """)
    db.execute(f"""
        insert into {name}_sources by name
        select * replace (version_id + {offset} as version_id) from {name}_sources
        where version_id + {offset} in (select version_id from {name}_days where stand_in is not null)
    """)


def _remember_withdrawn(db: duckdb.DuckDBPyConnection, store: Store, table: HalfHourly, years: Sequence[str]) -> None:
    """A day's runs take the `first_file` of a withdrawn file that had the day, if a closed document used that file.

    A statement is corrected only by the runs that were held when it was closed. Whatever replaces one must count too.
    """
    gone = [
        (file, part)
        for file in store.files
        for part in file.parts
        if file.withdrawn and part.table == table.name and any(map(part.bears_on, years))
    ]
    if not gone:
        return
    load_uses(db, store)
    paths = [store.workspace.store / part.path(file.sha256, days=True) for file, part in gone]
    day = (*table.series, "settlement_date")
    db.execute(f"""
        update store.{table.name}_days as days set first_file = least(days.first_file, gone.first_file)
        from (
            select {quoted(day)}, min(file_number) as first_file
            from (
                select *, {[file.number for file, _ in gone]}[file_index::integer + 1] as file_number
                from {parquet(paths)}
            )
            semi join store._uses using (file_number) group by all
        ) as gone
        where {" and ".join(f"{folded(f'days.{c}::varchar')} = {folded(f'gone.{c}::varchar')}" for c in day)}
    """)
