"""Input rows with their two clocks, as rules see them."""

from collections.abc import Iterable
from datetime import date
from typing import Any

# A table's own columns, and `known_from`, `known_to`, `file_number`, `line` and `file_order`.
Row = dict[str, Any]


def as_at(rows: Iterable[Row], day: date) -> list[Row]:
    """The rows that were known on `day` and had not yet been replaced."""
    return [row for row in rows if row["known_from"] <= day < row["known_to"]]


def file_order(row: Row) -> int:
    """Where rows of two files compete, the higher wins."""
    return int(row["file_order" if "file_order" in row else "file_number"])


def newest(rows: Iterable[Row]) -> list[Row]:
    """The rows that nothing replaces, whenever they become known."""
    return [row for row in rows if row["known_to"] == date.max]
