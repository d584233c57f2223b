"""Saves a subject's files together, once each has been read as a run would read it."""

import json
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Any

from pipelines.core.calendar import today
from pipelines.core.errors import Refusal
from pipelines.download.client import Failure
from pipelines.engine.conflicts import conflicts_within
from pipelines.engine.staging import stage
from pipelines.readers.neso import NO_FINAL
from pipelines.workspace.durable import move_into_place, sha256
from pipelines.workspace.folder import Workspace
from pipelines.workspace.settings import read_settings
from pipelines.workspace.store import DOWNLOADS
from schemas.tables import Input

Record = dict[str, Any]


@dataclass(frozen=True)
class Fetched:
    name: str  # always our own, and never one that a service gave
    content: bytes
    table: Input
    only_grows: bool = True  # so that one with fewer rows than the copy held is taken to be cut off


@dataclass(frozen=True)
class Kept:
    name: str
    outcome: str  # new, updated or unchanged
    rows: int
    table: str
    notes: Sequence[str] = ()  # the reader's, where they say why it has no rows


def downloads(workspace: Workspace) -> Path:
    return workspace.root / "inputs" / DOWNLOADS


def keep(workspace: Workspace, files: Iterable[Fetched]) -> list[Kept]:
    """Raises `Failure`, and changes nothing, unless all the files arrive and are sound."""
    with workspace.scratch() as scratch:
        kept = [_checked(workspace, file, scratch) for file in files]
        for file in kept:
            if file.outcome != "unchanged":
                move_into_place(scratch / file.name, downloads(workspace) / file.name)
    return kept


def _checked(workspace: Workspace, file: Fetched, scratch: Path) -> Kept:
    aside, held = scratch / file.name, downloads(workspace) / file.name
    aside.write_bytes(file.content)
    try:
        counts, notes = _read(workspace, aside, scratch)
    except Refusal as refusal:
        raise Failure(f"The answer for {file.name} cannot be read: {refusal}") from None
    rows = counts.pop(file.table.name, 0)
    if counts or not (rows or NO_FINAL.text in notes or file.name.endswith(".json")):
        raise Failure(f"The answer for {file.name} has no {file.table.name}")
    outcome = "new" if not held.exists() else "unchanged" if sha256(held) == sha256(aside) else "updated"
    if outcome == "updated" and file.only_grows and rows < (before := _rows_held(workspace, held, scratch)):
        raise Failure(
            f"The answer for {file.name} has {rows:,} rows and your copy has {before:,}, so it may be cut off. To take "
            f"it all the same, delete {held}"
        )
    return Kept(file.name, outcome, rows, file.table.name, () if rows else notes)


def _read(workspace: Workspace, path: Path, scratch: Path) -> tuple[Counter[str], list[str]]:
    folder = scratch / "read"
    folder.mkdir(exist_ok=True)
    staged, notes = stage(path, sha256(path), folder, read_settings(workspace), today())
    for refusal in conflicts_within(folder, staged):
        raise refusal
    counts: Counter[str] = Counter()
    for part in staged.parts:
        counts[part.table] += part.rows
    return counts, [*notes, *(warning["text"] for warning in staged.warnings)]


def _rows_held(workspace: Workspace, held: Path, scratch: Path) -> int:
    try:
        return _read(workspace, held, scratch)[0].total()
    except Refusal:
        return 0


def records_in(answer: object, what: str) -> list[Record]:
    records = answer.get("data") if isinstance(answer, dict) else answer
    if not isinstance(records, list) or not all(isinstance(record, dict) for record in records):
        raise Failure(f"The answer for {what} is not a list of records")
    return records


def with_held(held: Path, records: Sequence[Record], key: Callable[[Record], object]) -> bytes:
    """The records as JSON, after those held that they do not replace. Elexon serves only a day's latest run."""
    try:
        earlier = records_in(json.loads(held.read_bytes(), parse_float=Decimal), held.name) if held.exists() else []
    except (ValueError, Failure):
        raise Failure(f"{held} is damaged: restore it from a backup, or delete it") from None
    replaced = set(map(key, records))
    lines = dict.fromkeys(map(_as_json, (*(each for each in earlier if key(each) not in replaced), *records)))
    return ("[\n" + ",\n".join(lines) + "\n]\n").encode()


def _as_json(record: Record) -> str:
    """On one line, and with each figure's own digits."""
    values = (value if isinstance(value, Decimal) else json.dumps(value, default=str) for value in record.values())
    return "{" + ", ".join(f"{json.dumps(name)}: {value}" for name, value in zip(record, values, strict=True)) + "}"
