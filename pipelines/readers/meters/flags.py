"""The flags beside readings. A zero that is flagged as missing is no reading."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

import polars as pl

from pipelines.readers import numbers
from pipelines.readers.batch import Caution
from pipelines.readers.cells import Cells
from pipelines.readers.meters.shape import Shape
from schemas.duos import SITE_READINGS

_HEADING = re.compile(r"(?i)flag|status|marker|quality|indicator|(read|reading|data|value).?type|^type$|estimat")
_WORDS = ("m", "miss", "missing", "missing data", "no data", "no read", "no reading", "not available", "invalid")
_MISSING = [spelt for word in _WORDS for spelt in (word, word.upper(), word.title(), word.capitalize())]


def without_letters(figures: pl.Series) -> pl.Series:
    """12.3E is an estimate of 12.3, and 12.3A an actual reading."""
    return figures.cast(pl.String).str.replace(r"(\d) ?[AaEe]$", "${1}")


def says_missing(heading: str, cells: pl.Series) -> bool:
    return bool(_HEADING.search(heading)) and cells.dtype == pl.String and cells.is_in(_MISSING).any()


@dataclass
class Flags:
    places: dict[int, int]  # the position of each column of figures that has a flag, and that of its flag
    count: int = 0
    line: int | None = None

    @classmethod
    def of(cls, shape: Shape) -> "Flags":
        """Flags in a run of their own, or one beside each figure, or one for the whole row."""
        figures = {at for source in shape.sources for at in source.slots.values()}
        in_runs = {at for run in shape.top.runs for at in run.slots.values()}
        free = set(range(len(shape.names))) - figures - {*shape.fields.values(), *shape.totals}
        headed = [at for at in sorted(free - in_runs) if _HEADING.search(shape.names[at])]
        headed = [at for at in headed if not set(shape.cells[at]).isdisjoint(_MISSING)] or headed
        places: dict[int, int] = {}
        for source in shape.sources:
            later = [run.slots for run in shape.top.runs if run.slots[0] > source.slots[0]]
            columns = list(source.slots.values())
            if shape.run and all(at + 1 in free for at in columns[:-1]):
                step = -1 if columns[-1] + 1 not in free and columns[0] - 1 in free else 1
                places |= {at: at + step for at in columns if at + step in free}
            elif later and later[0][0] in free and _HEADING.search(shape.names[later[0][0]]):
                places |= {at: later[0][slot] for slot, at in source.slots.items() if slot in later[0]}
            elif headed:
                after = [at for at in headed if at > columns[0]]
                places |= dict.fromkeys(columns, (after or headed)[0])
        return cls(places)

    def emptied(self, cells: Cells) -> Cells:
        """Without the zeros that are flagged as missing."""
        flags = pl.col([f"flag {at}" for at in set(self.places.values())])
        if not self.places or not any(cells.frame.select(flags.cast(pl.String).is_in(_MISSING).any()).row(0)):
            return cells
        frame = cells.frame
        for at, flag in self.places.items():
            figures = frame[f"figure {at}"].cast(pl.String)
            is_zero = numbers.undressed(figures).str.contains(r"^0*[.,]?0+$")
            lost = (frame[f"flag {flag}"].cast(pl.String).is_in(_MISSING) & is_zero).fill_null(False)
            if lost.any():
                self.count, self.line = self.count + int(lost.sum()), self.line or frame["line"].filter(lost)[0]
                frame = frame.with_columns(figures.set(lost, None))
        return replace(cells, frame=frame)

    def remarks(self) -> Iterator[Caution]:
        if self.count:
            text = f"zeros that are flagged as missing were left out, {self.count:,} in all"
            yield Caution(f"{text}. If they are real readings, remove their flags", SITE_READINGS.name, self.line)
