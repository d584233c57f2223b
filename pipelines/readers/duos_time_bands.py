"""The tables of time bands above a schedule's tariffs and EHV sites, whose days and seasons are in words."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from difflib import get_close_matches
from itertools import groupby

from pipelines.core import calendar
from pipelines.core.errors import Refusal
from schemas.duos_values import HALF_HOURS, half_hours_in, hyphenated

Grid = Sequence[Sequence[str]]

_COLOURS = {"metered": ("red", "amber", "green"), "unmetered": ("black", "yellow", "green")}
_MONDAY_TO = r"mon(?:day)?s? ?(?:to|-) ?"
_DAYS = (
    (rf"{_MONDAY_TO}sun(?:day)?s?|every ?day|all (?:week|days)", ("weekdays", "weekends")),
    (rf"{_MONDAY_TO}fri(?:day)?s?|week ?days?", ("weekdays",)),
    (r"sat(?:urday)?s? ?(?:and|&|to|-|,|/) ?sun(?:day)?s?|week ?ends?", ("weekends",)),
)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_POINT = rf"(?:(\d\d?)(?:st|nd|rd|th)? ?(?:of )?)?\b({'|'.join(_MONTHS)})[a-z]*\.?"
_SEASON = re.compile(rf"{_POINT}(?: ?(?:to|-|through(?: to)?|until) ?{_POINT})?")
_FILLER = re.compile(
    r"\b(?:inclusive|incl?|and|from|only|all year(?: round)?|throughout the year|all months|winter|summer)\b"
    r"|[\s(),.&;:*/]"
)
_HOLIDAYS = r"(?:all )?(?:bank|public)(?: (?:and|&) (?:bank|public))? holidays?"
_WITH_HOLIDAYS = re.compile(rf"(?:includ\w+|inclusive of|incl?\.?) {_HOLIDAYS}|{_HOLIDAYS} included")
# A band that does not apply can be a formula's 0.
_WORDED_TIMES = {"0": "", "all day": "00:00-24:00", "all times": "00:00-24:00", "24 hours": "00:00-24:00"}


@dataclass(frozen=True)
class Season:
    """A run of days on which one kind of day has the same bands."""

    line: int
    days: str
    first_day: date
    last_day: date
    times: tuple[str | None, ...]  # red or black, amber or yellow, and green; or super-red alone


def _within(text: str, days: Sequence[date]) -> set[date]:
    if leftover := _FILLER.sub("", _SEASON.sub("", text)):
        raise ValueError(f"has words that are not days or months ({leftover[:30]})")
    found: set[date] = set()
    for span in _SEASON.finditer(text):
        start = (_MONTHS.index(span[2]) + 1, int(span[1] or 1))
        last_day, last_month = (span[3], span[4]) if span[4] else (span[1], span[2])
        end = (_MONTHS.index(last_month) + 1, int(last_day or 31))
        holds = all if start <= end else any
        found |= {day for day in days if holds((start <= (day.month, day.day), (day.month, day.day) <= end))}
    return found


def days_meant(label: str, year: str) -> tuple[tuple[str, ...], set[date]]:
    """The kinds of day and the season in a row's label. Raises ValueError with the cause."""
    text = " ".join(hyphenated(label).casefold().split())
    text = _WITH_HOLIDAYS.sub(" ", text)
    text = re.sub(r"\bbetween (.+?) and\b", r"\1 to", text)
    if "holiday" in text:
        raise ValueError("treats bank holidays apart, and they can only count as the day that they fall on")
    pattern, kinds = next(((p, kinds) for p, kinds in _DAYS if re.search(p, text)), (None, ()))
    if pattern is None:
        raise ValueError("does not say Monday to Friday, or Saturday and Sunday")
    whole = list(calendar.days(calendar.year_start(year), calendar.year_end(year)))
    first, *changes = re.split(r"\b(excluding|excl|except|plus|including)\b", re.sub(pattern, " ", text))
    if re.search("winter|summer", first) and not _SEASON.search(first):
        raise ValueError("names a season without its months")
    season = _within(first, whole) or set(whole)
    for word, part in zip(changes[::2], changes[1::2], strict=True):
        season = season - _within(part, whole) if word.startswith("ex") else season | _within(part, whole)
    return kinds, season


def _heads(colour: str, cell: str) -> bool:
    """The colour must be spelt right, but "time band" after it may have a slip."""
    if re.fullmatch(rf"{colour.replace(' ', '[ -]*')}(\s+time)?(\s*(bands?|periods?))?\W*", " ".join(cell.split())):
        return True
    first, _, rest = " ".join(cell.split()).partition(" ")
    return first == colour and bool(get_close_matches(rest, ["time band", "time period"], cutoff=0.8))


