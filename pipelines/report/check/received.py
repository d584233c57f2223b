"""Reads a file of received invoice lines. It is compared, and never stored."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path

import polars as pl

from pipelines.core.calendar import month_of
from pipelines.core.errors import Refusal
from pipelines.core.facts import Row
from pipelines.core.wording import some_of
from pipelines.readers import dates, read_table
from pipelines.readers.batch import Batch, Note
from pipelines.readers.cells import Cells
from pipelines.readers.door import refuse
from pipelines.readers.formats import Unrecognised
from pipelines.readers.style import Style
from pipelines.readers.totals import adds_up, names_a_total
from pipelines.report.check.headings import RECEIVED_LINES, as_written, chosen_headings, headings_of
from schemas.settings import Settings
from schemas.validation import intake_fault

_VAT = re.compile(r"vat\b.*", re.I)
_PLAIN_TOTAL = re.compile(r"(grand |sub-?)?total:?", re.I)
_DATED = ("month", "settlement_date", "financial_year")
_NEEDED = {
    "month": (_DATED, "it is empty, or the file has no such column. Give a month, a date or a financial_year"),
    "user_id": (("user_id", "site_id", "mpan"), "it is empty, or the file has no such column. Add it, or give --user"),
    "component": (("component",), "it is empty"),
    "amount_gbp": (("amount_gbp",), "it is empty"),
}


def read_received(path: Path, settings: Settings, user: str | None = None) -> tuple[list[Row], list[str]]:
    """The lines, each with its `line` and `part` in the file, and the reader's notes.

    `user` is the user of each line that names none.
    """
    lines: list[Row] = []
    notes = []
    try:
        for item in _items(path, settings):
            for read in [item] if isinstance(item, Note) else _parsed(item, settings):
                if isinstance(read, Note):
                    notes.append(read.text)
                else:
                    lines.append(read)
        if not lines:
            raise Refusal("it has no invoice lines, so nothing was checked")
        if user and any(line["user_id"] for line in lines):
            notes.append("it names its own users, and --user applies only to lines that name none")
        return [_whole(line | {"user_id": line["user_id"] or user}) for line in lines], list(dict.fromkeys(notes))
    except Refusal as refusal:
        refusal.file = str(path)
        raise


def _items(path: Path, settings: Settings) -> list[Batch | Note]:
    refusals = []
    for table in as_written():
        try:
            return list(read_table(path, settings, table))
        except Unrecognised as refusal:
            refusal.cause = refusal.cause.replace(f"one of {' or '.join(table.separate)}", "amount_gbp")
            refusals.append(refusal)
    nearest = min(refusals, key=lambda refusal: refusal.cause.count(","))
    for column in ("component", "amount_gbp") if "lacks" in nearest.cause else ():
        if column in nearest.cause:
            nearest.cause += f". Other headings for {column} are {', '.join(headings_of(column)[1:])}"
    raise nearest


def _parsed(batch: Batch, settings: Settings) -> Iterator[Row | Note]:
    prefix = f"{batch.part}: " if batch.part else ""
    is_total = pl.Series([_is_total(row) for row in batch.rows.iter_rows(named=True)])
    if totals := [str(line) for line in batch.rows["line"].filter(is_total)]:
        which = f"line {totals[0]} is a total or VAT, and was" if len(totals) == 1 else ""
        yield Note(f"{prefix}{which or f'lines {some_of(totals, 10)} are totals or VAT, and were'} left out")
    rows = batch.rows.filter(~is_total)
    headings, notes = chosen_headings(rows)
    notes += _wrong_total(batch.rows.filter(is_total), rows, headings["amount_gbp"])
    yield from (Note(prefix + note) for note in notes)
    cells = Cells(rows.select("line", **headings), Style(settings), headings, batch.part)
    cells.style.settle_order([cells.frame["month"].str.extract_all(r"\S+").explode(), cells.frame["settlement_date"]])
    cells.doubt_order("month", RECEIVED_LINES.name, refuse_from=1)
    typed = cells.frame.with_columns(
        month=cells.each("month", partial(_month, month_first=bool(cells.style.month_first)), pl.String()),
        **{name: cells.parse(name, RECEIVED_LINES.column(name)) for name in _DATED[1:]},
    )
    refuse(Batch(RECEIVED_LINES, typed, batch.part), intake_fault(RECEIVED_LINES, typed))
    yield from (row | {"part": batch.part} for row in typed.iter_rows(named=True))
    yield from (Note(prefix + note.text) for note in cells.style.notes)


def _wrong_total(totals: pl.DataFrame, rows: pl.DataFrame, amount: str) -> Iterator[str]:
    """Only a lone `Total` under the last line is plainly the sum of them all."""
    if totals.height != 1 or rows.is_empty() or totals["line"][0] < rows["line"][-1]:
        return
    total = totals.row(0, named=True)
    is_plain = any(_PLAIN_TOTAL.fullmatch(cell) for cell in total.values() if isinstance(cell, str))
    if is_plain and total[amount] is not None and not adds_up({amount: total[amount]}, rows):
        added = f"{rows[amount].sum():,.2f}"
        yield f"the total on line {total['line']} is {total[amount]:,.2f}, but the lines above it add up to {added}"


def _is_total(row: Row) -> bool:
    """A user or a site can be called Total, so a label there counts only on a row with no component."""

    def texts(columns: Sequence[str]) -> list[str]:
        return [row[name] for column in columns for name in headings_of(column) if isinstance(row[name], str)]

    labels = texts(["component"])[:1] or texts(RECEIVED_LINES.names)
    return any(names_a_total(label) or _VAT.fullmatch(label) for label in (*labels, *texts(_DATED)))


def _month(text: str, month_first: bool) -> str:
    """A month, any day of it, or a span of its days."""
    with suppress(ValueError):
        return dates.parse_month(text, month_first)
    try:
        months = {month_of(dates.parse_day(end, month_first)) for end in re.split(r" +(?:to|[-–]) +", text)}
    except (ValueError, OverflowError):
        raise ValueError("is not a month such as 2024-04, or a date in one") from None
    if len(months) > 1:
        raise ValueError("spans several months: give a line for each, or a financial_year and no month")
    return months.pop()


def _whole(row: Row) -> Row:
    for column, (any_of, cause) in _NEEDED.items():
        if all(row[name] is None for name in any_of):
            raise Refusal(cause, line=row["line"], column=column, part=row["part"])
    return {**row, "month": row["month"] or (row["settlement_date"] and month_of(row["settlement_date"]))}
