"""Read-only SQL over a workspace's published results. It takes no lock, so it never holds up a run."""

from collections.abc import Iterable
from functools import cache
from pathlib import Path

import duckdb

from pipelines.core.errors import UserError
from pipelines.core.sql import as_pattern, literal, no_rows, rows_of
from pipelines.workspace import ledger
from pipelines.workspace.folder import Workspace
from pipelines.workspace.results import Published, read_published, table_files
from pipelines.workspace.store import Store
from schemas import catalogue
from schemas.ledger import LEDGER, RECORDS, SOURCE_FILES, SUPERSEDED_LEDGER

# DuckDB spills to disk beyond this, which keeps a whole market's run under 2 GB.
_MEMORY_LIMIT = "900MB"


def open_duckdb(path: str = ":memory:", *, spill: Path | None = None) -> duckdb.DuckDBPyConnection:
    """A connection that never downloads an extension. No table holds a zoned time, so no time zone applies.

    With a folder to `spill` to, its memory is bounded.
    """
    db = duckdb.connect(path)
    db.execute("set global autoinstall_known_extensions = false; set enable_progress_bar = false")
    if spill:
        db.execute(f"set memory_limit = '{_MEMORY_LIMIT}'; set temp_directory = {literal(spill)}")
    return db


def connect(workspace: Workspace, tables: Iterable[str] | None = None) -> duckdb.DuckDBPyConnection:
    """A connection with a view of each named table, or of all: a snapshot that later runs leave alone."""
    db, published = open_duckdb(), read_published(workspace)
    store = cache(lambda: Store.read(workspace))
    for name in [*catalogue.published(), *(table.name for table in RECORDS)] if tables is None else tables:
        if name == SOURCE_FILES.name:
            list_source_files(db, store())
            continue
        if name == SUPERSEDED_LEDGER.name:
            db.execute(f"create view {name} as {ledger.superseded(store())}")
            continue
        paths = table_files(published, name)
        if lost := [path for path in paths if not path.is_file()]:
            raise UserError(f"{lost[0]} is missing. `gridcharge run` rebuilds it from the store and the ledger.")
        rows = rows_of(catalogue.results()[name], paths)
        if name == LEDGER.name and _has_moved_on(store(), published):
            rows = ledger.with_drafts(ledger.standing(store(), LEDGER), rows)
            rows = f"from ({rows}) order by financial_year, {', '.join(LEDGER.key)}"
        db.execute(f'create view "{name}" as {rows}')
    return db


def _has_moved_on(store: Store, published: dict[str, Published]) -> bool:
    """Whether anything has been closed or reopened since the ledger was published. That shows at once, with no run."""
    return any(
        year not in published or published[year].built_from.get("closings") != ledger.closings(store, year)
        for year in {*published, *ledger.closed_years(store)}
    )


def run_query(workspace: Workspace, query: str) -> duckdb.DuckDBPyRelation:
    """A user's own SELECT, which can read the published results and no other file."""
    db = connect(workspace)
    readable = [form(folder) for folder in (workspace.results, workspace.ledger) for form in (str, as_pattern)]
    db.execute(f"set allowed_directories = [{', '.join(map(literal, readable))}]")
    db.execute(
        "set enable_external_access = false; set python_enable_replacements = false; set lock_configuration = true"
    )
    statements = db.extract_statements(query)
    if len(statements) != 1 or statements[0].type != duckdb.StatementType.SELECT:
        raise UserError("`sql` is read-only: give one SELECT statement. To save its rows, use --output.")
    return db.sql(query)


def list_source_files(db: duckdb.DuckDBPyConnection, store: Store) -> None:
    """The journal as a table. It is read afresh, so it shows a withdrawal before any run has acted on it."""
    db.execute(f"create table {SOURCE_FILES.name} as {no_rows(SOURCE_FILES)}")
    rows = [
        (
            file.number,
            file.name,
            "withdrawn" if file.withdrawn else "counted",
            ", ".join(sorted({part.table for part in file.parts})),
            ", ".join(sorted({part.year for part in file.parts if part.year})),
            sum(part.rows for part in file.parts),
            file.as_of,
            file.sha256,
            file.origin,
        )
        for file in store.files
    ]
    if rows:
        # Binding parameters makes DuckDB import pandas, which would treble the time that `show` takes.
        values = ", ".join("(" + ", ".join(map(literal, row)) + ")" for row in rows)
        db.execute(f"insert into {SOURCE_FILES.name} values {values}")
