"""Where a meter file's readings start, and the titles and headings above them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import zip_longest

from pipelines.readers import limits, words
from pipelines.readers.meters import samples
from pipelines.readers.meters.quantities import is_plain, said, states_an_amount
from pipelines.readers.meters.runs import LONGEST_DAY, SHORTEST_DAY, USUAL_DAY, Run, runs_in

Row = tuple[int, Sequence[str]]
_MOST_TRIES = 8


@dataclass(frozen=True)
class Top:
    """One way to divide a file's first rows into titles, headings and readings."""

    index: int  # of the last row above the readings
    line: int
    names: list[str]  # all empty if there is no header
    titles: list[list[str]]
    rows: list[list[str]]
    runs: list[Run] = field(default_factory=list)
    banner: list[str] = field(default_factory=list)  # words above or below the headings, by column

    @property
    def is_headed(self) -> bool:
        return any(self.names)


def tops(sample: Sequence[Row], title: str = "") -> Iterator[Top]:
    """The likeliest first. `title` is a sheet's name."""
    rows = [[words.trimmed(cell) for cell in cells[: limits.COLUMNS]] for _, cells in sample]
    filled = [index for index, row in enumerate(rows) if any(row)]
    dated = [index for index in filled[: limits.TITLE_ROWS + 3] if _is_readings(rows[index])][:_MOST_TRIES]

    def top(first: int, last: int, names: list[str], runs: list[Run], banner: list[str]) -> Top:
        titles = [[title], *(rows[index] for index in filled if index < first)]
        below = [rows[index] for index in filled if index > last]
        return Top(last, sample[first][0], names, titles, below, runs, banner)

    for place, index in enumerate(filled[: limits.TITLE_ROWS + 1]):
        following = filled[place + 1 : place + 4]
        if _is_readings(rows[index]) or len(set(rows[index]) - {""}) < 2:
            continue
        runs = runs_in(rows[index])
        more = []
        while following and _is_more_headings(rows[following[0]], rows[index], bool(runs)):
            more.append(following.pop(0))
        if not runs and not _heads(rows[index], [rows[below] for below in following]):
            continue
        names, banner = rows[index], _spread(rows[filled[place - 1]]) if place else []
        for other in (rows[below] for below in more):
            lower_runs = runs_in(other)
            if lower_runs and not runs[0].is_timed:  # times say more than the numbers above them
                runs, names = lower_runs, [b or a for a, b in zip_longest(names, other, fillvalue="")]
            elif not lower_runs:
                banner = _joined(banner, other)
            inside = {at for run in runs for at in run.slots.values()}
            outside = ["" if at in inside or cell in names else cell for at, cell in enumerate(other)]
            names = _joined(names, outside)
        yield top(index, max([index, *more]), names, runs, banner)
        if runs:
            return
    for index in dated:
        width = len(rows[index])
        # A full row just above is a header that was not understood, and its words must not be passed over.
        if any(2 * len(set(rows[above]) - {""}) > width for above in filled if index - 2 <= above < index):
            continue
        below = [rows[at] for at in filled if at >= index]
        runs = _unheaded_run(below) if width >= SHORTEST_DAY else []
        if runs or width < SHORTEST_DAY:
            yield top(index, index - 1, [""] * _width(below, runs), runs, [])


def _is_readings(row: Sequence[str]) -> bool:
    """A date, or a spreadsheet's number for one, and a figure or an MPAN."""
    dated = [cell for cell in row if samples.is_date(cell) or _is_day_number(cell)]
    others = (cell for cell in row if cell not in dated[:1])
    return bool(dated) and any(samples.is_figure(cell) or samples.looks_like_mpan(cell) for cell in others)


def _heads(row: Sequence[str], below: Sequence[Sequence[str]]) -> bool:
    """Whether readings come next, or after a row or two that are faulty, and it has a heading for most of them."""
    for other in below:
        if _is_readings(other):
            return 2 * sum(map(bool, row)) > sum(map(bool, other)) and not any(map(samples.is_figure, row))
        if not any(samples.is_figure(cell) or samples.is_date(cell) or samples.looks_like_mpan(cell) for cell in other):
            break
    return False


