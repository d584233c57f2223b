"""The rows of words below a meter file's table, or on a sheet that describes it."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field

from pipelines.readers.meters.clock import Evidence
from pipelines.readers.meters.shape import Shape
from pipelines.readers.meters.times import clock_said
from pipelines.readers.meters.titles import is_words, joined

MOST_NOTES = 100
_DESCRIBES = re.compile(r"(?i)info|notes?\b|read ?me|about|cover|meta|details|header|parameters|settings")
_MULTIPLIER = re.compile(r"(?i)multipl(?:ier|y|ic)|scal(?:ing|e factor)|(?<![a-z])[cv]t.?ratio|meter.?constant")


def describes(sheet: str) -> bool:
    return bool(_DESCRIBES.search(sheet))


@dataclass
class Notes:
    below: list[Sequence[str]] = field(default_factory=list)
    elsewhere: list[Sequence[str]] = field(default_factory=list)  # on another sheet, which may be about other figures
    first_line: int = 0  # of those that no reading may follow

    @property
    def rows(self) -> list[Sequence[str]]:
        return [*self.below, *filter(is_words, self.elsewhere)]

    def add(self, row: Sequence[str]) -> None:
        if row not in self.below:
            self.below = [*self.below[-MOST_NOTES:], row]

    def add_sheet(self, rows: Iterable[Sequence[str]]) -> None:
        self.elsewhere += rows

    def clocks(self) -> Iterator[Evidence]:
        for text in map(joined, self.rows):
            if re.search(r"(?i)\b(times|timestamps|time ?zone|clock)\b", text) and (clock := clock_said(text)):
                yield Evidence(clock, f"the note {text[:60]!r} says so", is_proof=False)

    def multipliers(self, shape: Shape) -> Iterator[str]:
        """The headings, titles and notes that give one other than 1."""
        texts = map(joined, (*shape.top.titles, *self.below, *self.elsewhere))
        lines = ((text, re.findall(r"\d[\d.]*", _MULTIPLIER.split(text)[-1])[:1]) for text in texts)
        for name, values in (*zip(shape.names, shape.cells, strict=True), *lines):
            if _MULTIPLIER.search(name) and not all(re.fullmatch(r"1(\.0*)?|1[:/]1", value) for value in values):
                yield name
        yield from (source.heading for source in shape.sources if re.search(r"(?i)(\bx|[×*]) ?10+\b", source.heading))
