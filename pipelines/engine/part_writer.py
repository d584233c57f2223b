"""Writes one file's rows for one table and year as Parquet, with an index of days if they are half hours."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq

from pipelines.core import decimals
from pipelines.core.calendar import financial_year
from pipelines.core.sql import parquet
from pipelines.engine import day_index
from pipelines.workspace.day_versions import piece_key, same
from pipelines.workspace.durable import rename, sha256
from pipelines.workspace.facts import quoted
from pipelines.workspace.query import open_duckdb
from pipelines.workspace.store import Part, part_path
from schemas.tables import HalfHourly, Input
from schemas.validation import starts_a_run

_ROW_GROUP_ROWS = 491_520
_REWRITTEN_ROWS = 245_760
_LONG_RUN = 8


@dataclass
class PartWriter:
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
        if self.table.active:
            spans = rows.select(self.table.active).unique().iter_rows()
            self.active |= {(financial_year(first), last and financial_year(last)) for first, last in spans}
        amounts = {
            c.name: _units(rows[c.name]) for c in self.table.columns if c.kind == "decimal" and c.precision <= 18
        }
        ready = {name: decimals.as_decimal64(values, rows[name]) for name, values in amounts.items()}
        if isinstance(self.table, HalfHourly):
            key = (*piece_key(self.table), "source_part")
            starts = rows.select(starts_a_run(key).arg_true()).to_series()
            names = {name: _repeated(rows[name], starts) for name in key if rows.schema[name] == pl.String}
            self.pieces.append(day_index.pieces(self.table, rows, starts, amounts, names))
            ready |= names
        self._write(
            {name: ready[name] if name in ready else rows[name].to_arrow() for name in rows.columns}, [*amounts]
        )
        self.rows += rows.height

    def _write(self, columns: Mapping[str, pa.Array], amounts: list[str]) -> None:
        if self.writer is None:
            self.path().parent.mkdir(parents=True, exist_ok=True)
            # Packing differences is smaller and quicker than compressing, for figures and for what counts upwards.
            packed = [*amounts, *(name for name in ("line", "start_utc") if name in columns)]
            optional = {column.name for column in self.table.columns if column.optional}
            self.writer = pq.ParquetWriter(
                self.path(),
                pa.schema(pa.field(name, array.type, name in optional) for name, array in columns.items()),
                store_schema=False,
                store_decimal_as_integer=True,
                use_dictionary=[name for name in columns if name not in packed],
                column_encoding=dict.fromkeys(packed, "DELTA_BINARY_PACKED"),
                compression={name: "none" if name in amounts else "snappy" for name in columns},
                write_batch_size=32_768,
                write_statistics=["settlement_date"],
            )
        self.writer.write_table(pa.table(columns, self.writer.schema), row_group_size=_ROW_GROUP_ROWS)

    def close(self) -> None:
        if self.writer:
            self.writer.close()

    def finish(self) -> Part:
        days_sha256 = None
        if isinstance(self.table, HalfHourly):
            index = day_index.merged(self.table, self.pieces)
            if index["mask"].bitwise_count_ones().sum() < self.rows:
                self._drop_repeats(self.table, index)
                index = day_index.merged(self.table, self.pieces)
            index.write_parquet(self.path(days=True))
            days_sha256 = sha256(self.path(days=True))
        active = sorted(self.active, key=str)
        return Part(self.table.name, self.year, self.rows, sha256(self.path()), days_sha256, active)

    def _drop_repeats(self, table: HalfHourly, index: pl.DataFrame) -> None:
        """Rewrite the part with each half hour once, unless its rows conflict."""
        given = rename(self.path(), self.path().with_suffix(".repeats"))
        self.rows, self.writer, self.pieces = 0, None, []
        with open_duckdb(spill=given.with_suffix(".spill")) as db:
            db.register("doubled", index.filter(pl.col("row_count") > pl.col("mask").bitwise_count_ones()).to_arrow())
            on = same(piece_key(table), table, "given", "doubled")
            single, doubled = (
                f"from {parquet([given])} as given {how} join doubled on {on}" for how in ("anti", "semi")
            )
            for query in (single, f"{_once(table, doubled)} order by line, settlement_period"):
                for rows in db.sql(query).to_arrow_reader(_REWRITTEN_ROWS):
                    self.write(pl.DataFrame(rows))
        self.close()


def _once(table: HalfHourly, rows: str) -> str:
    """A query without identical rows, in which each row has the separate columns that others of its key agree on."""
    if table.separate:
        agreed = "coalesce({0}, if(min({0}) over alike = max({0}) over alike, max({0}) over alike, null)) as {0}"
        filled = ", ".join(agreed.format(name) for name in (*table.separate, "known_date"))
        rows = f"""
            select * replace ({filled}) from ({rows}) window alike as (partition by {quoted(table.key)}, available_on)
        """
    return f"select distinct on ({quoted(table.names)}) * from ({rows})"


def _units(column: pl.Series) -> decimals.Units:
    values = decimals.units(column)
    assert values is not None, "eighteen digits fit in 64 bits"
    return values


def _repeated(text: pl.Series, starts: pl.Series) -> pa.DictionaryArray:
    """Text that changes only at `starts`, encoded so that Arrow need not look up every row's."""
    if len(starts) * _LONG_RUN > len(text):
        if text.ne_missing(text[0]).any():
            return text.to_arrow().dictionary_encode()
        starts = starts[:1]
    firsts = text.gather(starts).to_arrow().dictionary_encode()
    lengths = np.diff(starts.to_numpy().astype(np.intp), append=len(text))
    codes = np.repeat(firsts.indices.fill_null(0).to_numpy(), lengths)
    nulls = text.is_null().to_numpy() if text.has_nulls() else None
    return pa.DictionaryArray.from_arrays(pa.array(codes, mask=nulls), firsts.dictionary, safe=False)