def _is_day_number(text: str) -> bool:
    whole = text.partition(".")[0]
    return len(whole) == 5 and whole.isdecimal() and "36526" <= whole < "55000"


def _is_more_headings(row: Sequence[str], above: Sequence[str], below_runs: bool) -> bool:
    """A row of units, or a second way of heading the half hours."""
    if any(samples.is_date(cell) or _is_day_number(cell) or samples.mpans_in(cell) for cell in row):
        return False
    if any(char.isdigit() for cell in row for char in cell):
        return below_runs and bool(runs_in(row))
    return below_runs or (all(map(is_plain, row)) and sum(map(bool, row)) < len(set(above) - {""}))


def _joined(upper: Sequence[str], lower: Sequence[str]) -> list[str]:
    return [f"{a} {b}".strip() for a, b in zip_longest(upper, lower, fillvalue="")]


def _spread(row: Sequence[str]) -> list[str]:
    """The row above the headings, if it names channels over their columns as merged cells do."""
    if any(samples.is_figure(cell) or states_an_amount(cell) for cell in row):
        return []
    spread = [""]
    for cell in row[1:]:
        spread.append((cell if said(cell) and is_plain(cell) else "") if cell else spread[-1])
    return spread + spread[-1:] * (limits.COLUMNS - len(spread)) if any(spread) else []


def _unheaded_run(rows: list[list[str]]) -> list[Run]:
    """A day's worth of figures, side by side or with a flag after each."""
    columns = [samples.column(rows, at) for at in range(max(map(len, rows)))]
    figures = [samples.mostly(cells, lambda c: samples.is_figure(c) and not samples.is_date(c)) for cells in columns]
    dated = next((at for at, cells in enumerate(columns) if samples.mostly(cells, samples.is_date)), len(columns))
    first = next((at for at in range(dated + 1, len(columns)) if figures[at]), len(columns))
    step = 2 if sum(figures[first + 1 :: 2]) < sum(figures[first::2]) / 2 else 1
    places = list(range(first, len(columns), step))
    places = places[: next((n for n, at in enumerate(places) if columns[at] and not figures[at]), len(places))]
    filled = max((n + 1 for n, at in enumerate(places) if columns[at]), default=0)
    if filled == USUAL_DAY + 1 and (total := _total_among(rows, places[:filled])) is not None:
        return [Run("", dict(enumerate(at for at in places[:filled] if at != total)))]
    if filled == LONGEST_DAY and any(_total_among(rows, [at, *places[2:filled]]) == at for at in places[:2]):
        return []  # a total and some other figure come first
    # Empty columns before the first figure could be its day's first half hours.
    placed = filled in (USUAL_DAY, LONGEST_DAY) or (len(places) >= SHORTEST_DAY and bool(columns[first - 1]))
    if not placed or filled > LONGEST_DAY or filled == USUAL_DAY + 1:
        return []
    count = LONGEST_DAY if len(set(map(len, rows))) > 1 and places[-1] + step >= len(columns) else len(places)
    count = USUAL_DAY if count == USUAL_DAY + 1 else min(count, LONGEST_DAY)
    return [Run("", {slot: first + slot * step for slot in range(count)})]


def _total_among(rows: list[list[str]], places: list[int]) -> int | None:
    """The first or the last of the columns, if it alone is the sum of the others on every row."""
    try:
        figures = [[Decimal(row[at]) for at in places] for row in rows]
        totals = [places[n] for n in (0, -1) if all(2 * row[n] == sum(row) for row in figures)]
    except (ArithmeticError, IndexError):
        return None
    return totals[0] if len(totals) == 1 else None


def _width(rows: list[list[str]], runs: list[Run]) -> int:
    if not runs:
        return len(rows[0])
    return max(*map(len, rows), runs[0].slots[len(runs[0].slots) - 1] + runs[0].slots[1] - runs[0].slots[0])
