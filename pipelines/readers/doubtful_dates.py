"""Dates that can each be read, but that together suggest a slip."""

import re
from collections.abc import Iterator, Sequence

import polars as pl

from pipelines.readers import dates
from pipelines.readers.batch import Caution
from pipelines.readers.cells import Cells
from schemas.files import DATE_ORDER

_ISO = re.compile(r"\d{4}-(\d\d)-(\d\d)")
_MONTHS = 12
_A_RUN = 3


def half_swapped(cells: Cells, names: Sequence[str], table: str) -> Iterator[Caution]:
    """A spreadsheet that expects the other order swaps the day and month where it can, and leaves the rest as text."""
    if cells.style.separator or not cells.style.order_is_shown:
        return
    columns = [cells.frame[name] for name in names if cells.frame[name].dtype == pl.String]
    written = {text for column in columns for text in column.unique().drop_nulls()}
    real = {text: (int(found[1]), int(found[2])) for text in written if (found := _ISO.match(text))}
    as_text = filter(None, map(dates.numeric_parts, written))
    if any(max(pair) <= _MONTHS for pair in as_text) or any(day > _MONTHS for _, day in real.values()):
        return
    swappable = [text for text, (month, day) in real.items() if day not in (month, 1)]
    for column in columns:
        if (suspect := column.is_in(swappable)).any():
            row = suspect.arg_true()[0]
            yield Caution(
                f"{column[row][:10]} under {cells.headings.get(column.name, column.name)!r} may have its day and month "
                "swapped, as a spreadsheet does when it leaves the dates after the 12th as text, as they are here. "
                "Check the dates against their source, and write them all like 2024-04-01",
                table,
                cells.frame["line"][row],
            )


def out_of_order(cells: Cells, name: str, table: str) -> Iterator[Caution]:
    """A history whose dates run in order only if the month is first."""
    column, style = cells.frame[name].drop_nulls(), cells.style
    if column.dtype != pl.String or style.order_is_shown or style.settings[DATE_ORDER] != "auto":
        return
    texts = [text for text in column.unique(maintain_order=True) if dates.numeric_parts(text)]

    def is_in_order(month_first: bool) -> bool:
        days = [dates.parse_day(text, month_first) for text in texts]
        return sorted(days) in (days, days[::-1])

    if len(texts) >= _A_RUN and is_in_order(True) and not is_in_order(False):
        cause = "its dates were read with the day first, but run in order only with the month first"
        yield Caution(f"{cause}: write dates like 2024-04-01, or set {DATE_ORDER.name}", table, cells.frame["line"][0])


def are_month_ends(days: pl.Series) -> bool:
    return bool(days.count()) and bool((days == days.dt.month_end()).all())


def month_ends(rows: pl.DataFrame, table: str) -> Iterator[Caution]:
    starts = rows["effective_from"]
    if are_month_ends(starts.head(1)) and are_month_ends(starts) and starts.n_unique() > 1:
        text = "every row starts on a month's last day, and applies from then. For a month's figure, give its first day"
        yield Caution(text, table, rows["line"][0])
