"""The years of headings that name only a month."""

import re
from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise

from pipelines.readers.dates import month_named

_FINANCIAL_YEAR = re.compile(r"(?<!\d)(20\d\d)[-/–_](\d{4}|\d\d)(?![-/\d])")
_CALENDAR_YEAR = re.compile(r"20\d\d")
_MARCH, _APRIL = 3, 4


def financial_years(text: str) -> set[int]:
    """The years in which those that it names start."""
    return {int(span[1]) for span in _FINANCIAL_YEAR.finditer(text) if str(int(span[1]) + 1).endswith(span[2])}


def with_years(names: Sequence[str], above: Sequence[str], titles: Sequence[str]) -> tuple[list[str], bool]:
    """`Apr` and `Jan` with the years in the row above them, or else in the one financial year that the titles name.

    Also whether the months then run in order, without which the years are in doubt.
    """
    months = {at: month for at, name in enumerate(names) if (month := month_named(name))}
    years = _from_row(months, above) or _from_titles(months, titles)
    steps = {(years[a], months[a]) < (years[b], months[b]) for a, b in pairwise(years)}
    return [f"{name} {years[at]}" if at in years else name for at, name in enumerate(names)], len(steps) < 2


def _from_row(months: dict[int, int], above: Sequence[str]) -> dict[int, int]:
    """A year covers the empty cells to its right. One financial year alone is a title."""
    if not months or len({above[at] for at in months if financial_years(above[at])}) == 1:
        return {}
    years = {}
    labels: Iterator[str] = accumulate((above[at] for at in months), lambda label, cell: cell or label)
    for (at, month), label in zip(months.items(), labels, strict=True):
        if len(starts := financial_years(label)) == 1:
            years[at] = starts.pop() + (month < _APRIL)
        elif _CALENDAR_YEAR.fullmatch(label):
            years[at] = int(label)
        else:
            return {}
    return years


def _from_titles(months: dict[int, int], titles: Sequence[str]) -> dict[int, int]:
    starts = {start for title in titles for start in financial_years(title)}
    if len(starts) != 1:
        return {}
    start = starts.pop()
    years = {at: start + (month < _APRIL) for at, month in months.items()}
    if list(months.values())[:2] == [_MARCH, _APRIL]:  # the month before the year, as an opening figure
        years[min(months)] = start
    return years
