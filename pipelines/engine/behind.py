"""What files that were taken in or withdrawn would change in closed documents, if the books were reopened."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from datetime import date

import duckdb

from pipelines.core.sql import literal, parquet
from pipelines.engine.books import Tally
from pipelines.engine.build import scratch_build
from pipelines.engine.freshness import Snapshot, require_whole_ledger
from pipelines.engine.graph import Graph
from pipelines.workspace import ledger
from pipelines.workspace.facts import ALWAYS
from pipelines.workspace.query import open_duckdb
from pipelines.workspace.store import Part, Reopening, StoredFile
from schemas import catalogue
from schemas.ledger import LEDGER
from schemas.names import folded
from schemas.tables import HalfHourly

_LINE = "financial_year, user_id, reference, component, month, item"


def behind_closed(graph: Graph, snapshot: Snapshot, years: Sequence[str], progress: Callable[[str], None]) -> Tally:
    """The closed documents that a new workspace would give otherwise, and by how much in all.

    `snapshot` is from before the run. This costs a second calculation, so it is made only for the charges and years
    in which a file that has just changed has rows older than a closed document.
    """
    if snapshot.closed_years.isdisjoint(years):
        return Tally()
    require_whole_ledger(snapshot, years)
    with open_duckdb() as db:
        db.execute(f"create view closed as {ledger.standing(snapshot.store, LEDGER)}")
        suspects = set(_suspects(db, graph, snapshot, years))
    if not suspects:
        return Tally()
    progress("Comparing the closed documents with what the files now give")
    store = snapshot.store.reopened(Reopening(snapshot.store.entries + 1, date.min, snapshot.as_of))
    chosen, tables = sorted({year for year, _ in suspects}), sorted({table for _, table in suspects})
    with scratch_build(graph, replace(snapshot, store=store), chosen) as build:
        for table in tables:
            build.require(table)
        kinds = [kind for table in tables for kind in catalogue.results()[table].kinds]
        proposed = " union all by name ".join(f"from {table}" for table in tables)
        # A new workspace might spell a name otherwise.
        line = ", ".join(f"{folded(name)} as {name}" for name in _LINE.split(", "))
        totals = f"select {line}, sum(amount_gbp) as amount, sum(interest_gbp) as interest"
        return Tally.of(
            build.db,
            f"""
            with closed as (
                {totals}, min(document_id) as document_id, min(document_date) as dated
                from ({ledger.standing(snapshot.store, LEDGER)})
                semi join run.years using (financial_year)
                where kind in (select unnest({kinds})) and document_date <= {literal(snapshot.as_of)} group by all
            ),
            documents as (select financial_year, user_id, reference, min(document_id) as own from closed group by all),
            afresh as ({totals}, min(document_date) as dated from ({proposed}) group by all),
            compared as (
                select {_LINE}, sum(sign * amount) as amount_gbp, sum(sign * interest) as interest_gbp,
                    count(distinct dated) > 1 as is_redated
                from (select *, 1 as sign from afresh union all by name select *, -1 as sign from closed) group by all
            )
            select own as document_id, * from compared join documents using (financial_year, user_id, reference)
            where amount_gbp <> 0 or interest_gbp <> 0 or is_redated
            """,
        )


def _suspects(
    db: duckdb.DuckDBPyConnection, graph: Graph, snapshot: Snapshot, years: Sequence[str]
) -> Iterator[tuple[str, str]]:
    """Each year, and table of proposed lines, in which a closed document may rest on a file that has changed."""
    last = db.sql("select financial_year, kind, max(document_date) from closed group by all").fetchall()
    first_known: dict[tuple[int, str, str | None], date] = {}
    for year, kind, dated in last:
        built = snapshot.published[year].built_from.get("journal_entries", 0) if year in snapshot.published else None
        lines = next((name for name, table in catalogue.results().items() if kind in table.kinds), None)
        if year not in years or built is None or lines is None:
            continue
        read = graph.inputs_behind[graph.producer[lines].name]
        for file in (file for file in snapshot.store.files if file.changed > built):
            for part in file.parts:
                if part.table in read and part.bears_on(year) and (part.year or year) <= year:
                    key = (file.number, part.table, part.year)
                    first_known[key] = first_known.get(key) or _first_known(db, snapshot, file, part)
                    if first_known[key] <= dated:
                        yield year, lines


def _first_known(db: duckdb.DuckDBPyConnection, snapshot: Snapshot, file: StoredFile, part: Part) -> date:
    table = catalogue.inputs()[part.table]
    is_daily = isinstance(table, HalfHourly)
    known = "available_on" if is_daily or "run_type" in table.names else ALWAYS
    if table.takes_effect:
        known = f"coalesce(known_date, ({table.takes_effect})::date)"
    rows = parquet([snapshot.workspace.store / part.path(file.sha256, days=is_daily)])
    return db.sql(f"select min({known}) from {rows}").fetchall()[0][0] or date.min
