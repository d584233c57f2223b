"""Chooses the rows to explain, and sets their stored workings out as text or JSON."""

import json
import re
import textwrap
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal

import duckdb

from pipelines.core.facts import Row
from pipelines.core.sql import literal
from pipelines.report.steps import Step, source_files
from pipelines.report.view import fetch
from pipelines.report.wording import printable, some_of
from schemas import catalogue
from schemas.duos_bills import SITE_TARIFFS
from schemas.ledger import SHARED_WORKINGS
from schemas.tables import Result

# The columns that each filter means, in order of preference.
FILTERS = {
    "year": ("financial_year",),
    "user": ("user_id",),
    "month": ("month",),
    "component": ("component",),
    "stage": ("stage", "kind", "run_type"),
    "unit": ("bm_unit_id", "station_id"),
    "site": ("site_id", "mpan", "item"),
    "document": ("document_id",),
    "date": (),  # as for a month, the table's first date
}
_FILES_NAMED = 6
_MPAN = re.compile(r"\d{13}")


class NoSuchColumn(LookupError):
    """The table has nothing that a filter could mean."""


def explainable() -> dict[str, Result]:
    tables = catalogue.published().items()
    return {name: table for name, table in tables if "workings" in table.names and table is not SHARED_WORKINGS}


def column_for(table: Result, name: str) -> str | None:
    """The column that a filter means. Its name is one of `FILTERS`, or a column's own."""
    dates = [column for column in (*table.key, *table.names) if table.column(column).kind == "date"]
    meant = [*FILTERS.get(name, (name,)), *(dates if name in ("date", "month") else ())]
    return next((column for column in meant if column in table.names), None)


def _condition(table: Result, name: str, value: object) -> str:
    column = column_for(table, name)
    if column is None:
        if name == "user":
            return "true"  # a Triad, say, is everybody's
        raise NoSuchColumn(name)
    if name == "month":
        return f'starts_with("{column}"::varchar, {literal(value)})'
    if name == "date" and "item" in table.names:
        return f'{literal(value)} in ("{column}"::varchar, item)'
    if name in ("stage", "kind") and column == "kind":
        kind = re.sub(r"[ -]", "_", str(value).lower())
        settled = f" or settled_by = {literal(kind)}" if "settled_by" in table.names else ""
        return f"(kind in ({literal(kind)}, {literal(f'{kind}_statement')}){settled})"
    same = f'"{column}"::varchar = {literal(value)}'
    if name == "site" and _MPAN.fullmatch(mpan := str(value).replace(" ", "")):
        return f"({same} or {_holds_mpan(table, column, mpan)})"
    return same


def _holds_mpan(table: Result, column: str, mpan: str) -> str:
    """Whether a row's site has the MPAN, in the row's own month if it has one. An MPAN can move between sites."""
    months = "strftime(held.first_day, '%Y-%m') and strftime(held.last_day, '%Y-%m')"
    then = f' and "{table.name}".month between {months}' if "month" in table.names else ""
    return (
        f"exists (from {SITE_TARIFFS.name} as held "
        f'where held.mpan = {literal(mpan)} and held.site_id = "{table.name}"."{column}"{then})'
    )


def tables_read(table: Result, filters: Mapping[str, object]) -> list[str]:
    """The tables that `matching` needs."""
    return [table.name, *([SITE_TARIFFS.name] if "site" in filters else [])]


def matching(table: Result, filters: Mapping[str, object]) -> str:
    """A query for the rows that pass every filter. `_place` puts them in order, oldest first."""
    where = " and ".join(_condition(table, name, value) for name, value in filters.items()) or "true"
    first = [
        name for name in ("financial_year", "user_id", "document_number", "statement_number") if name in table.names
    ]
    order = ", ".join(f'"{name}"' for name in dict.fromkeys([*first, *table.key]))
    return f'select *, row_number() over (order by {order}) as _place from "{table.name}" where {where}'


def choose(db: duckdb.DuckDBPyConnection, table: Result, query: str, most: int | None) -> tuple[list[Row], int]:
    """The rows to explain, and how many matched. Of too many, the first of each kind is taken."""
    matched = fetch(db, f"select count(*) as matched from ({query})")[0]["matched"]
    if most is None or matched <= most:
        return fetch(db, f"{query} order by _place"), matched
    kinds = [f'"{name}"' for name in ("stage", "kind", "component") if name in table.names] or ["_place"]
    firsts = f"select min(_place) from ({query}) group by {', '.join(kinds)} order by 1 limit {most}"
    return fetch(db, f"select * from ({query}) where _place in ({firsts}) order by _place"), matched


