"""The `run` and `issued` schemas of a build's database: what SQL is told about the run and the ledger."""

import duckdb
import polars as pl

from pipelines.engine.freshness import Snapshot, looked_back
from pipelines.rules import run_tables
from pipelines.workspace import ledger
from pipelines.workspace.store import Store
from schemas import catalogue
from schemas.ledger import CHARGE_OF_LINE, SHARED_WORKINGS, TNUOS_KINDS


def create_table(db: duckdb.DuckDBPyConnection, name: str, frame: pl.DataFrame) -> None:
    db.register("_incoming", frame.to_arrow())
    db.execute(f"create or replace table {name} as select * from _incoming")
    db.unregister("_incoming")


def create_context(db: duckdb.DuckDBPyConnection, snapshot: Snapshot, years: list[str]) -> None:
    db.execute("create schema run; create schema store")
    in_view = sorted({*years, *(earlier for year in years for earlier in looked_back(year))})
    settings = {
        name.replace(".", "_"): snapshot.settings[setting]
        for name, setting in catalogue.settings().items()
        if setting.kind not in (list, dict)
    }
    files = [(file.number, file.name, file.entry, file.as_of, file.withdrawn) for file in snapshot.store.files]
    file_types = {
        "file_number": pl.Int32(),
        "name": pl.String(),
        "entry": pl.Int32(),
        "as_of": pl.Date(),
        "is_withdrawn": pl.Boolean(),
    }
    tables = {
        "context": pl.DataFrame(
            [{"as_of": snapshot.as_of, "last_file": len(files), "tnuos_kinds": list(TNUOS_KINDS), **settings}]
        ),
        "files": pl.DataFrame(files, schema=file_types, orient="row"),
        "years_in_view": pl.DataFrame([{**run_tables.year_row(y), "is_built": y in years} for y in in_view]),
        "days": pl.DataFrame([row for year in in_view for row in run_tables.day_rows(year)]),
        "gsp_groups": pl.DataFrame(list(run_tables.zone_rows())),
    }
    for name, frame in tables.items():
        create_table(db, f"run.{name}", frame.with_columns(pl.col(pl.Int64).cast(pl.Int32)))
    db.execute("create table run.years as select * from run.years_in_view where is_built")
    create_issued(db, snapshot.store)


def create_issued(db: duckdb.DuckDBPyConnection, store: Store) -> None:
    """What is closed and stands, of each kept table, and the day before which each account can date nothing."""
    db.execute("create schema issued")
    for name, table in catalogue.results().items():
        if table.kept or table is SHARED_WORKINGS:
            db.execute(f"create view issued.{name} as {ledger.standing(store, table)}")
    db.execute(f"""
        create view issued.last_documents as
        select financial_year, user_id, {CHARGE_OF_LINE} as charge, max(document_date) as last_issued
        from issued.ledger group by all
    """)
