"""A station's capacity from day to day. The rows given are one station's, as known on one date."""

from bisect import bisect_right
from collections.abc import Callable, Sequence
from datetime import date
from decimal import Decimal

from pipelines.core.calendar import year_end, year_start
from schemas.rows import EntryCapacity, ShortTermCapacity

KW_IN_MW = 1000


def highest_tec(tec: Sequence[EntryCapacity], year: str, through: date) -> EntryCapacity | None:
    """The row with the highest TEC that is in effect on some day of the year up to `through`."""
    first, last = year_start(year), min(through, year_end(year))
    started = sorted((row for row in tec if row["effective_from"] <= last), key=lambda row: row["effective_from"])
    opening = [row for row in started if row["effective_from"] <= first][-1:]
    later = [row for row in started if row["effective_from"] > first]
    return max(opening + later, key=lambda row: row["tec_mw"], default=None)


def daily_capacity_mw(
    tec: Sequence[EntryCapacity], short_term: Sequence[ShortTermCapacity]
) -> Callable[[date], Decimal | None]:
    """TEC with STTEC, LDTEC and trades on a day (14.15.102), or None before the station first has any."""
    rows = sorted(tec, key=lambda row: row["effective_from"])
    starts = [row["effective_from"] for row in rows]
    opened = [row["effective_from"] for row in rows if row["tec_mw"]] + [row["effective_from"] for row in short_term]
    first = min(opened, default=date.max)

    def on(day: date) -> Decimal | None:
        started = bisect_right(starts, day)
        if not started or day < first:
            return None
        extra = sum(
            -row["capacity_mw"] if row["product"] == "tec_donated" else row["capacity_mw"]
            for row in short_term
            if row["effective_from"] <= day <= row["effective_to"]
        )
        return max(Decimal(rows[started - 1]["tec_mw"] + extra), Decimal(0))

    return on
