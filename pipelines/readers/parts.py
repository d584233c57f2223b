"""The sheets of a workbook and the members of an archive, each of which may be a table, or nothing, or faulty."""

import io
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from tempfile import SpooledTemporaryFile

import polars as pl

from pipelines.core.errors import Refusal
from pipelines.readers import limits
from pipelines.readers.batch import Batch, Caution, Note, RefusedPart
from pipelines.readers.door import refuse
from pipelines.readers.formats import Unrecognised
from schemas.validation import first_fault

Items = Iterator[Batch | Note]


def read_parts(parts: Iterable[tuple[str, Items]], spares_others: Callable[[], bool] | None = None) -> Items:
    """A part that is not recognised, such as a page of notes, is refused only if all are.

    A faulty part loses the whole file, unless `spares_others` says otherwise. Then it gives none of its rows.
    """
    unknown: list[Unrecognised] = []
    faulty: list[Refusal] = []
    known = False
    for name, items in parts:
        try:
            yield from (
                _within(name, i, bool(spares_others)) for i in (_all_or_nothing(items) if spares_others else items)
            )
            known = True
        except Refusal as refusal:
            refusal.part = ", ".join(dict.fromkeys(filter(None, (name, refusal.part))))
            if isinstance(refusal, Unrecognised):
                unknown.append(refusal)
            elif spares_others and spares_others():
                faulty.append(refusal)
            else:
                raise
    if not known:
        raise _all_refused(faulty, unknown)
    yield from (RefusedPart(str(refusal)) for refusal in faulty)
    for other in unknown:
        if other.holds_data:
            yield Caution(f"{other.part}: left out although it seems to hold data, as {other.cause}", line=other.line)
        elif other.cause != "it is empty":
            yield Note(f"{other.part}: left out, as {other.cause}")


def _within(name: str, item: Batch | Note, is_member: bool) -> Batch | Note:
    if isinstance(item, Note):
        return replace(item, text=f"{name}: {item.text}")
    member = f"{name}, {item.member}" if item.member else name * is_member
    return replace(item, part=", ".join(filter(None, (name, item.part))), member=member)


def _all_refused(faulty: list[Refusal], unknown: list[Unrecognised]) -> Refusal:
    with_data = [refusal for refusal in unknown if refusal.holds_data]
    if not faulty and len(with_data) < 2:
        return max(with_data or unknown, key=lambda r: "nearest" in r.cause, default=Unrecognised("it is empty"))
    first, *others = faulty + with_data
    first.cause += "".join(f". Also refused: {other}" for other in others)
    return first


def _all_or_nothing(items: Iterable[Batch | Note]) -> Items:
    """The items, once the last has been read and validated. Beyond a modest size they wait on disk."""
    waiting: list[tuple[Batch | Note, int]] = []
    in_memory = 0.0
    with SpooledTemporaryFile(limits.MB) as spool:
        for item in items:
            size = 0
            if isinstance(item, Batch):
                refuse(item, first_fault(item.table, item.rows))
                in_memory += item.rows.estimated_size()
                if in_memory > limits.WAITING_BYTES:
                    size = spool.write(item.rows.write_ipc(None, compression="lz4").getbuffer())
                    item = replace(item, rows=pl.DataFrame())
            waiting.append((item, size))
        spool.seek(0)
        for item, size in waiting:
            if size and isinstance(item, Batch):
                item = replace(item, rows=pl.read_ipc(io.BytesIO(spool.read(size))))
            yield item
