"""The header of a table that a person laid out, and what to say when there is none."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate

from pipelines.core.errors import Refusal
from pipelines.readers import limits
from pipelines.readers.formats import Unrecognised
from pipelines.readers.headings import UNIT_KEYS, Glossary, key, plain_tables, vocabulary
from pipelines.readers.month_headings import with_years
from pipelines.readers.pivot import pivot_layouts
from pipelines.readers.plain import PlainLayout
from pipelines.readers.recognise import Expecting, Header, Row, find_header, unrecognised
from pipelines.readers.stated_units import units_in
from schemas.settings import Settings
from schemas.tables import Input

_VALUE = re.compile(r"[-+(£ ]*\d[\d.,/:' T-]*[%)Z]?")  # a figure or a date
_HINT = re.compile(r"\W*([dmy]{2,4}\W?){2,3}\W*|\W*(text|date|number|no|count|optional|required)?\W*", re.I)
_DEEPEST = 3  # rows of one header: a group, a name and a unit
_MOST_TRIED = 12  # rows, after the titles, that could be a header


def locate(rows: Sequence[Row], settings: Settings, title: str = "") -> Header | None:
    """The header, whether it is one row or several, and whether or not it has months or bands across it."""
    header = find_header(rows, settings, title)

    def titles(index: int) -> list[str]:
        return [title, *(cell for _, cells in rows[:index] for cell in _filled(cells))]

    if header is None:
        tried = [index for index, (_, cells) in enumerate(rows[: limits.TITLE_ROWS + 1]) if len(_filled(cells)) > 1]
        found = (way(rows, at, titles(at), settings) for at in tried[:_MOST_TRIED] for way in (_stacked, _pivoted))
        header = next(filter(None, found), None)
    elif type(header.layout) is PlainLayout:
        table, one_row = header.layout.table, header
        starts = (at for at in (header.index - 1, header.index) if at >= 0 and _run_of_words(rows, at) > 1)
        found = (_stacked(rows, at, titles(at), settings, [table]) for at in starts)
        header = next((deeper for deeper in found if deeper and _improves(deeper, one_row, rows)), one_row)
        if not header.layout.figures:  # a year and a band alone are a table of tariffs, but may have months beside them
            pivoted = _pivoted(rows, header.index, titles(header.index), settings)
            header = pivoted if pivoted and pivoted.layout.fit[0] > header.layout.fit[0] else header
    if header:
        above = [row for row in rows[: header.index] if row[0] < header.layout.line]
        header.layout.remarks += [(header.layout.line, [title]), *above]
    return header


def _filled(cells: Sequence[str]) -> list[str]:
    return [cell for cell in map(str.strip, cells) if cell]


def _run_of_words(rows: Sequence[Row], index: int) -> int:
    """How many rows from this one, with no line between them, could be parts of one header."""
    for depth, (line, cells) in enumerate(rows[index : index + _DEEPEST]):
        has_values = any(_VALUE.fullmatch(cell) and key(cell) not in UNIT_KEYS for cell in _filled(cells))
        is_apart = depth and line > rows[index + depth - 1][0] + 1 + "".join(rows[index + depth - 1][1]).count("\n")
        if has_values or is_apart or not _filled(cells[1:]):
            return depth
    return len(rows[index : index + _DEEPEST])


def _improves(deeper: Header, header: Header, rows: Sequence[Row]) -> bool:
    """Whether it reads more columns, or the same ones and their units."""
    if deeper.index < header.index or not deeper.layout.fields.items() >= header.layout.fields.items():
        return False
    below = (cell for _, cells in rows[header.index + 1 : deeper.index + 1] for cell in cells)
    above = (cell for line, cells in rows[: header.index] if line >= deeper.layout.line for cell in cells)
    return len(deeper.layout.fields) > len(header.layout.fields) or any(key(c) in UNIT_KEYS for c in (*above, *below))


def _stacked(
    rows: Sequence[Row], index: int, titles: Sequence[str], settings: Settings, tables: Sequence[Input] = ()
) -> Header | None:
    """The best header that starts on this row, with each heading made of the cells above one another."""
    glossary, stated = Glossary(settings), {unit for title in titles for unit in units_in(title)}
    tables = tables or ([settings.table] if isinstance(settings, Expecting) else plain_tables())
    found = []
    for depth in range(1 if stated else 2, _run_of_words(rows, index) + 1):
        readings = list(_readings([cells[: limits.COLUMNS] for _, cells in rows[index : index + depth]]))
        for table in tables:
            names = [_heading(options, stated, table, glossary) for options in readings]
            if not (layout := PlainLayout(rows[index][0], names, table, glossary)).lacks:
                found.append(Header(index + depth - 1, layout))
    return max(found, key=lambda header: (header.layout.fit[0], header.index, header.layout.fit), default=None)


def _readings(stack: Sequence[Sequence[str]]) -> Iterator[list[str]]:
    """For each column, what its heading could be, the fullest first. A group's label goes on to the right."""
    width = max(map(len, stack))
    grid = [[cell.strip() for cell in row] + [""] * (width - len(row)) for row in stack]
    groups: Iterator[str] = accumulate(grid[0], lambda group, cell: cell or group)
    for group, top, *lower in zip(groups, *grid, strict=True):
        below = [cell for cell in dict.fromkeys(lower) if cell != top and not _HINT.fullmatch(cell)]
        if not below:
            yield [top or next(filter(None, lower), "")]
            continue
        # A unit above a heading is never dropped, and nor is anything below one.
        options = [[group, *below], [*below, group], *[below] * (not units_in(top))]
        yield [" ".join(filter(None, option)) for option in options]