def _header(rows: Grid, colours: tuple[str, ...]) -> tuple[int, list[int]]:
    """The row of the colours' headings, and each one's column: the first after the colour before."""
    for index, row in enumerate(rows):
        columns: list[int] = []
        for at, cell in enumerate(row):
            wanted = colours[len(columns) : len(columns) + 1]
            if wanted and _heads(wanted[0], cell.casefold()):
                columns.append(at)
        if len(columns) == len(colours):
            return index, columns
    raise Refusal(f"no row above the tariffs has the headings of the {', '.join(colours)} time bands")


def _entries(rows: Grid, colours: tuple[str, ...]) -> Iterator[tuple[int, str, list[list[int]]]]:
    """Each row's line, its label, and each colour's half hours. A label merged down the rows is carried on."""
    header, columns = _header(rows, colours)
    before = [at for at, cell in enumerate(rows[header][: columns[0]]) if re.match(r"green\b", cell.casefold())]
    labels, label = slice(max(before, default=-1) + 1, columns[0]), ""
    for line, row in enumerate(rows[header + 1 :], header + 2):
        label = next((cell for cell in reversed(row[labels]) if re.search(r"[A-Za-z]{3}", cell)), label)
        if label.casefold().startswith("note"):
            if re.search(r"\b(gmt|utc)\b", note := " ".join(row[labels.start : columns[-1] + 1]).casefold()) and (
                "clock" not in note
            ):
                raise Refusal("its times are not in UK clock time", line=line)
            return
        times = []
        for colour, at in zip(colours, columns, strict=True):
            try:
                times.append(half_hours_in(_WORDED_TIMES.get(row[at].casefold(), row[at])))
            except ValueError as error:
                raise Refusal(f"{row[at][:60]!r} {error}", line=line, column=f"{colour} time band") from None
        if any(times):
            yield line, label, times


def _clock(half_hour: int) -> str:
    return f"{half_hour // 2:02}:{half_hour % 2 * 30:02}"


def _written(half_hours: Sequence[int]) -> str | None:
    runs = [[h for _, h in run] for _, run in groupby(enumerate(sorted(half_hours)), lambda pair: pair[1] - pair[0])]
    return " ".join(f"{_clock(run[0])}-{_clock(run[-1] + 1)}" for run in runs) or None


def _seasons(rows: Grid, colours: tuple[str, ...], year: str) -> Iterator[Season]:
    """They cover the year, for each kind of day. A half hour that two rows give to a colour is written twice."""
    entries = list(_entries(rows, colours))
    applying: dict[tuple[str, date], list[int]] = defaultdict(list)
    for index, (line, label, _) in enumerate(entries):
        try:
            kinds, season = days_meant(label, year)
        except ValueError as error:
            raise Refusal(f"{' '.join(label.split())[:120]!r} {error}", line=line) from None
        for key in ((kind, day) for kind in kinds for day in season):
            applying[key].append(index)
    for kind in ("weekdays", "weekends"):
        whole = calendar.days(calendar.year_start(year), calendar.year_end(year))
        for indexes, run in groupby(((applying[kind, day], day) for day in whole), lambda pair: pair[0]):
            days = [day for _, day in run]
            times = [[h for index in indexes for h in entries[index][2][at]] for at in range(len(colours))]
            line = entries[indexes[-1]][0] if indexes else 0
            yield Season(line, kind, days[0], days[-1], tuple(map(_written, times)))


def read_time_bands(rows: Grid, supply: str, year: str) -> list[Season]:
    """Refuses bands that do not hold each half hour of the year exactly once."""
    seasons = list(_seasons(rows, _COLOURS[supply], year))
    for season in seasons:
        held = [half_hour for times in season.times for half_hour in half_hours_in(times)]
        if (wrong := next((h for h in range(HALF_HOURS) if held.count(h) != 1), None)) is not None:
            raise Refusal(
                f"the {supply} time bands put {_clock(wrong)} in {held.count(wrong) or 'no'} bands on {season.days} "
                f"from {season.first_day} to {season.last_day}",
                line=season.line or None,
            )
    return seasons


def read_super_red(rows: Grid, year: str) -> list[Season]:
    """Most of the year has no times. Refuses a table that gives none at all."""
    seasons = list(_seasons(rows, ("super red",), year))
    if not any(season.times[0] for season in seasons):
        raise Refusal("it gives no times")
    return seasons
