"""Which version of a tariff counts for each month, given revisions and corrections of manifest errors."""

from collections.abc import Sequence
from datetime import date
from typing import TypedDict, TypeVar

from pipelines.core.calendar import month_starts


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
