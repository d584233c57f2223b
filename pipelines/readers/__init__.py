"""Readers of outside formats. Each recognises a file by its contents, never by its name."""

from collections.abc import Iterator
from pathlib import Path

from pipelines.readers.batch import Batch, Note
from schemas.settings import Settings


def read_file(path: Path, settings: Settings) -> Iterator[Batch | Note]:
    """Stream a file's rows. Raises `Refusal`, perhaps after some batches, which intake then discards."""
    import polars as pl

    from pipelines.core.errors import Refusal
    from schemas import catalogue
    from schemas.validation import dtypes

    rows = pl.read_csv(path, infer_schema=False).with_row_index("line", 2)
    for table in catalogue.inputs().values():
        needed = {c.name for c in table.columns if not c.optional}
        if needed <= set(rows.columns) <= {*table.names, "line"}:
            typed = [
                (pl.col(n).str.to_date() if t == pl.Date else pl.col(n) == "true" if t == pl.Boolean else pl.col(n))
                .cast(t)
                .alias(n)
                if n in rows.columns
                else pl.lit(None, t).alias(n)
                for n, t in dtypes(table).items()
            ]
            yield Batch(table, rows.select(*typed, pl.col("line").cast(pl.Int32)))
            return
    raise Refusal("its headings match no table")
