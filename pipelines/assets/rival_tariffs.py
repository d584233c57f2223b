"""Warnings about two different figures for a year's opening tariff, where their files do not conflict."""

from collections.abc import Iterator, Sequence
from decimal import Decimal

import duckdb

from pipelines.core.calendar import year_named
from pipelines.core.facts import Row
from pipelines.core.sql import no_rows
from pipelines.workspace.facts import NEVER, load_facts, quoted, scan
from pipelines.workspace.query import open_duckdb
from pipelines.workspace.spellings import respelt
from pipelines.workspace.store import Store, StoredFile
from schemas import catalogue
from schemas.tables import YEAR_START, Input

_TABLES = (
    *("demand_tariffs", "residual_tariffs", "generation_tariffs", "stations"),
    *("substation_tariffs", "local_circuit_tariffs", "offshore_tariffs"),
)


def rival_tariffs(store: Store, built: Sequence[str]) -> Iterator[Row]:
    for table in (catalogue.inputs()[name] for name in _TABLES):
        files = {file.number: file for file, _ in store.parts_for(table.name, built)}
        published = [n for n, file in files.items() if file.is_downloaded or table.name in (file.published or ())]
        may_be_undated = "effective_from" in table.key and table.column("effective_from").optional
        if len(published) == len(files) or not (published or may_be_undated):
            continue
        with open_duckdb() as db:
            shape = f"select *, false as gives_way from ({no_rows(table)})"
            stored = f"({shape}) union all by name ({respelt(store, table, scan(store, table, built) or '')})"
            db.execute(f"create table given as {_opening(table, stored)}")
            if not published and not db.sql("from given where effective_from is not null limit 1").fetchall():
                continue
            db.execute("create schema store")
            load_facts(db, store, table, built)
            db.execute(
                f"create table counted as {_opening(table, f'from store.{table.name} where known_to = {NEVER}')}"
            )
            yield from (row for row in _rivals(db, table, files, published) if row["financial_year"] in built)


def _opening(table: Input, rows: str) -> str:
    """Each figure that holds from 1 April and is not marked as a manifest error."""
    subject = [name for name in table.key if name not in ("financial_year", "effective_from")]
    if "financial_year" in table.names:
        start = YEAR_START
        opens = f"coalesce(effective_from <= {start}, true)" if "effective_from" in table.names else "true"
    else:
        start, opens = "effective_from", "strftime(effective_from, '%m-%d') = '04-01'"
    figures = ", ".join(
        f"""{{name: '{name}', figure: "{name}"::varchar}}""" for name in table.values if name != "manifest_error"
    )
    return f"""
        from (
            select *, year({start}) as _year, concat_ws(', ', {quoted(subject)}) as _subject,
                unnest([{figures}], recursive := true)
            from ({rows}) where {opens} {"and manifest_error is not true" * ("manifest_error" in table.names)}
        )
        where figure is not null
    """


def _rivals(
    db: duckdb.DuckDBPyConnection, table: Input, files: dict[int, StoredFile], published: list[int]
) -> Iterator[Row]:
    """One for each year and pair of files."""
    theirs = f"{published}::integer[]"
    # A file that was taken in before its kind was recorded may be the portal's, which rightly overrules the workbook.
    unknown = f"{[number for number, file in files.items() if file.published is None]}::integer[]"
    pairs = f"""
        select ours, other.file_number as other_file, other.line as other_line, other.figure as other_figure
        from counted as ours join (from given where list_contains({theirs}, file_number)) as other
            using (_year, _subject, name)
        where not list_contains({theirs}, ours.file_number)
            and not (other.gives_way is true and list_contains({unknown}, ours.file_number))
        qualify bool_and(ours.figure <> other.figure) over (partition by ours)
    """
    if "effective_from" in table.names and "financial_year" in table.names:
        pairs += f"""
            union all
            select ours, other.file_number, other.line, other.figure
            from counted as ours join counted as other using (_year, _subject, name, known_from)
            where ours.effective_from > coalesce(other.effective_from, date '0001-01-01')
                and ours.figure <> other.figure and not list_has_any({theirs}, [ours.file_number, other.file_number])
        """
    found = db.sql(f"""
        select ours._year, ours.file_number, other_file, count(distinct (ours._subject, ours.name)) - 1,
            min((ours.line, ours._subject, ours.name, ours.figure, other_line, other_figure))
        from ({pairs}) group by all order by all
    """).fetchall()
    for start, number, other, more, (line, subject, name, figure, other_line, other_figure) in found:
        ours, rival = (
            f"{Decimal(text).normalize():f}" if table.column(name).kind == "decimal" else text
            for text in (figure, other_figure)
        )
        text = f"It gives {name} as {ours} for ({subject}) from 1 April {start}, but "
        place = f"{rival} in {files[other].label}, line {other_line}"
        others = f" {more:,} more of its figures differ too." if more > 1 else " One more differs too." * more
        if other in published:
            text += f"NESO published {place}.{others} Correct or delete your row"
            text += (
                ", or mark it manifest_error if NESO has corrected its own." if "manifest_error" in table.names else "."
            )
        else:
            text += f"it is {place}.{others} An empty effective_from is 1 April, so only one can count. Remove one."
        yield {
            "financial_year": year_named(start),
            "table_name": table.name,
            "warning": text,
            "file": files[number].label,
            "line": line,
        }