def _heading(options: Sequence[str], stated: set[str], table: Input, glossary: Glossary) -> str:
    """The first that means something or, failing that, does so in just one of the units that a title gives."""
    for option in options:
        if glossary.meaning(option, table):
            return option
    for option in filter(None, options):
        with_units = {glossary.meaning(f"{option} {unit}", table): f"{option} {unit}" for unit in stated}
        if len(named := [heading for meaning, heading in with_units.items() if meaning]) == 1:
            return named[0]
    return options[0]


def _pivoted(rows: Sequence[Row], index: int, titles: Sequence[str], settings: Settings) -> Header | None:
    if isinstance(settings, Expecting):
        return None
    line, cells = rows[index]
    names = [cell.strip() for cell in cells[: limits.COLUMNS]]
    is_under_a_row = index and rows[index - 1][0] == line - 1
    above = [*map(str.strip, rows[index - 1][1] if is_under_a_row else ()), *[""] * len(names)]
    names = [name or above[at] for at, name in enumerate(names)]  # names may be headed a row above the figures
    names, are_in_order = with_years(names, above, titles)
    layouts = list(pivot_layouts(line, names, titles, Glossary(settings)))
    best = [layout for layout in layouts if layout.fit[0] == max(other.fit[0] for other in layouts)]
    if len(best) == 1 and not are_in_order:
        cause = "its months do not run in order within the year above them: give each its year, as in Jan-26"
        raise Refusal(cause, line=line)
    return Header(index, best[0]) if len(best) == 1 else None


def _in_a_title(rows: Sequence[Row], settings: Settings) -> Unrecognised | None:
    """Says so if the table lacks only a column whose value is in a title, as in `Supplier: Birch`."""
    for index, (line, cells) in enumerate(rows[:_MOST_TRIED]):
        label, colon, _ = " ".join(_filled(cells)).partition(":")
        if colon and any(key(label) in vocabulary(table) for table in plain_tables()):
            below = [(n, [*row, label] if len(_filled(row)) > 1 else row) for n, row in rows[index + 1 :]]
            if header := locate([*rows[: index + 1], *below], settings):
                cause = f"it would be {header.layout.name}, but gives {label!r} only in a title, which is not read"
                return Unrecognised(f"{cause}: add a column headed {label!r}, and fill it on every row", line=line)
    return None


def holds_data(rows: Iterable[Sequence[str]]) -> bool:
    """Whether a row with figures comes under a row of headings, as it does not on a cover or a page of notes."""
    headings = 0
    for row in rows:
        filled = [cell for cell in map(str.strip, row) if cell]
        values = sum(bool(_VALUE.fullmatch(cell)) for cell in filled)
        if values and headings > 1 and (values > 1 or min(headings, len(filled)) > 2):
            return True
        headings = max(headings, len(filled))
    return False


def no_table(samples: Sequence[Sequence[Row]], settings: Settings) -> Unrecognised:
    in_titles = (_in_a_title(rows, settings) for rows in samples)
    refusal = next(filter(None, in_titles), None) or unrecognised(samples, settings)
    refusal.holds_data = any(holds_data(row for _, row in rows) for rows in samples)
    return refusal
