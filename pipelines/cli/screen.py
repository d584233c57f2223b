"""Rows for a terminal: fitted to its width, totalled, and paged. No figure is ever cut short."""

import shutil
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import zip_longest
from typing import TYPE_CHECKING, Any

import click

from pipelines.cli.output import NUMBERS, as_text
from pipelines.report.selection import TOTALS
from pipelines.report.wording import count, pounds, printable
from schemas.tables import Table

if TYPE_CHECKING:
    from duckdb import DuckDBPyRelation

_MOST_ROWS = 10_000
_GAP = "  "
_LEAST_PROSE = 28  # characters, to which a column of sentences can be wrapped
_SECURITY = ("security_requirement_gbp", "allowed_credit_gbp", "security_amount_gbp", "shortfall_gbp")
# What to keep on a narrow screen, where that is not the key and then the money.
_KEPT_FIRST = {
    "ledger": ("document_id", "amount_gbp", "component", "month", "interest_gbp", "item", "document_date", "status"),
    "security_cover": ("review_date", "user_id", *_SECURITY),
    "security_projection": ("review_date", "user_id", "period_start", *_SECURITY),
    "changes": ("change_date", "user_id", "component", "change_gbp", "measure"),
    "accruals": ("user_id", "component", "accrual_gbp", "billed_gbp", "earned_gbp", "reconciliation_gbp"),
    "gaps": ("missing",),
    "warnings": ("warning", "file", "line"),
}


@dataclass
class _Column:
    name: str
    cells: list[str]
    is_number: bool

    def __post_init__(self) -> None:
        self.widest = max(map(len, self.cells), default=0)
        is_prose = not self.is_number and self.widest > _LEAST_PROSE and any(" " in cell for cell in self.cells)
        # A heading can break at its underscores.
        self.width = max(_LEAST_PROSE if is_prose else self.widest, *(len(word) + 1 for word in self.name.split("_")))
        self.wanted = max(self.widest, len(self.name))
        self.width = min(self.width, self.wanted)

    def heading(self) -> list[str]:
        lines = [""]
        for word in self.name.replace("_", "_\0").split("\0"):
            if lines[-1] and len(lines[-1] + word) > self.width:
                lines.append("")
            lines[-1] += word
        return lines


def _column(name: str, values: Sequence[Any]) -> _Column:
    """Decimals lose the zeros that the whole column ends in, but money keeps its pence."""
    decimals = [value for value in values if isinstance(value, Decimal)]
    needed = (len(f"{value:f}".partition(".")[2].rstrip("0")) for value in decimals)
    places = max(2 * name.endswith("_gbp"), *needed, 0)
    cells = [f"{v:,.{places}f}" if isinstance(v, Decimal) else printable(as_text(v)) for v in values]
    return _Column(printable(name), cells, any(type(value) in NUMBERS for value in values))


def _span(columns: Sequence[_Column]) -> int:
    return sum(column.width + len(_GAP) for column in columns) - len(_GAP)


def _fitting(columns: list[_Column], table: Table | None, width: int) -> tuple[list[_Column], list[str]]:
    """The columns to show, and what to say of the others."""
    if _span(columns) <= width:
        return columns, []
    money = TOTALS[table.name].columns if table and table.name in TOTALS else ()
    alike = [c for c in columns if len(c.cells) > 1 and len(set(c.cells)) == 1 and c.name not in money]
    others = [c for c in columns if c not in alike and any(c.cells)]
    first = [*_KEPT_FIRST.get(table.name, ()), *money[:1], *table.key, *money] if table else []
    first += [column.name for column in others if column.is_number and table] + ["file"]
    kept: list[_Column] = []
    for column in sorted(others, key=lambda c: first.index(c.name) if c.name in first else len(first)):
        if _span([*kept, column]) <= width:
            kept.append(column)
    said = []
    if same := [f"{column.name} {column.cells[0]}" for column in alike if column.cells[0]]:
        said.append(f"Every row has {', '.join(same)}.")
    if left_out := [column.name for column in others if column not in kept]:
        said.append(f"No room for {', '.join(left_out)}. Choose with --columns, or save them all with --output.")
    return [column for column in columns if column in kept], said


