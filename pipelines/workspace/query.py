"""Read-only SQL over a workspace's published results and its inputs. It takes no lock, so it never holds up a run."""

import re
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from uuid import uuid4

import duckdb

from pipelines.core.errors import UserError
from pipelines.core.sql import literal, no_rows, rows_of
from pipelines.workspace import ledger
from pipelines.workspace.folder import Workspace
from pipelines.workspace.memory import limit_memory
from pipelines.workspace.results import Published, read_published, table_files
from pipelines.workspace.store import Store
from schemas import catalogue
from schemas.ledger import LEDGER, RECORDS, SOURCE_FILES, SUPERSEDED_LEDGER
from schemas.tables import HalfHourly

READ_ONLY = "`sql` is read-only: give one query over the tables, and no file. To save its rows, use --output."


def open_duckdb(path: str = ":memory:", *, spill: Path | None = None, limit_mb: int = 0) -> duckdb.DuckDBPyConnection:
    """A connection that never downloads an extension. No table holds a zoned time, so no time zone applies.

    With a folder to `spill` to, its memory is bounded: by `limit_mb`, or else to suit the machine.
    """
    db = duckdb.connect(path)
    db.execute("set global autoinstall_known_extensions = false; set enable_progress_bar = false")
    if spill:
        db.execute(f"set temp_directory = {literal(spill)}")
        limit_memory(db, limit_mb)
    return db


def connect(workspace: Workspace, tables: Iterable[str] | None = None) -> duckdb.DuckDBPyConnection:
    """A connection with a view of each named table, or of every result: a snapshot that later runs leave alone."""
    names = [*catalogue.published(), *(table.name for table in RECORDS)] if tables is None else list(tables)
    # DuckDB makes this folder only if it needs it, and removes it.
    spill = Path(tempfile.gettempdir(), f"gridcharge-{uuid4().hex}") if any(map(_is_half_hourly, names)) else None
    db, published = open_duckdb(spill=spill), read_published(workspace)
    store = cache(lambda: Store.read(workspace))
    for name in names:
        if name in catalogue.inputs():
            from pipelines.workspace.input_views import load_shown

            db.execute(f'create view "{name}" as {load_shown(db, store(), catalogue.inputs()[name])}')
            continue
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


def _is_half_hourly(name: str) -> bool:
    return isinstance(catalogue.inputs().get(name), HalfHourly)


def _has_moved_on(store: Store, published: dict[str, Published]) -> bool:
    """Whether anything has been closed or reopened since the ledger was published. That shows at once, with no run."""
    return any(
        year not in published or published[year].built_from.get("closings") != ledger.closings(store, year)
        for year in {*published, *ledger.closed_years(store)}
    )


def run_query(workspace: Workspace, query: str) -> duckdb.DuckDBPyRelation:
    """A user's own query, which can open no file: the tables that it names are first copied into memory.

    Half-hourly inputs are too large for that, and are streamed from a connection that the query cannot reach.
    DuckDB lets a query write wherever it may read, and counts a COPY inside a WITH as a SELECT.
    """
    db = connect(workspace)
    # A PIVOT is several statements to DuckDB, as it first finds its columns.
    if [statement.type.name for statement in db.extract_statements(query)] not in (["SELECT"], ["MULTI"]):
        raise UserError(READ_ONLY)
    views = {name for (name,) in db.sql("select view_name from duckdb_views() where not internal").fetchall()}
    words = set(re.findall(r"\w+", query.lower()))
    for name in views & words:
        db.execute(f'create table _copy as from "{name}"; drop view "{name}"; alter table _copy rename to "{name}"')
    _lend_inputs(db, workspace, words)
    db.execute("""
        set temp_directory = ''; set enable_external_access = false; set python_enable_replacements = false;
        set lock_configuration = true; begin transaction read only
    """)
    try:
        rows = db.sql(query)
    except (duckdb.PermissionException, duckdb.TransactionException) as error:
        raise UserError(READ_ONLY) from error
    if rows is None:
        raise UserError(READ_ONLY)
    return rows


def _lend_inputs(db: duckdb.DuckDBPyConnection, workspace: Workspace, words: set[str]) -> None:
    """The inputs that a query names. One that lists tables sees the others' names and columns too."""
    inputs = catalogue.inputs()
    named = words & inputs.keys()
    lists_tables = any(word in ("show", "information_schema") or word.startswith("duckdb_") for word in words)
    if not named and not lists_tables:
        return
    from pipelines.workspace.input_views import Stream, no_shown_rows

    lender = connect(workspace, named)
    for name in named:
        if _is_half_hourly(name):
            db.register(name, Stream(lender, name))
        else:
            db.from_arrow(lender.table(name).to_arrow_table()).create(name)
    for name in inputs.keys() - named if lists_tables else ():
        refused = f"select error('Name {name} in the query to read it.')"
        db.execute(f"create view {name} as ({no_shown_rows(inputs[name])}) union all by name ({refused} as file)")


@contextmanager
def query_errors() -> Iterator[None]:
    """Around a user's query and the reading of its rows."""
    try:
        yield
    except (duckdb.PermissionException, duckdb.TransactionException) as error:
        raise UserError(READ_ONLY) from error
    except duckdb.Error as error:
        raise UserError(str(error)) from error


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
