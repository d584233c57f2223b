"""Which version of a tariff counts for each month, and the dates between which a station's rows are the same."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date
from itertools import groupby, pairwise
from typing import TypedDict, TypeVar

from pipelines.core.calendar import month_starts, year_start
from pipelines.core.facts import Output


class Version(TypedDict):
    effective_from: date
    known_from: date
    manifest_error: bool | None


Tariff = TypeVar("Tariff", bound=Version)


def usable_from(row: Version) -> date:
    return max(row["effective_from"], row["known_from"])


def identified_errors(versions: Sequence[Tariff], start: date) -> list[Tariff]:
    """The corrections to be tested. One made before the year, or of nothing held, leaves nothing to reconcile."""
    first = max(start, min((row["known_from"] for row in versions), default=start))
    return [row for row in versions if row["manifest_error"] and row["known_from"] > first]


def usable_rows(versions: Sequence[Tariff], start: date, day: date, errors_through: date) -> list[Tariff]:
    """Those that count on a day, with the one that wins last. A correction must be identified by `errors_through`."""
    held_back = [row for row in identified_errors(versions, start) if usable_from(row) > errors_through]
    usable = (row for row in versions if usable_from(row) <= day and row not in held_back)
    return sorted(usable, key=lambda row: (row["effective_from"], row["known_from"]))


def monthly_rows(tariffs: Sequence[Tariff], year: str, day: date, errors_through: date) -> list[Tariff]:
    """The row for each month as known on a day, or none if April has none. A revision counts from its own month."""
    months = list(month_starts(year))
    usable = usable_rows(tariffs, months[0], day, errors_through)
    started = [[row for row in usable if row["effective_from"] <= month] for month in months]
    return [rows[-1] for rows in started] if started[0] else []


def dated_rows(
    year: str, station_id: str, changes: Iterable[date], as_of: date, rows_on: Callable[[date], Iterable[Output]]
) -> Iterator[Output]:
    """A station's rows as known from 1 April, and again from each of the `changes` on which they differ."""
    start = year_start(year)
    found = (
        (day, list(rows_on(day))) for day in sorted({max(day, start) for day in (start, *changes) if day <= as_of})
    )
    spans = [next(same) for _, same in groupby(found, key=lambda dated: dated[1])]
    for (known_from, rows), (known_to, _) in pairwise([*spans, (date.max, [])]):
        key = {"financial_year": year, "station_id": station_id, "known_from": known_from, "known_to": known_to}
        yield from ({**key, **row} for row in rows)
