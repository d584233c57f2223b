"""What every batch passes through on its way out of any reader."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import polars as pl

from pipelines.core.errors import Refusal
from pipelines.readers.batch import Batch, Caution, Note
from pipelines.readers.meters.suspects import watched
from schemas.validation import EXCEL_BLANKS, Fault, intake_fault, stands_for_no_date

_ORDINARY_DAYS = range(47_000)  # since 1970, to 2098


def refuse(batch: Batch, fault: Fault | None) -> None:
    if fault:
        line = None if fault.row is None else batch.rows["line"][fault.row]
        raise Refusal(fault.cause, line=line, column=fault.column, part=batch.part)


def admitted(items: Iterable[Batch | Note]) -> Iterator[Batch | Note]:
    """The items, with stand-ins for no date made empty. A date or a figure that cannot be right is refused."""
    return watched(_admitted(items))


def _admitted(items: Iterable[Batch | Note]) -> Iterator[Batch | Note]:
    for item in items:
        if isinstance(item, Batch):
            item = _without_stand_ins(item)
            refuse(item, intake_fault(item.table, item.rows))
            yield from _blank_starts(item)
        yield item


def _without_stand_ins(batch: Batch) -> Batch:
    rows = batch.rows
    for name in (column.name for column in batch.table.columns if column.kind == "date" and column.optional):
        days = rows[name].to_physical()
        if days.count() and not (days.min() in _ORDINARY_DAYS and days.max() in _ORDINARY_DAYS):
            rows = rows.with_columns(pl.when(~stands_for_no_date(pl.col(name))).then(name).alias(name))
    return replace(batch, rows=rows)


def _blank_starts(batch: Batch) -> Iterator[Caution]:
    for name in (name for name in ("effective_from", "valid_from") if name in batch.table.names):
        blank = batch.rows.filter(pl.col(name).is_between(*EXCEL_BLANKS))
        if blank.height:
            day, line = blank.select(name, "line").row(0)
            yield Caution(
                f"{batch.part}{': ' * bool(batch.part)}{name} is {day}, which is how a spreadsheet writes no date. "
                "The row was taken to have always applied: give its first day",
                batch.table.name,
                line,
            )
