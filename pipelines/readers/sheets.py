"""What the readers of each kind of workbook have in common."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import timedelta
from decimal import Decimal, InvalidOperation
from typing import Any, NamedTuple, Protocol

from pipelines.core.errors import Refusal
from pipelines.readers import limits
from pipelines.readers.numbers import float_text, is_figure

UNCALCULATED = "#UNCALCULATED!"


class Merge(NamedTuple):
    """Merged cells. Rows and columns are counted from 0, and both ends are included."""

    top: int
    left: int
    bottom: int
    right: int


@dataclass
class Marks:
    """What a sheet shows beyond its values."""

    merges: list[Merge] = field(default_factory=list)
    hidden_rows: list[range] = field(default_factory=list)
    in_pounds: set[tuple[int, int]] = field(default_factory=set)  # the row and column of figures shown with £
    complete: bool = True  # false where percentages and failed formulas cannot be seen


class Book(Protocol):
    names: list[str]
    hidden: set[str]

    def rows(self, name: str, columns: int, as_shown: bool) -> Iterator[list[str]]: ...

    def marks(self, name: str) -> Marks: ...


def cell_text(value: Any) -> str:
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, float):
        return float_text(value)
    if isinstance(value, timedelta):
        hours, minutes = divmod(round(value.total_seconds() / 60), 60)
        return f"{hours:02}:{minutes:02}:00"
    return str(value)


def as_percentage(text: str) -> str:
    try:
        return f"{Decimal(text).scaleb(2):f}%"
    except InvalidOperation:
        return text


def check_unpacked(unpacked: int, packed: int) -> None:
    if unpacked > min(limits.WORKBOOK_BYTES, max(limits.UNPACK_FREELY_BYTES, limits.UNPACK_RATIO * packed)):
        raise Refusal(f"the workbook unpacks to {unpacked // limits.MB:,} MB, which is over the limit: use CSV")


def check_span(sheet: str, height: int, width: int) -> None:
    if width * height > limits.SHEET_CELLS:
        raise Refusal(
            f"its values span {height:,} rows and {width:,} columns, over the limit of "
            f"{limits.SHEET_CELLS:,} cells: clear any stray cells, or use CSV",
            part=sheet,
        )


def unmerged(rows: Iterable[list[str]], merges: Iterable[Merge]) -> Iterator[list[str]]:
    """A merged cell fills its rows, but for any that is otherwise empty. A figure fills its columns too."""
    starting: dict[int, list[Merge]] = {}
    for merge in merges:
        starting.setdefault(merge.top, []).append(merge)
    under_way: list[tuple[Merge, str]] = []
    for index, row in enumerate(rows):
        if under_way or index in starting:
            under_way = [(merge, text) for merge, text in under_way if merge.bottom >= index]
            under_way += [(merge, row[merge.left]) for merge in starting.get(index, ()) if merge.left < len(row)]
            for merge, text in under_way if any(row) else ():
                end = min(merge.right + 1, len(row)) if is_figure(text) else merge.left + 1
                row[merge.left : end] = [text] * (end - merge.left)
        yield row
