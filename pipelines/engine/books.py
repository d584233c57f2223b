"""Closing and reopening the books."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

import duckdb

from pipelines.core.errors import UserError
from pipelines.core.sql import literal, rows_of
from pipelines.engine.freshness import Snapshot, require_whole_ledger
from pipelines.engine.segments import check_closed_rows, kept_tables, size_of, write_segment
from pipelines.workspace import ledger
from pipelines.workspace.folder import Workspace, year_folder
from pipelines.workspace.memory import room_to_sort, saying_how_to_get_memory
from pipelines.workspace.query import open_duckdb
from pipelines.workspace.results import Published, amend, read_published, table_files
from pipelines.workspace.settings import read_settings
from pipelines.workspace.store import Store, record_reopening
from schemas.ledger import CLOSED, LEDGER, SHARED_WORKINGS
from schemas.operations import MEMORY_LIMIT


@dataclass(frozen=True)
class Tally:
    documents: int = 0
    total_gbp: Decimal = Decimal("0.00")

    @classmethod
    def of(cls, db: duckdb.DuckDBPyConnection, lines: str) -> "Tally":
        query = f"select count(distinct document_id), coalesce(sum(amount_gbp + interest_gbp), 0) from ({lines})"
        return cls(*db.sql(query).fetchall()[0])


def close_books(workspace: Workspace, through: date, approve: Callable[[], None] = lambda: None) -> Tally:
    """Seal the published drafts dated up to `through`. `approve` may raise, once no run can change them.

    Each year is sealed whole. After a kill, closing again seals the years that were left.
    """
    from pipelines.engine.context import create_issued

    locked, limit_mb = list(read_published(workspace)), read_settings(workspace)[MEMORY_LIMIT]
    with (
        workspace.lock_years(locked),
        workspace.scratch() as folder,
        open_duckdb(spill=folder / "spill", limit_mb=limit_mb) as db,
        saying_how_to_get_memory(),
    ):
        snapshot = Snapshot.take(workspace, through)
        published = {year: found for year, found in snapshot.published.items() if year in locked}
        require_whole_ledger(snapshot, published)
        _require_current(snapshot, published)
        approve()
        create_issued(db, snapshot.store)
        for table in (*kept_tables(), SHARED_WORKINGS):
            rows = rows_of(table, table_files(published, table.name))
            sealed = f"select * replace ('{CLOSED}' as status) from ({rows})"
            db.execute(f"create view {table.name} as {sealed if table is LEDGER else rows}")
        drafts = "from main.ledger anti join issued.ledger using (document_id)"
        tally = Tally.of(db, f"{drafts} where document_date <= {literal(through)}")
        for year, found in published.items():
            check_closed_rows(db, year)
            segment, last = folder / year_folder(year), min(through, found.as_of)
            with room_to_sort(db, size_of(db, kept_tables())):
                is_written = write_segment(db, year, last, segment)
            if is_written:
                with workspace.lock("commit"):
                    ledger.append(
                        workspace,
                        year,
                        segment,
                        after=ledger.head(workspace, year),
                        as_of=last,
                        entries=snapshot.store.entries,
                        by_close=True,
                        run_number=found.built_from["run_number"],
                    )
                    amend(found, ledger_segments=len(ledger.segments(workspace, year)))
        return tally


def _require_current(snapshot: Snapshot, published: dict[str, Published]) -> None:
    """What is sealed must be what the files give, and what the user has been able to look at."""
    if not published:
        raise UserError("There is nothing to close yet. Start with `gridcharge run`.")
    stale = [
        year
        for year, found in published.items()
        if snapshot.published_fingerprint(year) != replace(snapshot, as_of=found.as_of).fingerprint(year)
    ]
    if stale:
        raise UserError(
            f"The drafts for {', '.join(stale)} are out of date, as files, settings or the books have changed since "
            "they were worked out. Nothing was closed. Use `gridcharge run`, check the results, and then close."
        )


def closed_from(store: Store, first_day: date) -> tuple[Tally, bool]:
    """The closed documents dated from that day on, and whether there is anything at all to reopen."""
    queries = {
        table: f"from ({ledger.standing(store, table)}) where {table.dated_by} >= date {literal(first_day)}"
        for table in kept_tables()
    }
    with open_duckdb() as db:
        return Tally.of(db, queries[LEDGER]), any(db.sql(f"{query} limit 1").fetchall() for query in queries.values())


def reopen_books(workspace: Workspace, first_day: date = date.min) -> Tally | None:
    """Supersede what is closed from that day on. None if nothing is. It waits for any run that is going."""
    with workspace.lock_years([*read_published(workspace), *ledger.years(workspace)]), workspace.lock("commit"):
        snapshot = Snapshot.take(workspace, first_day)
        require_whole_ledger(snapshot, ledger.years(workspace))
        tally, is_anything = closed_from(snapshot.store, first_day)
        if is_anything:
            record_reopening(workspace, first_day)
        return tally if is_anything else None
