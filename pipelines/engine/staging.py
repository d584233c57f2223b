"""Turns one file into validated Parquet in a scratch folder, ready to be moved into the store."""

from collections.abc import Generator, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

import numpy as np
import polars as pl
import pyarrow.parquet as pq

from pipelines.core.calendar import financial_year, timetable_date, year_named
from pipelines.core.errors import Refusal
from pipelines.core.sql import literal, parquet
from pipelines.readers import read_file
from pipelines.readers.batch import Batch, Note
from pipelines.workspace.day_versions import piece_key
from pipelines.workspace.durable import sha256
from pipelines.workspace.facts import quoted
from pipelines.workspace.query import open_duckdb
from pipelines.workspace.store import Part, StoredFile, part_path
from schemas.settings import Settings
from schemas.tables import HalfHourly, Input
from schemas.validation import first_fault, periods_in, starts_a_run

_ROW_GROUP_ROWS = 245_760
_LONG_RUN = 8
_BITS = pl.Series([1 << period for period in range(51)], dtype=pl.Int64)
# Any odd multipliers will do. They are fixed so that equal days have equal digests in every release.
_MIX = (0x9E3779B97F4A7C15, 0xC2B2AE3D27D4EB4F)


@dataclass
class _PartWriter:
    table: Input
    year: str | None
    folder: Path
    file_sha256: str
    rows: int = 0
    writer: pq.ParquetWriter | None = None
    pieces: list[pl.DataFrame] = field(default_factory=list)
    active: set[tuple[str, str | None]] = field(default_factory=set)

    def path(self, *, days: bool = False) -> Path:
        return self.folder / part_path(self.table.name, self.year, self.file_sha256, days=days)

    def write(self, rows: pl.DataFrame) -> None:
        if isinstance(self.table, HalfHourly):
            self.pieces.append(_pieces(self.table, rows))
        if self.table.active:
            spans = rows.select(self.table.active).unique().iter_rows()
            self.active |= {(financial_year(first), last and financial_year(last)) for first, last in spans}
        arrow = rows.to_arrow()
        if self.writer is None:
            self.path().parent.mkdir(parents=True, exist_ok=True)
            packed = [c.name for c in self.table.columns if c.kind == "decimal" and c.precision <= 18]
            self.writer = pq.ParquetWriter(
                self.path(),
                arrow.schema,
                store_decimal_as_integer=True,
                use_dictionary=[name for name in rows.columns if name not in (*packed, "line")],
                # Packing the figures' differences is smaller and quicker than compressing them.
                column_encoding=dict.fromkeys((*packed, "line"), "DELTA_BINARY_PACKED"),
                compression={name: "none" if name in packed else "snappy" for name in rows.columns},
                write_batch_size=32_768,
                write_statistics=["settlement_date"],
            )
        self.writer.write_table(arrow, row_group_size=_ROW_GROUP_ROWS)
        self.rows += rows.height

    def close(self) -> None:
        if self.writer:
            self.writer.close()

    def _drop_repeats(self, table: HalfHourly) -> pl.DataFrame:
        """Rewrite the part with each identical half hour once. Any that still share a key are conflicts."""
        given = self.path().rename(self.path().with_suffix(".repeats"))
        self.rows, self.writer, self.pieces = 0, None, []
        with open_duckdb() as db:
            db.execute(f"set memory_limit = '1GB'; set temp_directory = {literal(given.with_suffix('.spill'))}")
            once = f"select distinct on ({quoted(table.names)}) * from {parquet([given])} order by line"
            for rows in db.sql(once).to_arrow_reader(_ROW_GROUP_ROWS):
                self.write(pl.DataFrame(rows))
        self.close()
        return _merged(table, pl.concat(self.pieces))

    def finish(self) -> Part:
        days_sha256 = None
        if isinstance(self.table, HalfHourly):
            index = _merged(self.table, pl.concat(self.pieces))
            if index["mask"].bitwise_count_ones().sum() < self.rows:
                index = self._drop_repeats(self.table)
            index.write_parquet(self.path(days=True))
            days_sha256 = sha256(self.path(days=True))
        active = sorted(self.active, key=str)
        return Part(self.table.name, self.year, self.rows, sha256(self.path()), days_sha256, active)


