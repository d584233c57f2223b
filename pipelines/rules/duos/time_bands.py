"""Which time band each settlement period is in. Bands are in UK clock time, and bank holidays are ordinary days."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date
from functools import cache, cached_property
from hashlib import md5
from typing import TypeVar

from pipelines.core import calendar
from pipelines.core.facts import Output, file_order
from schemas.duos_values import HALF_HOURS, half_hours_in
from schemas.rows import DuosSuperRed, DuosTimeBands

_Season = TypeVar("_Season", DuosTimeBands, DuosSuperRed)


@cache
def _clock_half_hours(day: date) -> tuple[int, ...]:
    """The half hour that the clock shows as each period starts."""
    starts = (calendar.period_start(day, p + 1).astimezone(calendar.UK) for p in range(calendar.periods_in_day(day)))
    return tuple(start.hour * 2 + start.minute // 30 for start in starts)


def _letters(row: DuosTimeBands) -> str:
    times = {"R": row["red_times"], "A": row["amber_times"], "G": row["green_times"]}
    by_half_hour = {half_hour: letter for letter, text in times.items() for half_hour in half_hours_in(text)}
    return "".join(by_half_hour[half_hour] for half_hour in range(HALF_HOURS))


def _super_red_letters(row: DuosSuperRed) -> str:
    times = half_hours_in(row["super_red_times"])
    return "".join("R" if half_hour in times else "G" for half_hour in range(HALF_HOURS))


def _seasons(
    year: str, rows: Iterable[_Season], letters: Callable[[_Season], str]
) -> list[tuple[bool, date, date, str]]:
    """Where rows overlap, the one from the later file wins, and then the one that starts later."""
    ordered = sorted(rows, key=lambda row: (file_order(row), row["effective_from"]), reverse=True)
    end = calendar.year_end(year)
    return [(r["days"] == "weekends", r["effective_from"], r["effective_to"] or end, letters(r)) for r in ordered]


@dataclass(frozen=True)
class BandSet:
    """One year's bands for one kind of supply. Each season is whether it is for weekends, its ends, and 48 letters."""

    year: str
    seasons: tuple[tuple[bool, date, date, str], ...]

    @classmethod
    def of(cls, year: str, rows: Iterable[DuosTimeBands]) -> "BandSet":
        return cls(year, tuple(_seasons(year, rows, _letters)))

    @classmethod
    def super_red(cls, year: str, rows: Iterable[DuosSuperRed]) -> "BandSet":
        """The super-red band is R, and the rest of the year is G."""
        whole = calendar.year_start(year), calendar.year_end(year), "G" * HALF_HOURS
        return cls(year, (*_seasons(year, rows, _super_red_letters), (False, *whole), (True, *whole)))

    @cached_property
    def name(self) -> str:
        return md5(repr(self).encode(), usedforsecurity=False).hexdigest()[:12]

    def on(self, day: date) -> str | None:
        """R, A or G for each period. A day of another year takes the season of the same date in this one."""
        same = calendar.add_months(day, 12 * (int(self.year[:4]) - int(calendar.financial_year(day)[:4])))
        for is_weekend, first, last, letters in self.seasons:
            if is_weekend == (day.weekday() >= 5) and first <= same <= last:
                return "".join(letters[half_hour] for half_hour in _clock_half_hours(day))
        return None

    @cached_property
    def days_without(self) -> list[date]:
        whole = calendar.days(calendar.year_start(self.year), calendar.year_end(self.year))
        return [day for day in whole if self.on(day) is None]

    def rows(self, year: str, days: Iterable[date]) -> list[Output]:
        """As rows of `duos_day_bands`."""
        shared = {"financial_year": year, "band_set": self.name}
        return [{**shared, "settlement_date": day, "bands": bands} for day in days if (bands := self.on(day))]
