"""Turns one file into validated Parquet in a scratch folder, ready to be moved into the store."""

from collections.abc import Callable, Generator, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import asdict
from datetime import date
from pathlib import Path

import polars as pl

from pipelines.core.calendar import financial_year, timetable_date, year_named
from pipelines.core.errors import Refusal
from pipelines.core.held_classes import HeldClasses
from pipelines.engine.conflicts import conflicts_within
from pipelines.engine.part_writer import PartWriter
from pipelines.readers import read_file
from pipelines.readers.batch import Batch, Caution, Note, RefusedPart
from pipelines.readers.door import refuse
from pipelines.workspace.store import StoredFile
from schemas.settings import Settings
from schemas.tables import HalfHourly, Input
from schemas.validation import first_fault


def _one_ahead(items: Iterator[Batch | Note]) -> Generator[Batch | Note, None, None]:
    """Reads the next batch while this one is checked and written, parts of each being work for one core."""
    with ThreadPoolExecutor(1) as reader:
        following = reader.submit(next, items, None)
        while (item := following.result()) is not None:
            following = reader.submit(next, items, None)
            yield item


def stage(
    path: Path,
    file_sha256: str,
    folder: Path,
    settings: Settings,
    today: date,
    under_way: Callable[[], None] = lambda: None,
) -> tuple[StoredFile, list[str]]:
    """Gives the staged file and the reader's notes, or raises `Refusal`. Calls `under_way` after each batch.

    An archive whose members conflict is read again without them, as their rows are by then among the others'.
    """
    refused: dict[str, Refusal] = {}
    while True:
        members: dict[str, str] = {}  # by part
        items = _without_members(read_file(path, settings), refused, members)
        file, notes = _written(items, path, file_sha256, folder, today, under_way)
        if not any(members.values()) or not (conflicts := conflicts_within(folder, file)):
            return file, notes
        for refusal in conflicts:
            refused.setdefault(members[refusal.part], refusal)
        if refused.keys() >= set(members.values()):
            first, *others = refused.values()
            named = dict.fromkeys((*map(str, others), *file.refused_parts))
            first.cause += "".join(f". Also refused: {other}" for other in named if other != str(first))
            raise first


def _without_members(
    items: Iterator[Batch | Note], refused: Mapping[str, Refusal], members: dict[str, str]
) -> Iterator[Batch | Note]:
    """Adds to `members` the member of each part that is passed on."""
    prefixes = tuple(f"{name}, ".replace(": ", ", ") for name in refused)  # a note starts with its member
    for item in items:
        if isinstance(item, Note):
            if not item.text.replace(": ", ", ").startswith(prefixes):
                yield item
        elif item.member not in refused:
            members[item.part] = item.member
            yield item
    yield from (RefusedPart(str(refusal)) for refusal in refused.values())


def _written(
    given: Iterator[Batch | Note],
    path: Path,
    file_sha256: str,
    folder: Path,
    today: date,
    under_way: Callable[[], None],
) -> tuple[StoredFile, list[str]]:
    writers: dict[tuple[str, str | None], PartWriter] = {}
    said: list[Note] = []
    published: set[str] = set()
    classes: list[HeldClasses] = []
    try:
        with closing(_one_ahead(given)) as items:
            for item in items:
                if isinstance(item, Note):
                    said.append(item)
                    continue
                classes += item.classes
                if item.is_published:
                    published.add(item.table.name)
                for year, rows in _by_year(item.table, _checked(item, today)):
                    key = (item.table.name, year)
                    writers.setdefault(key, PartWriter(item.table, year, folder, file_sha256)).write(rows)
                under_way()
    finally:
        for writer in writers.values():
            writer.close()
    parts = [writer.finish() for writer in writers.values()]
    file = StoredFile(
        file_sha256,
        path.name,
        str(path.resolve()),
        path.stat().st_size,
        parts,
        warnings=[asdict(note) for note in said if isinstance(note, Caution)],
        refused_parts=[note.text for note in said if isinstance(note, RefusedPart)],
        published=sorted(published),
        classes=classes,
    )
    return file, [note.text for note in said if not isinstance(note, Caution | RefusedPart)]


def _checked(batch: Batch, today: date) -> pl.DataFrame:
    """The batch's rows, validated, with where each came from and the day that it became available."""
    table, rows = batch.table, batch.rows
    if not batch.member:
        refuse(batch, first_fault(table, rows))
    rows = rows.select(*table.names, "line", source_part=pl.lit(batch.part))
    if not isinstance(table, HalfHourly):
        rows = rows.with_columns(gives_way=pl.lit(batch.gives_way))
    if "run_type" in table.names:
        return _with_run_dates(rows, today)
    if isinstance(table, HalfHourly):
        stated = [name for name in ("known_date",) if name in table.names]
        return rows.with_columns(available_on=pl.coalesce(*stated, "settlement_date"))
    return rows


def _with_run_dates(rows: pl.DataFrame, today: date) -> pl.DataFrame:
    stated = pl.col("run_date") if "run_date" in rows.columns else pl.lit(None, pl.Date)
    if "run_date" in rows.columns and not rows["run_date"].has_nulls():
        return rows.with_columns(available_on=stated)
    runs = rows.select("settlement_date", "run_type").unique()
    usual = pl.Series([min(timetable_date(day, run), today) for day, run in runs.iter_rows()], dtype=pl.Date)
    joined = rows.join(runs.with_columns(available_on=usual), on=runs.columns, how="left", maintain_order="left")
    return joined.with_columns(available_on=pl.coalesce(stated, "available_on"))


def _by_year(table: Input, rows: pl.DataFrame) -> Iterator[tuple[str | None, pl.DataFrame]]:
    if rows.is_empty():
        return
    if table.year_from is None:
        yield None, rows
        return
    values = rows[table.year_from]
    if values.dtype != pl.Date:
        for (year,), some in rows.partition_by(table.year_from, as_dict=True).items():
            yield year, some
        return
    first, last = (int(financial_year(day)[:4]) for day in (values.min(), values.max()))  # type: ignore[arg-type]
    for start in range(first, last + 1):
        some = rows if first == last else rows.filter(values.is_between(date(start, 4, 1), date(start + 1, 3, 31)))
        if not some.is_empty():
            yield year_named(start), some
