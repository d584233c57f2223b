"""Check the total that a row states against its half hours."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

import polars as pl

from pipelines.readers import numbers
from pipelines.readers.batch import Caution
from pipelines.readers.cells import Cells
from pipelines.readers.meters.flags import without_letters
from schemas.duos import SITE_READINGS

_WIDE = pl.Decimal(30, 9)


@dataclass
class Totals:
    count: int = 0
    first: tuple[int, Decimal, Decimal] | None = None  # its line, what it states, and its half hours' sum

    def check(self, cells: Cells, total: str, halves: Sequence[str], scales: Sequence[Decimal]) -> None:
        """A total may be the sum times any of `scales`. It may also have been rounded, as may each half hour."""
        written = {name: _digits(cells, name) for name in (total, *halves)}
        values = pl.DataFrame({name: text.cast(_WIDE, strict=False) for name, text in written.items()})
        places = int(pl.concat(_places(written[name]) for name in halves).to_numpy().max())
        stated, added = pl.col(total), pl.sum_horizontal(halves)
        of_halves = len(halves) / 2 * 10.0**-places if places else 0  # whole numbers are taken to be exact
        rounding = pl.lit(10.0).pow(-_places(written[total])) / 2 + of_halves
        wrong = pl.all_horizontal((stated - added * scale).abs().cast(pl.Float64) > rounding for scale in scales)
        found = values.select(cells.frame["line"], stated, added=added, wrong=wrong).filter("wrong")
        if found.height:
            self.count += found.height
            self.first = self.first or found.row(0)[:3]

    def remarks(self) -> list[Caution]:
        if self.first is None:
            return []
        line, stated, added = self.first
        text = f"the row's total is {stated.normalize():f}, and its half hours add up to {added.normalize():f}"
        others = f", one of {self.count:,} rows that disagree" if self.count > 1 else ""
        return [Caution(f"{text}{others}. The half hours were used", SITE_READINGS.name, line)]


def _digits(cells: Cells, name: str) -> pl.Series:
    """Null where it is no number."""
    text = cells.frame[name].cast(pl.String)
    if cells.style.mark != "," and text.cast(_WIDE, strict=False).null_count() == text.null_count():
        return text
    return numbers.canonical(numbers.undressed(without_letters(text)), cells.style.mark or ".")


def _places(text: pl.Series) -> pl.Series:
    return (text.str.len_bytes().cast(pl.Int32) - text.str.find(".", literal=True).cast(pl.Int32) - 1).fill_null(0)
