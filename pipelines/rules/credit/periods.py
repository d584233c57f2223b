"""Security periods, and the row of a dated table that is in force on a day."""

from collections.abc import Iterable, Mapping
from datetime import date
from typing import Any, Literal, TypeVar

from pipelines.core.calendar import add_months

PERIOD_MONTHS = 3

_Row = TypeVar("_Row", bound=Mapping[str, Any])


def period_start(day: date) -> date:
    """Security periods are the calendar's quarters (Appendix 2)."""
    return date(day.year, day.month - (day.month - 1) % PERIOD_MONTHS, 1)


def next_period(day: date, count: int = 1) -> date:
    return add_months(period_start(day), count * PERIOD_MONTHS)


def in_force(
    rows: Iterable[_Row],
    day: date,
    start: Literal["effective_from", "implementation_date"] = "effective_from",
    end: Literal["effective_to"] = "effective_to",
) -> _Row | None:
    """The last row to have started, unless it has ended."""
    row = max((row for row in rows if row[start] <= day), key=lambda row: row[start], default=None)
    return row if row and day <= (row.get(end) or day) else None
