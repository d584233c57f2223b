"""Rows of one file that share a key and are added up, as the lines of a price control are."""

from collections.abc import Generator

import polars as pl

from pipelines.readers.batch import Caution
from schemas.tables import Input


def added_up(table: Input, rows: pl.DataFrame) -> Generator[Caution, None, pl.DataFrame]:
    """A row with an empty figure leaves its sum empty, and so is refused as it would be alone."""
    assert table.adds
    figure, cells = pl.col(table.adds), pl.struct(pl.exclude("line"))
    for (line,) in rows.filter(~cells.is_first_distinct(), figure != 0).select("line").head(1).rows():
        yield Caution(
            "the row repeats an earlier one, and both were counted: delete it if it is a copy", table.name, line
        )
    total = pl.when(figure.is_not_null().all()).then(figure.sum())
    return rows.group_by(table.key, maintain_order=True).agg(pl.exclude(table.adds).first(), total)
