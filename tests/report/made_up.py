from datetime import date

from pipelines.core.sql import no_rows
from pipelines.report.view import View
from pipelines.workspace.query import open_duckdb
from schemas import catalogue


def made_up(**tables):
    """A view of results that are all empty, but for the rows that these queries give."""
    db = open_duckdb()
    for name, declared in catalogue.published().items():
        db.execute(f"create table {name} as {no_rows(declared)}")
        if name in tables:
            db.execute(f"insert into {name} by name {tables[name]}")
    return View(db, date(2025, 1, 10))
