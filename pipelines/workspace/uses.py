"""Whether a closed document used a value, which decides if correcting it is news or was always so."""

import duckdb

from pipelines.core.sql import literal, no_rows, parquet, rows_of
from pipelines.core.stored_workings import files_sql, references_sql
from pipelines.workspace import ledger
from pipelines.workspace.store import Store
from schemas import catalogue
from schemas.columns import GSP_GROUPS
from schemas.ledger import LEDGER, SHARED_WORKINGS
from schemas.names import folded
from schemas.tables import Input

# For a column that says what a row is about: the table that says which users that concerns, and its own name for it.
_CONCERNS = {
    "bm_unit_id": ("bm_units", "bm_unit_id"),
    "station_id": ("bm_units", "coalesce(station_id, bm_unit_id)"),
    "demand_zone": ("bm_units", f"list_position({list(GSP_GROUPS)}, gsp_group)"),
    "band": ("site_counts", "unnest([band, 'Unmetered'])"),
}
_FILES = files_sql("workings")


def _exists(db: duckdb.DuckDBPyConnection, name: str) -> bool:
    query = f"select 1 from duckdb_tables() where schema_name = 'store' and table_name = {literal(name)}"
    return bool(db.sql(query).fetchall())


def load_uses(db: duckdb.DuckDBPyConnection, store: Store) -> None:
    """Create `store._uses`, once: each file that a user's closed documents name, and a row with none for each user."""
    if _exists(db, "_uses"):
        return
    segments = ledger.sealed(store, LEDGER.name)
    lines = f"select *, 0 as entries from ({no_rows(LEDGER)})"
    if segments:
        entries, limits = [each.entries for each in segments], [str(each.stands_before) for each in segments]
        lines = f"""
            select *, {entries}[file_index::integer + 1] as entries from {parquet(each.path for each in segments)}
            where document_date < {limits}[file_index::integer + 1]::date
        """
    shared = rows_of(SHARED_WORKINGS, ledger.files(store.workspace, SHARED_WORKINGS.name))
    db.execute(f"""
        create table store._uses as
        with lines as materialized (
            select entries, financial_year, user_id, max(document_date) as document_date, {_FILES} as files,
                {references_sql("workings")} as refs
            from ({lines}) group by all
        ),
        named as (
            select * exclude (files, refs), unnest(files || [null]) as file_number from lines
            union all
            select * exclude (working_id, files), unnest(files)
            from (select * exclude (files, refs), unnest(refs) as working_id from lines)
            join (select distinct working_id, {_FILES} as files from ({shared})) using (working_id)
        )
        select entries, financial_year, user_id, file_number, max(document_date) as document_date
        from named group by all
    """)


def was_used(db: duckdb.DuckDBPyConnection, store: Store, table: Input, row: str, columns: tuple[str, ...]) -> str:
    """SQL for whether a document that was closed between a key's last version and this one used an earlier version.

    `row` names the new version. It has `columns` of the table, `_entry`, and, of the earlier versions,
    `_entry_before`, `_files_before` and the first day `_known_before` on which any of them was known.
    """
    load_uses(db, store)
    conditions = [
        f"uses.entries >= {row}._entry_before and uses.entries < {row}._entry",
        f"uses.document_date >= {row}._known_before",
    ]
    if not table.active:  # every bill rests on who is registered, though its workings may not say so
        conditions.append(f"list_contains({row}._files_before, uses.file_number)")
    if table.year_from and table.column(table.year_from).kind == "date":
        conditions.append(f"make_date(left(uses.financial_year, 4)::integer + 1, 4, 1) > {row}.{table.year_from}")
    elif table.year_from:
        conditions.append(f"uses.financial_year >= {row}.{table.year_from}")
    if "user_id" in table.key:
        conditions.append(f"uses.user_id = {row}.user_id")
    for column in sorted(_CONCERNS.keys() & set(columns)):
        source, name = _CONCERNS[column]
        paths = [
            store.workspace.store / part.path(file.sha256)
            for file in store.files
            for part in file.parts
            if part.table == source
        ]
        db.execute(f"""
            create table if not exists store._users_{column} as
            select {folded("user_id")} as name, list(distinct {folded("own::varchar")}) as own
            from (select user_id, {name} as own from ({rows_of(catalogue.inputs()[source], paths)})) group by all
        """)
        # A user of whom the other table says nothing may have used any row.
        conditions.append(
            f"coalesce((select list_contains(own, {folded(f'{row}.{column}::varchar')}) "
            f"from store._users_{column} as users where users.name = {folded('uses.user_id')}), true)"
        )
    return f"exists (select 1 from store._uses as uses where {' and '.join(conditions)})"


def load_files(db: duckdb.DuckDBPyConnection, store: Store) -> None:
    """Create `store._files`, once: what the journal says of each file that counts.

    `file_order` breaks ties between files. Those in `inputs` are in the order of their paths, whenever they came.
    """
    if _exists(db, "_files"):
        return
    counted = sorted(
        (file for file in store.files if not file.withdrawn),
        key=lambda file: (not file.mirrored, file.mirrored, file.entry, file.number),
    )
    columns = {
        "file_number": ("integer", [file.number for file in counted]),
        "_entry": ("integer", [file.entry for file in counted]),
        "_news_from": ("date", [file.news_from.isoformat() for file in counted]),
        "_is_mirrored": ("boolean", [bool(file.mirrored) for file in counted]),
        "file_order": ("integer", list(range(len(counted)))),
    }
    # One string each, as DuckDB is slow to parse long lists and binding them would import pandas.
    listed = [f"unnest({literal(values)}::{kind}[]) as {name}" for name, (kind, values) in columns.items()]
    db.execute(f"create table store._files as select {', '.join(listed)}")
