"""The store's reference tables, with the dates on which each row was known."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeVar, overload

from pipelines.core.facts import Row
from pipelines.report.view import fetch
from pipelines.workspace.facts import load_facts
from pipelines.workspace.query import open_duckdb
from pipelines.workspace.store import Store
from schemas import catalogue
from schemas.rows import table_of

Typed = TypeVar("Typed", bound=Mapping[str, object])


@overload
def read_facts(store: Store, table: type[Typed], years: Sequence[str]) -> list[Typed]: ...
@overload
def read_facts(store: Store, table: str, years: Sequence[str]) -> list[Row]: ...
def read_facts(store: Store, table: str | type[Any], years: Sequence[str]) -> list[Any]:
    """Every version of the rows that bear on these years. See `pipelines.core.facts`."""
    table = table if isinstance(table, str) else table_of(table)
    if not store.parts_for(table, years):
        return []
    with open_duckdb() as db:
        db.execute("create schema store")
        load_facts(db, store, catalogue.inputs()[table], years)
        return fetch(db, f"select * from store.{table} order by file_number, line")