def _grid(columns: Sequence[_Column], width: int) -> list[str]:
    for column in sorted(columns, key=lambda column: (column.widest <= column.width, column.wanted)):
        spare, lacking = width - _span(columns), sum(other.widest > other.width for other in columns)
        if column.widest > column.width:
            column.width = min(column.wanted, column.width + spare // lacking)
        elif column.wanted - column.width <= spare:
            column.width = column.wanted

    def lines(cells: Sequence[Sequence[str]]) -> list[str]:
        return [
            _GAP.join(
                (p.rjust if c.is_number else p.ljust)(c.width) for p, c in zip(parts, columns, strict=True)
            ).rstrip()
            for parts in zip_longest(*cells, fillvalue="")
        ]

    grid = lines([column.heading() for column in columns]) + lines([["-" * column.width] for column in columns])
    for row in zip(*(column.cells for column in columns), strict=True):
        grid += lines(
            [textwrap.wrap(t, c.width) if len(t) > c.width else [t] for t, c in zip(row, columns, strict=True)]
        )
    return grid


def text_grid(names: Sequence[str], rows: Sequence[Sequence[str]], width: int) -> list[str]:
    columns = [_column(name, [row[at] for row in rows]) for at, name in enumerate(names)]
    return (_grid if _span(columns) <= width else _records)(columns, width)


def _records(columns: Sequence[_Column], width: int) -> list[str]:
    """Each row as a list, for columns that were asked for by name and do not fit side by side."""
    margin, lines = max(len(column.name) for column in columns) + len(_GAP), []
    for row in zip(*(column.cells for column in columns), strict=True):
        for column, cell in zip(columns, row, strict=True):
            parts = [cell] if column.is_number else textwrap.wrap(cell, max(width - margin, 10)) or [""]
            lines += [f"{'' if at else column.name:{margin}}{part}".rstrip() for at, part in enumerate(parts)]
        lines.append("")
    return lines[:-1]


def _totals(whole: "DuckDBPyRelation", table: Table, shown: Sequence[str]) -> list[str]:
    """Of all the rows, shown or not. An empty figure is unknown, and so is any total that it belongs to."""
    totals = TOTALS.get(table.name)
    if not totals or not (names := [name for name in totals.columns if name in shown]):
        return []
    apart = totals.apart or "true"
    order = list(table.column(apart).choices) if totals.apart else []
    sums = ", ".join(f"if(count({name}) = count(*), sum({name}), null)" for name in names)
    said = []
    groups = sorted(whole.aggregate(f"{apart} as _apart, {sums}", "_apart").fetchall())
    for group, *figures in sorted(groups, key=lambda row: order.index(row[0]) if order else 0):
        each = (
            f"{name} {'unknown, as some are empty' if figure is None else pounds(figure)}"
            for name, figure in zip(names, figures, strict=True)
        )
        said.append(f"Total{f' for {apart} {group}' if totals.apart else ''}: {'; '.join(each)}")
    return said


def show_rows(rows: "DuckDBPyRelation", table: Table | None = None, chosen: Sequence[str] = ()) -> None:
    """`chosen` columns are all shown, whatever the width."""
    width, height = shutil.get_terminal_size()
    picked = rows.select(", ".join(f'"{name}"' for name in chosen)) if chosen else rows
    found = picked.limit(_MOST_ROWS + 1).fetchall()
    columns = [_column(name, [row[at] for row in found[:_MOST_ROWS]]) for at, name in enumerate(picked.columns)]
    kept, above = (columns, []) if chosen else _fitting(columns, table, width)
    if not found:
        above, body = [], _grid(kept, width) if kept else []
    elif not kept or _span(kept) > width or (len(found) == 1 and kept != columns):
        above, body = [], _records(columns, width)
    else:
        body = _grid(kept, width)
    below = [f"{count(len(found), 'row')}."]
    if len(found) > _MOST_ROWS:
        [(how_many,)] = rows.count("*").fetchall()
        below = [f"{how_many:,} rows, of which the first {_MOST_ROWS:,} are shown. --output saves them all."]
    below += _totals(rows, table, picked.columns) if table else []
    page(above, body, below, width, height)


def page(above: Sequence[str], body: Sequence[str], below: Sequence[str], width: int, height: int) -> None:
    """A pager has what is `below` at its top, where it is seen at once. It is said again once the pager has closed."""
    head, foot = ([line for text in texts for line in textwrap.wrap(text, width)] for texts in (above, below))
    lines = [*head, *[""] * bool(head), *body, "", *foot]
    if len(lines) < height:
        click.echo("\n".join(lines))
    else:
        click.echo_via_pager("\n".join([*foot, *head, "", *body]))
        click.echo("\n".join(foot))
