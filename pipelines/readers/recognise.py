"""Find a table's header row, and which input table or published format it is."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from pipelines.readers import headings, limits
from pipelines.readers.formats import TableFormat, Unrecognised, declared
from pipelines.readers.headings import Glossary
from pipelines.readers.layout import Layout
from pipelines.readers.meters.header import tops
from pipelines.readers.meters.layout import NO_MPAN, MeterLayout
from pipelines.readers.meters.shape import Shape
from pipelines.readers.plain import PlainLayout
from pipelines.readers.published import PublishedLayout
from pipelines.readers.wide import wide_layouts
from schemas.duos import SITE_READINGS
from schemas.files import HEADINGS
from schemas.settings import Settings
from schemas.tables import Input

Row = tuple[int, Sequence[str]]  # a line number and its cells
SAMPLE_ROWS = limits.TITLE_ROWS + 20


@dataclass(frozen=True)
class Header:
    index: int  # its place among the rows offered, or that of the last row above a table with no header
    layout: Layout

    def width(self, rows: Sequence[Row]) -> int:
        return len(self.layout.names if isinstance(self.layout, MeterLayout) else rows[self.index][1])


@dataclass(frozen=True)
class Expecting(Settings):
    """The settings for a file that can only be one table, which need not be an input."""

    table: Input


def _candidates(rows: Sequence[Row], settings: Settings) -> Iterator[tuple[int, list[Layout]]]:
    glossary = Glossary(settings)
    for index, (line, cells) in enumerate(rows[: limits.TITLE_ROWS + 1]):
        names = [cell.strip() for cell in cells[: limits.COLUMNS]]
        if any(names) and isinstance(settings, Expecting):
            yield index, [PlainLayout(line, names, settings.table, glossary)]
        elif any(names):
            found: list[Layout] = [PlainLayout(line, names, table, glossary) for table in headings.plain_tables()]
            found += [PublishedLayout(line, names, published) for published in declared(TableFormat)]
            found += wide_layouts(line, names, [row for _, row in rows[index + 1 :]], glossary, settings)
            yield index, found


def find_header(rows: Sequence[Row], settings: Settings, title: str = "") -> Header | None:
    """The table that its headings name, or else meter readings by their shape. `title` is a sheet's name."""
    named = _by_headings(rows, settings)
    if isinstance(settings, Expecting) or (named and named.layout.name != SITE_READINGS.name):
        return named
    for index, layout in _by_shape(rows, settings, title):
        if not layout.lacks:
            return named if named and layout.is_plain(named.layout) else Header(index, layout)
    return named


def _by_shape(rows: Sequence[Row], settings: Settings, title: str = "") -> Iterator[tuple[int, MeterLayout]]:
    for top in tops(rows, title):
        if not (shape := Shape(top, settings)).is_another_table:
            yield top.index, MeterLayout(shape)


def _by_headings(rows: Sequence[Row], settings: Settings) -> Header | None:
    """The first row that has all the headings of some table. If several fit, the one that uses most of them."""
    for index, layouts in _candidates(rows, settings):
        if whole := [layout for layout in layouts if not layout.lacks]:
            return Header(index, max(whole, key=lambda layout: layout.fit))
    return None


def unrecognised(samples: Iterable[Sequence[Row]], settings: Settings) -> Unrecognised:
    """Say which table is nearest, over every way of splitting the rows."""
    samples = list(samples)
    layouts = [layout for rows in samples for _, found in _candidates(rows, settings) for layout in found]
    if not layouts:
        return Unrecognised("it is empty")
    nearest = max(layouts, key=lambda layout: (layout.fit[0] - len(layout.lacks) / 2) if layout.fields else -99)
    if isinstance(settings, Expecting):
        cause = f"no row has the headings of {nearest.name}: the nearest lacks {', '.join(nearest.lacks)}"
        return Unrecognised(cause, line=nearest.line)
    for _, layout in (found for rows in samples for found in _by_shape(rows, settings)):
        if len(layout.lacks) == 1 and not layout.shape.sources and layout.shape.other_figures:
            cause = f"{layout.shape.other_figures[0][:40]!r} is not the energy imported or exported in each half hour"
            fix = f"ask for half-hourly readings or, if these are such, name the heading in {HEADINGS.name}"
            return Unrecognised(f"{cause}: {fix}", line=layout.line)
        if layout.looks_like_readings and (
            layout.lacks == [NO_MPAN] or nearest.name == layout.name or layout.shape.run
        ):
            cause = f"the nearest table is {layout.name}, for which it lacks {' and '.join(layout.lacks)}"
            return Unrecognised(cause, line=layout.line)
    advice = f"`gridcharge template` writes each table's headings, and the setting {HEADINGS.name} can name your own"
    if not nearest.fields:
        return Unrecognised(f"no row has the headings of any table. {advice}", line=layouts[0].line)
    return Unrecognised(
        f"its headings match no table. The nearest is {nearest.name}, for which it lacks {', '.join(nearest.lacks)}. "
        + advice,
        line=nearest.line,
    )
