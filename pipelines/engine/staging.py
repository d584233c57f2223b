"""Turns one file into validated Parquet in a scratch folder, ready to be moved into the store."""

from collections.abc import Callable, Generator, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import asdict
from datetime import date
from pathlib import Path

import polars as pl

from pipelines.core.calendar import financial_year, timetable_date, year_named
from pipelines.core.errors import Refusal
from pipelines.engine.part_writer import PartWriter
from pipelines.readers import read_file
from pipelines.readers.batch import Batch, Caution, Note, RefusedPart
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
    """Gives the staged file and the reader's notes, or raises `Refusal`. Calls `under_way` after each batch."""
    writers: dict[tuple[str, str | None], PartWriter] = {}
    said: list[Note] = []
    try:
        with closing(_one_ahead(read_file(path, settings))) as items:
            for item in items:
                if isinstance(item, Note):
                    said.append(item)
                    continue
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
    )
    return file, [note.text for note in said if not isinstance(note, Caution | RefusedPart)]


def _checked(batch: Batch, today: date) -> pl.DataFrame:
    """The batch's rows, validated, with where each came from and the day that it became available."""
    table, rows = batch.table, batch.rows
    if fault := first_fault(table, rows):
        line = None if fault.row is None else rows["line"][fault.row]
        raise Refusal(fault.cause, line=line, column=fault.column, part=batch.part)
    rows = rows.select(*table.names, "line", source_part=pl.lit(batch.part))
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
