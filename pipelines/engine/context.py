"""The `run` and `issued` schemas of a build's database: what SQL is told about the run and the ledger."""

from datetime import date, datetime, time
from typing import Any

import duckdb
import polars as pl

from pipelines.core import calendar
from pipelines.engine.freshness import Snapshot, looked_back
from pipelines.parameters import demand
from pipelines.parameters.dated import Parameter
from pipelines.workspace import ledger
from pipelines.workspace.store import Store
from schemas import catalogue
from schemas.columns import GSP_GROUPS, RUN_TYPES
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
        "years_in_view": pl.DataFrame([_year(year) | {"is_built": year in years} for year in in_view]),
        "days": pl.DataFrame([_day(day) for year in in_view for day in _days_of(year)]),
        "gsp_groups": pl.DataFrame({"gsp_group": GSP_GROUPS, "demand_zone": range(1, len(GSP_GROUPS) + 1)}),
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


def _days_of(year: str) -> list[date]:
    return list(calendar.days(calendar.year_start(year), calendar.year_end(year)))


def _year(year: str) -> dict[str, Any]:
    first = calendar.year_start(year)
    parameters = {value.name: value.on(first) for value in vars(demand).values() if isinstance(value, Parameter)}
    return {"financial_year": year, "first_day": first, "last_day": calendar.year_end(year), **parameters}


def _day(day: date) -> dict[str, Any]:
    noon = datetime.combine(day, time(12), calendar.UK)
    return {
        "settlement_date": day,
        "financial_year": calendar.financial_year(day),
        "periods": calendar.periods_in_day(day),
        # How far the clock change has moved the afternoon's periods: -2, 0 or 2.
        "period_shift": (noon - calendar.period_start(day, 25)) // calendar.HALF_HOUR,
        "is_business_day": calendar.is_business_day(day),
        "run_due_dates": [calendar.timetable_date(day, run) for run in RUN_TYPES],
    }
