"""The part of a workspace's results that a report is about."""

from dataclasses import dataclass
from datetime import date
from pathlib import PurePath

import duckdb

from pipelines.core.facts import Row
from pipelines.core.sql import literal
from pipelines.workspace.folder import DEMO_INPUTS
from pipelines.workspace.store import Store
from schemas import catalogue

YEARS_SHOWN = 3


def fetch(db: duckdb.DuckDBPyConnection, query: str) -> list[Row]:
    cursor = db.execute(query)
    names = [column[0] for column in cursor.description]
    return [dict(zip(names, row, strict=True)) for row in cursor.fetchall()]


@dataclass(frozen=True)
class View:
    db: duckdb.DuckDBPyConnection  # has a view of every published result
    as_of: date | None  # None if nothing has been published
    year: str | None = None
    user: str | None = None
    store: Store | None = None  # for inputs that no result repeats

    @property
    def is_made_up(self) -> bool:
        """Whether any of the demo's files count."""
        files = self.store.files if self.store else ()
        return any(DEMO_INPUTS in PurePath(file.origin).parts and not file.withdrawn for file in files)

    def rows(self, query: str) -> list[Row]:
        return fetch(self.db, query)

    def all_of(self, table: str) -> str:
        """A subquery for a result's rows for the chosen year and user. Rows that are nobody's are kept."""
        conditions = ["true"]
        if self.year:
            conditions.append(f"financial_year = {literal(self.year)}")
        if self.user and "user_id" in catalogue.published()[table].names:
            conditions.append(f"coalesce(user_id = {literal(self.user)}, true)")
        return f'(select * from "{table}" where {" and ".join(conditions)})'

    def years(self, table: str) -> list[str]:
        """The years to chart, newest first: the chosen one, or the last few that have rows. Empty if none has."""
        if table not in catalogue.published():
            return []
        rows = self.rows(f"select distinct financial_year from {self.all_of(table)} order by 1 desc")
        return [row["financial_year"] for row in rows[:YEARS_SHOWN]]

    def of(self, table: str, year: str | None = None) -> str:
        """As `all_of`, for one year or for `years(table)`."""
        years = ", ".join(map(literal, [year] if year else self.years(table))) or "null"
        return f"(select * from {self.all_of(table)} where financial_year in ({years}))"
