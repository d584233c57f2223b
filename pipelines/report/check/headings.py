"""The columns of a file of received lines, and what invoices usually call them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import polars as pl

from pipelines.core.errors import Refusal
from pipelines.readers.usual_names import usual_names
from schemas.columns import FINANCIAL_YEAR, MONTH, SETTLEMENT_DATE, USER_ID, number, text
from schemas.tables import Input

RECEIVED_LINES = Input(
    name="invoice lines",
    doc="Lines of invoices and statements, as they were received.",
    key=(),
    columns=(
        MONTH.or_empty(),
        USER_ID.or_empty(),
        text("component", "The part of the charge."),
        number("amount_gbp", "Before interest. Positive when the user pays."),
        number("interest_gbp", "Interest on the amount.").or_empty(),
        FINANCIAL_YEAR.or_empty("For a line that has no month."),
        text("kind", "The ledger's kind of document.").or_empty(),
        text("stage", "The kind of statement: initial, final, generation or restatement.").or_empty(),
        text("document_id", "Used if it is one of ours.").or_empty(),
        SETTLEMENT_DATE.or_empty("The day of a BSUoS line."),
        text("item", "The ledger's item.").or_empty(),
        text("site_id", "The site of a distribution charge, or of one that is passed through.").or_empty(),
        text("mpan", "An MPAN of that site.", "1200000000002").or_empty(),
    ),
)


def _ranks(column: str) -> tuple[tuple[str, ...], ...]:
    """A column's own name comes before its usual ones, and two of one rank must agree."""
    usual = usual_names(RECEIVED_LINES.name, RECEIVED_LINES.column(column))
    return ((column,), *(tuple(name.replace(" ", "_") for name in rank) for rank in usual))


def headings_of(column: str) -> tuple[str, ...]:
    return tuple(heading for rank in _ranks(column) for heading in rank)


def as_written(beside: Sequence[str] = ()) -> Iterator[Input]:
    """The table with a column for every heading: once for each heading of the component, which marks the header row.

    Only figures are parsed, as a total's label can stand in any other column. Headings in `beside` are read as text.
    """
    for required in headings_of("component"):
        columns = [
            replace(
                column if column.kind in ("text", "decimal") else text(column.name, column.doc),
                name=heading,
                optional=heading != required,
            )
            for column in RECEIVED_LINES.columns
            for heading in headings_of(column.name)
        ]
        columns += [text(heading, "As printed.").or_empty() for heading in dict.fromkeys(beside)]
        yield replace(RECEIVED_LINES, columns=tuple(columns), separate=headings_of("amount_gbp"))


def chosen_headings(rows: pl.DataFrame) -> tuple[dict[str, str], list[str]]:
    """The heading that each column is read from, and a note for each other one that has values."""
    chosen, notes = {}, []
    for column in RECEIVED_LINES.names:
        filled = [[name for name in rank if rows[name].count()] for rank in _ranks(column)]
        first, *rivals = next(filter(None, filled), [column])
        if rival := next((name for name in rivals if not rows[name].equals(rows[first])), None):
            raise Refusal(f"both {first} and {rival} could be its {column}: rename the one meant to {column}")
        chosen[column] = first
        notes += [f"{column} is read from {first}, not {name}" for rank in filled for name in rank if name != first]
    return chosen, notes
