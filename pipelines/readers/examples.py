"""The example row that `template` writes for each table, and finding one that was left in a file."""

import re
from functools import cache

import polars as pl

from pipelines.core.errors import Refusal
from pipelines.readers.batch import Caution
from pipelines.readers.cells import Cells
from schemas.tables import LAST_YEAR, Input

# These tables' examples name nobody, and are or could be published figures. A template dates them far ahead.
_COULD_BE_REAL = (
    *("base_rates", "bsuos_calendar", "bsuos_prices", "bsuos_tariffs", "cdcm_ldno_discounts", "credit_limits"),
    *("daily_peaks", "duos_band_limits", "duos_time_bands", "generic_alfs", "notified_triads", "residual_percentages"),
    *("residual_tariffs", "substation_tariffs", "system_demand", "tariff_parameters"),
)
# Their examples for 2024/25 are the published figures, so a row that has them is right.
_ARE_REAL = ("bsuos_tariffs", "duos_band_limits", "residual_tariffs")
_YEARS_AHEAD = LAST_YEAR - 2025


def _ahead(example: str) -> str:
    return re.sub(r"^\d{4}|(?<=/)\d\d$", lambda year: str(int(year[0]) + _YEARS_AHEAD), example)


def example_row(table: Input) -> dict[str, str]:
    """A row that cannot be real."""
    moved = ("date", "year") if table.name in _COULD_BE_REAL else ()
    return {c.name: _ahead(c.example) if c.kind in moved else c.example for c in table.visible}


@cache
def _typed(table: Input, texts: tuple[str, ...]) -> dict[str, pl.Series]:
    cells = Cells.of([column.name for column in table.visible], [(1, *(text or None for text in texts))])
    return {column.name: cells.parse(column.name, column) for column in table.visible}


def _line_of(table: Input, texts: tuple[str, ...], rows: pl.DataFrame) -> int | None:
    for name, value in _typed(table, texts).items():
        rows = (
            rows.filter(rows[name].eq_missing(value))
            if name in rows.columns
            else rows.clear()
            if value.count()
            else rows
        )
        if rows.is_empty():
            return None
    return int(rows["line"][0])


def left_in(table: Input, rows: pl.DataFrame) -> list[Caution]:
    """Refuses an untouched example. One that could be real, as earlier templates had, is only warned of."""
    written, declared = tuple(example_row(table).values()), tuple(column.example for column in table.visible)
    has_its_header = all(column.name in rows.columns for column in table.visible)
    if not has_its_header and written == declared and not any("EXAM" in text for text in written):
        return []
    whose = f"the example that `gridcharge template` wrote for {table.name}"
    if line := _line_of(table, written, rows):
        raise Refusal(f"the row is {whose}: replace it with your own, or delete it", line=line)
    is_doubtful = has_its_header and written != declared and table.name not in _ARE_REAL
    if is_doubtful and rows.height == 1 and (line := _line_of(table, declared, rows)):
        return [Caution(f"its only row is the same as {whose}: delete the row unless it is real", table.name, line)]
    return []
