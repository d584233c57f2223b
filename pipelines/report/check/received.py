"""Reads a file of received invoice lines. It is compared, and never stored."""

from pathlib import Path

from pipelines.core.calendar import month_of
from pipelines.core.errors import Refusal
from pipelines.core.facts import Row
from pipelines.readers import read_table
from pipelines.readers.batch import Note
from schemas.columns import FINANCIAL_YEAR, MONTH, SETTLEMENT_DATE, USER_ID, number, text
from schemas.settings import Settings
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
        text("site_id", "The site of a distribution charge.").or_empty(),
    ),
)


def read_received(path: Path, settings: Settings) -> tuple[list[Row], list[str]]:
    """The lines, each with its `line` and `part` in the file, and the reader's notes."""
    lines: list[Row] = []
    notes = []
    try:
        for item in read_table(path, settings, RECEIVED_LINES):
            if isinstance(item, Note):
                notes.append(item.text)
            else:
                lines += [_whole(row | {"part": item.part}) for row in item.rows.iter_rows(named=True)]
        if not lines:
            raise Refusal("it has no invoice lines, so nothing was checked")
    except Refusal as refusal:
        refusal.file = str(path)
        raise
    return lines, notes


def _whole(row: Row) -> Row:
    month = row["month"] or (row["settlement_date"] and month_of(row["settlement_date"]))
    needed = {
        "month": month or row["financial_year"],
        "user_id": row["user_id"] or row["site_id"],
        "component": row["component"],
        "amount_gbp": row["amount_gbp"],
    }
    for column, value in needed.items():
        if value is None:
            raise Refusal(
                "it is empty, or the file has no such column", line=row["line"], column=column, part=row["part"]
            )
    return {**row, "month": month}
