"""What the cells in a file's first rows look like: figures, dates, times or MPANs."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import lru_cache

from pipelines.readers import dates, words
from schemas.duos_values import is_mpan, mpan_core

_FIGURE = re.compile(r"(?i)[-+(]?(?:\d[\d.,' ]*|[.,]\d+)(?:e[-+]?\d+)?\)?(?: ?[km](?:wh?|varh?))?|\d*\.\d+ ?[ae]")
COMPACT_STAMP = r"^(20\d\d)([01]\d)([0-3]\d)([0-2]\d)([0-5]\d)(?:00)?$"
_MPAN = re.compile(r"(?<![\d.])(?:\d{5}[0-9A-Z]{3})?(\d\d[ -]?\d{4}[ -]?\d{4}[ -]?\d{3})(?!\d)")
_TIME_OF_DAY = re.compile(r"(?i)(?:t|,? +)(\d\d?:\d\d).*$")


def is_figure(text: str) -> bool:
    return bool(_FIGURE.fullmatch(text)) and not looks_like_mpan(text)


def looks_like_mpan(text: str) -> bool:
    """Whatever its check digit."""
    return bool(re.fullmatch(r"\d{13}", mpan_core(text.removesuffix(".0"))))


@lru_cache(maxsize=2**14)
def mpans_in(text: str) -> frozenset[str]:
    """The valid MPANs in text such as `Main (12 0000 0000 002)`."""
    found = (mpan_core(candidate) for candidate in (text.removesuffix(".0"), *_MPAN.findall(text)))
    return frozenset(filter(is_mpan, found))


@lru_cache(maxsize=2**12)
def is_date(text: str) -> bool:
    """With or without a time of day. A spreadsheet's day number is not enough."""
    text = _spaced(text)
    if not 6 <= len(text) <= 40 or (_FIGURE.fullmatch(text) and not re.fullmatch(r"20\d{6}|\d+\.\d+\.\d+.*", text)):
        return False
    for month_first in (False, True):
        with suppress(ValueError):
            return dates.parse_day(_TIME_OF_DAY.sub("", text), month_first).year >= 1970
    return False


def has_time(text: str) -> bool:
    """Whether a date goes on to a time other than midnight."""
    if found := _TIME_OF_DAY.search(_spaced(text)):
        return int(found[1].replace(":", "")) != 0 and not re.search(r"(?i)12:00(:00)? ?am", text)
    return bool(re.fullmatch(r"\d{5}\.\d*[1-9]\d*", text))


def _spaced(text: str) -> str:
    return re.sub(COMPACT_STAMP, r"\1-\2-\3 \4:\5", text)


def column(rows: Sequence[Sequence[str]], at: int) -> list[str]:
    """Its cells that are not empty."""
    cells = (words.trimmed(row[at]) for row in rows if at < len(row))
    return [cell for cell in cells if cell.lower() not in words.NOTHING]


def mostly(cells: Sequence[str], test: Callable[[str], object]) -> bool:
    """One bad cell should be refused at its line, and not hide what its column is."""
    return bool(cells) and 2 * sum(bool(test(cell)) for cell in cells) >= len(cells)
