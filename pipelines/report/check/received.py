"""Reads a file of received invoice lines. It is compared, and never stored."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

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
from pipelines.report.check.printed import (
    FIGURE_HEADINGS,
    PART_HEADINGS,
    UNIT_HEADINGS,
    VAT_HEADINGS,
    vat_cells,
    with_printed,
)
from schemas.files import BARE_YEAR, DECIMAL_MARK
from schemas.settings import Settings
from schemas.validation import intake_fault

_VAT = re.compile(r"(tnuos )?(vat|value added tax)\b.*", re.I)
_PLAIN_TOTAL = re.compile(r"(grand |net |sub-?)?total:?", re.I)
_DATED = ("month", "settlement_date", "financial_year")
_BESIDE = (*FIGURE_HEADINGS, *VAT_HEADINGS, *(name for names in PART_HEADINGS.values() for name in names))
_NEEDED = {
    "month": (_DATED, "it is empty, or the file has no such column. Give a month, a date or a financial_year"),
    "user_id": (("user_id", "site_id", "mpan"), "it is empty, or the file has no such column. Add it, or give --user"),
    "component": (("component",), "it is empty"),
    "amount_gbp": (("amount_gbp",), "it is empty"),
}


class Invoice(NamedTuple):
    """Each row has its `line` and `part` in the file. A line has `printed` figures, and what it is `part_of`."""

    lines: list[Row]
    summaries: list[Row]  # totals and VAT, each with its label as its component
    notes: list[str]


def read_received(path: Path, settings: Settings, user: str | None = None) -> tuple[list[Row], list[str]]:
    """The lines that are charges, and the reader's notes."""
    lines, summaries, notes = read_invoice(path, settings, user)
    if not lines:
        raise nothing_to_check(path)
    return lines, [*left_out(summaries), *notes]


def nothing_to_check(path: Path) -> Refusal:
    refusal = Refusal("it has no invoice lines, so nothing was checked")
    refusal.file = str(path)
    return refusal


def left_out(summaries: Sequence[Row]) -> Iterator[str]:
    by_part: dict[str, list[str]] = defaultdict(list)
    beside = []
    for row in summaries:
        if row.get("is_beside_line"):
            beside.append(str(row["line"]))
        elif str(row["line"]) not in by_part[row["part"]]:
            by_part[row["part"]].append(str(row["line"]))
    if beside:
        yield f"the VAT or gross amount was not compared on line {some_of(dict.fromkeys(beside), 10)}"
    for part, lines in by_part.items():
        which = f"line {lines[0]} is a total or VAT, and was" if len(lines) == 1 else ""
        yield f"{part and f'{part}: '}{which or f'lines {some_of(lines, 10)} are totals or VAT, and were'} left out"


def read_invoice(path: Path, settings: Settings, user: str | None = None) -> Invoice:
    """`user` is the user of each row that names none. No file is refused for its rates and quantities."""
    refusals = []
    # Some invoices have two columns headed Unit.
    for beside in ((*_BESIDE, *UNIT_HEADINGS), _BESIDE):
        try:
            return _read(path, settings, user, beside)
        except Refusal as refusal:
            refusals.append(refusal)
    invoice = _read(path, settings, user, ())
    where = f"line {refusals[-1].line}, column {refusals[-1].column}: " if refusals[-1].column else ""
    invoice.notes.append(f"its rates and quantities were not compared: {where}{refusals[-1].cause}")
    return invoice


def _read(path: Path, settings: Settings, user: str | None, beside: Sequence[str]) -> Invoice:
    lines: list[Row] = []
    summaries: list[Row] = []
    notes = []
    try:
        for item in _items(path, settings, beside):
            for read in [item] if isinstance(item, Note) else _parsed(item, settings):
                if isinstance(read, Note):
                    notes.append(read.text)
                else:
                    (summaries if read.pop("is_summary") else lines).append(read)
        if user and any(line["user_id"] for line in lines):
            notes.append("it names its own users, and --user applies only to lines that name none")
        lines, summaries = ([row | {"user_id": row["user_id"] or user} for row in rows] for rows in (lines, summaries))
        return Invoice([_whole(line) for line in lines], summaries, list(dict.fromkeys(notes)))
    except Refusal as refusal:
        refusal.file = str(path)
        raise


def _items(path: Path, settings: Settings, beside: Sequence[str]) -> list[Batch | Note]:
    refusals = []
    for table in as_written(beside):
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
    held = {cells.name: cells.count() for cells in batch.rows if cells.name in (*_BESIDE, *UNIT_HEADINGS)}
    batch = replace(batch, rows=batch.rows.drop(name for name, count in held.items() if not count))
    is_total = pl.Series([_total_label(row) is not None for row in batch.rows.iter_rows(named=True)], dtype=pl.Boolean)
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
    beside = rows.select(name for name, count in held.items() if count)
    mark = settings[DECIMAL_MARK]
    for row, written in zip(with_printed(typed.to_dicts(), beside, mark), rows.iter_rows(named=True), strict=True):
        yield row | {"part": batch.part, "is_summary": False}
        yield from vat_cells(row | {"part": batch.part, "is_beside_line": True}, written, mark)
    for written in batch.rows.filter(is_total).iter_rows(named=True):
        summary = _summary(written, headings, cells.style) | {"part": batch.part}
        yield summary | {"is_summary": True}
        yield from vat_cells(summary, written, mark)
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


def _summary(row: Row, headings: dict[str, str], style: Style) -> Row:
    """Its label can stand in any column, so a cell that cannot be read is taken as empty."""
    label = _total_label(row)
    found = {
        column: next((row[name] for name in (first, *headings_of(column)) if row[name] not in (None, label)), None)
        for column, first in headings.items()
    }
    month = year = None
    with suppress(ValueError):
        month = found["month"] and _month(found["month"], bool(style.month_first))
    with suppress(ValueError):
        year = found["financial_year"] and dates.parse_year(found["financial_year"], bare=style.settings[BARE_YEAR])
    return found | {"line": row["line"], "component": label, "month": month, "financial_year": year}


def _total_label(row: Row) -> str | None:
    """A user or a site can be called Total, so a label there counts only on a row with no component."""

    def texts(columns: Sequence[str]) -> list[str]:
        return [row[name] for column in columns for name in headings_of(column) if isinstance(row[name], str)]

    labels = texts(["component"])[:1] or texts(RECEIVED_LINES.names)
    return next((label for label in (*labels, *texts(_DATED)) if names_a_total(label) or _VAT.fullmatch(label)), None)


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
