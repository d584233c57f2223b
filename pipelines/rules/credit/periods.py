"""Security periods, and the row of a dated table that is in force on a day."""

from collections.abc import Iterable
from datetime import date

from pipelines.core.calendar import add_months
from pipelines.core.facts import Row

PERIOD_MONTHS = 3


def period_start(day: date) -> date:
    """Security periods are the calendar's quarters (Appendix 2)."""
    return date(day.year, day.month - (day.month - 1) % PERIOD_MONTHS, 1)


def next_period(day: date, count: int = 1) -> date:
    return add_months(period_start(day), count * PERIOD_MONTHS)


def in_force(rows: Iterable[Row], day: date, start: str = "effective_from", end: str = "effective_to") -> Row | None:
    """The last row to have started, unless it has ended."""
    row = max((row for row in rows if row[start] <= day), key=lambda row: row[start], default=None)
    return row if row and day <= (row.get(end) or day) else None