def why_none(db: duckdb.DuckDBPyConnection, table: Result, filters: Mapping[str, object]) -> str:
    """Names the first filter that leaves no rows, and what there is to choose from."""
    passed: dict[str, object] = {}
    for name, value in filters.items():
        if not fetch(db, f"{matching(table, passed | {name: value})} limit 1"):
            column = column_for(table, name)
            meant = "unnest([kind, settled_by])" if column == "kind" and "settled_by" in table.names else f'"{column}"'
            held = f"from (select distinct {meant} as value from ({matching(table, passed)})) where value is not null"
            if values := [str(row["value"]) for row in fetch(db, f"{held} order by 1")]:
                others = " with the other choices" if passed else ""
                listed = some_of(values, len(values) if column in ("kind", "stage", "component") else 8)
                return printable(f"No row of {table.name} has {name} {value}{others}. It has {listed}.")
            break
        passed[name] = value
    return f"No rows of {table.name} match. `gridcharge show gaps` says what could not be calculated."


def _text(value: object) -> str:
    return f"{value:f}" if isinstance(value, Decimal) else str(value)


def as_json(table: Result, rows: Sequence[Row], trees: Sequence[Step], depth: int | None) -> str:
    """Each row's columns, its `workings` and its `source_files`. Decimals are text, so that they stay exact."""
    explained = [
        {column.name: row[column.name] for column in table.visible}
        | {
            "workings": tree.as_dict(depth),
            "source_files": [{"name": file.name, "sha256": file.sha256} for file in source_files([tree])],
        }
        for row, tree in zip(rows, trees, strict=True)
    ]
    return "[" + ",\n ".join(json.dumps(row, ensure_ascii=False, default=_text) for row in explained) + "]"


@dataclass
class TreePrinter:
    """Sets out trees one after another. A repeated part is given in full only the first time."""

    width: int = 100
    depth: int | None = None
    every_file: bool = False
    style: Callable[..., str] = lambda text, **_: text

    def __post_init__(self) -> None:
        self._printed: set[bytes] = set()

    def row(self, table: Result, row: Row, tree: Step) -> Iterator[str]:
        key = [name for name in table.names if name in ("financial_year", *table.key) and row[name] is not None]
        words = [f"{n.replace('_', ' ')} {row[n]}" if type(row[n]) is int else _text(row[n]) for n in key]
        rest = [
            f"{column.name}={row[column.name]:{',f' if isinstance(row[column.name], Decimal) else ''}}"
            for column in table.visible
            if column.name not in key and row[column.name] is not None
        ]
        yield from (self.style(line, bold=True) for line in self._wrap(f"{table.name}: {', '.join(words)}", ""))
        yield from (self.style(line, dim=True) for line in self._wrap("  ".join(rest), ""))
        yield ""
        yield from self._step(tree, "", "", 0)

    def _wrap(self, text: str, indent: str) -> list[str]:
        room = max(self.width - len(indent), 60)
        return textwrap.wrap(printable(text), room, break_long_words=False, break_on_hyphens=False)

    def _step(self, step: Step, branch: str, indent: str, level: int) -> Iterator[str]:
        value = f" = {self.style(printable(step.shown), bold=True)}" if step.shown else ""
        paragraph = f"  {self.style(f'[{printable(step.paragraph)}]', fg='cyan')}" if step.paragraph else ""
        head = f"{branch}{printable(step.label)}{value}{paragraph}"
        if step.parts and step.identity in self._printed:
            yield f"{head}  {self.style('(as above)', dim=True)}"
            return
        cut = level == self.depth and bool(step.parts)
        yield head + (self.style("  (...)", dim=True) if cut else "")
        if not cut:
            self._printed.add(step.identity)
        parts = () if cut else step.parts
        names = [f"{file.name}{' (since withdrawn)' if file.withdrawn else ''}" for file in step.files]
        source = f"from {some_of(names, len(names) if self.every_file else _FILES_NAMED)}" if names else ""
        stem = f"{indent}{'│' if parts else ' '} "
        for note in (step.arithmetic, source):
            yield from (stem + self.style(line, dim=True) for line in self._wrap(note, stem))
        for part in parts[:-1]:
            yield from self._step(part, f"{indent}├─ ", f"{indent}│  ", level + 1)
        for part in parts[-1:]:
            yield from self._step(part, f"{indent}└─ ", f"{indent}   ", level + 1)