def _one_ahead(items: Iterator[Batch | Note]) -> Generator[Batch | Note, None, None]:
    """Reads the next batch while this one is checked and written, parts of each being work for one core."""
    with ThreadPoolExecutor(1) as reader:
        following = reader.submit(next, items, None)
        while (item := following.result()) is not None:
            following = reader.submit(next, items, None)
            yield item


def stage(path: Path, file_sha256: str, folder: Path, settings: Settings, today: date) -> tuple[StoredFile, list[str]]:
    """Gives the staged file and the reader's notes, or raises `Refusal`."""
    writers: dict[tuple[str, str | None], _PartWriter] = {}
    notes = []
    try:
        with closing(_one_ahead(read_file(path, settings))) as items:
            for item in items:
                if isinstance(item, Note):
                    notes.append(item.text)
                    continue
                for year, rows in _by_year(item.table, _checked(item, today)):
                    key = (item.table.name, year)
                    writers.setdefault(key, _PartWriter(item.table, year, folder, file_sha256)).write(rows)
    finally:
        for writer in writers.values():
            writer.close()
    parts = [writer.finish() for writer in writers.values()]
    return StoredFile(file_sha256, path.name, str(path.resolve()), path.stat().st_size, parts), notes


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


def _digests(rows: pl.DataFrame, amounts: list[str]) -> pl.Series:
    """A hash of each row's period and amounts, mixed in place."""
    digest = rows["settlement_period"].to_numpy().astype(np.uint64)
    for name in amounts:
        digest *= np.uint64(_MIX[0])
        digest ^= rows[name].to_physical().cast(pl.Int64).fill_null(-(2**63)).to_numpy().view(np.uint64)
        digest ^= digest >> np.uint64(29)
        digest *= np.uint64(_MIX[1])
    return pl.Series(digest)


def _pieces(table: HalfHourly, rows: pl.DataFrame) -> pl.DataFrame:
    """A batch's share of the index of days. `magnitude` and `peak` serve only to judge plausibility."""
    amounts = [c.name for c in table.columns if c.kind == "decimal"]
    period = pl.col("settlement_period")
    sizes = [pl.col(name).cast(pl.Float64).abs() for name in amounts] or [pl.lit(0.0)]
    stated = [pl.col(name).is_not_null() for name in ("run_date", "known_date") if name in table.names]
    marked = rows.lazy().select(
        *piece_key(table),
        is_stated=stated[0] if stated else pl.lit(False),
        row_count=pl.lit(1, pl.Int32),
        mask=pl.lit(_BITS).gather(period),
        digest=_digests(rows, amounts),
        magnitude=pl.sum_horizontal(sizes),
        peak=pl.max_horizontal(sizes),
    )
    starts = rows.select(starts_a_run(piece_key(table)).arg_true()).to_series()
    if len(starts) * _LONG_RUN < rows.height:
        marked = _runs_summed(marked.collect(), starts).lazy()
    return _summed(table, marked).collect()


def _runs_summed(marked: pl.DataFrame, starts: pl.Series) -> pl.DataFrame:
    """Most files give a day's half hours together, and adding neighbours spares hashing the key of every row."""
    ways = {"is_stated": np.logical_or, "mask": np.bitwise_or, "peak": np.fmax}
    at = starts.to_numpy()
    return marked[starts].with_columns(
        pl.Series(
            name, ways.get(name, np.add).reduceat(marked[name].to_numpy(), at), marked.schema[name], nan_to_null=True
        )
        for name in ("is_stated", "row_count", "mask", "digest", "magnitude", "peak")
    )


def _summed(table: HalfHourly, pieces: pl.LazyFrame) -> pl.LazyFrame:
    return pieces.group_by(piece_key(table)).agg(
        pl.col("is_stated").any(),
        pl.col("row_count").sum(),
        pl.col("mask").bitwise_or(),
        pl.col("digest").sum(),
        pl.col("magnitude").sum(),
        pl.col("peak").max(),
    )


def _merged(table: HalfHourly, pieces: pl.DataFrame) -> pl.DataFrame:
    whole = _summed(table, pieces.lazy()).sort("settlement_date", *table.series)
    return whole.with_columns(periods_in_day=periods_in(pl.col("settlement_date")).cast(pl.Int32)).collect()
