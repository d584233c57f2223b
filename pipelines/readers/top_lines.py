"""MPANs that are written in full, with a line loss factor class (LLFC) in their top line."""

from collections.abc import Generator

import polars as pl

from pipelines.readers.batch import Caution
from pipelines.readers.cells import Cells
from schemas.duos_values import full_mpan
from schemas.tables import Input

_WAYS_TO_A_TARIFF = ("llfc", "tariff", "measurement_class")


def with_top_lines(table: Input, cells: Cells, rows: pl.DataFrame) -> Generator[Caution, None, pl.DataFrame]:
    """The rows, with the top line's LLFC where they give no other way to a tariff."""
    top = cells.each("mpan", lambda text: (full_mpan(text) or (None,))[0], pl.String())
    if top.is_null().all():
        return rows
    rows = rows.with_columns(pl.lit(None, pl.String).alias(name) for name in _WAYS_TO_A_TARIFF if name not in rows)
    differing = rows.with_columns(top=top).filter(pl.col("llfc").str.zfill(3) != pl.col("top"))
    if differing.height:
        line, mpan, llfc, other = differing.select("line", "mpan", "llfc", "top").row(0)
        text = f"MPAN {mpan} has the LLFC {other} in its top line and {llfc} beside it. {llfc} was used"
        yield Caution(text, table.name, line)
    has_no_way = pl.all_horizontal(pl.col(_WAYS_TO_A_TARIFF).is_null())
    return rows.with_columns(llfc=pl.when(has_no_way).then(top).otherwise("llfc"))
