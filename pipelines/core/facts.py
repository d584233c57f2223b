"""Input rows with their two clocks, as rules see them. Each table's own row type is in `schemas.rows`."""

from collections.abc import Iterable, Mapping
from datetime import date
from typing import Any, TypedDict, TypeVar, overload

# A row of any query, as reports and the engine read it. Rules read typed rows.
Row = dict[str, Any]
# A row that a rule gives and does not read again. pandera checks it against its table.
Output = Mapping[str, object]


class Known(TypedDict):
    """A row that counts from one day until another."""

    known_from: date
    known_to: date


Dated = TypeVar("Dated", bound=Known)


@overload
def as_at(rows: Iterable[Dated], day: date) -> list[Dated]: ...
@overload
def as_at(rows: Iterable[Row], day: date) -> list[Row]: ...
def as_at(rows: Iterable[Any], day: date) -> list[Any]:
    """The rows that were known on `day` and had not yet been replaced."""
    return [row for row in rows if row["known_from"] <= day < row["known_to"]]


def file_order(row: Mapping[str, Any]) -> int:
    """Where rows of two files compete, the higher wins."""
    return int(row["file_order" if "file_order" in row else "file_number"])


@overload
def newest(rows: Iterable[Dated]) -> list[Dated]: ...
@overload
def newest(rows: Iterable[Row]) -> list[Row]: ...
def newest(rows: Iterable[Any]) -> list[Any]:
    """The rows that nothing replaces, whenever they become known."""
    return [row for row in rows if row["known_to"] == date.max]
