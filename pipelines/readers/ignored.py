"""Columns that are not read, and what they can show: a heading of ours misspelt, or a number split at its comma."""

import re
from collections.abc import Iterable, Iterator, Sequence
from difflib import get_close_matches

import polars as pl

from pipelines.core.errors import Refusal
from pipelines.readers.batch import Caution
from pipelines.readers.headings import UNIT_NAMES, key, plain_tables, spellings, units, vocabulary, words_of
from pipelines.readers.stated_units import units_in
from schemas.columns import Column
from schemas.tables import Input

_REMARKS = re.compile(r"(comments?|notes?|remarks?|descriptions?|details?|memo|narrative)?$")
# Words that make a heading a fact about something, and not the thing itself.
_ABOUT = re.compile(
    r"address|postcode|comments?|notes?|remarks?|description"
    r"|contact|e?mail|phone|manager|status|flag|quality|source|by"
)
_CODES = re.compile(r"id|no|num(ber)?|ref(erence)?|code|class|count|llfc?|mtc|ssc|pc|batch|row|line|total")
_SLIGHT = {"id", "date", "of", "on"}
# Words that suggest a column, but too loosely for it to be read.
_ENDING = (
    "left, leaving, ceased, cease, lapses, closed, closure, lost, loss date, finish, ended, ends, terminated, "
    "cancelled, disconnected"
)
_HINTS = {
    "effective_to": _ENDING,
    "valid_to": f"{_ENDING}, maturity",
    "paid_date": "settled, cleared, payment, receipt",
    "gsp_group": "gsp",
    "mic_kva": "capacity, kva",
}
_REVISED = {"new", "revised", "amended", "corrected", "adjusted", "next"}
_LEADING_DIGITS, _THREE_DIGITS = r"^[-(]?£?[1-9]\d{0,2}$", r"^\d{3}(\.\d+)?\)?$"


def resembled(heading: str, table: Input, unread: Iterable[Column]) -> Column | None:
    """The column whose name this heading nearly has, or has among other words."""
    words = set(words_of(heading))
    if is_for_remarks(heading):
        return None
    names = {name: c for c in unread for name in (*spellings(table, c), *_HINTS.get(c.name, "").split(", "))}
    by_key = {key(name): column for name, column in names.items()}
    if close := get_close_matches(key(heading), by_key, 1, 0.85):
        return by_key[close[0]]
    for name, column in sorted(names.items(), key=lambda pair: -len(pair[0])):
        telling = set(words_of(name)) - _SLIGHT
        if telling and telling <= words and len(name) > 2:
            return column
    return None


def revised(heading: str, table: Input, read: Iterable[Column]) -> Column | None:
    """The column of which a heading such as `New MIC` gives another value."""
    words = words_of(heading)
    rest = "".join(word for word in words if word not in _REVISED)
    meaning = None if _REVISED.isdisjoint(words) else vocabulary(table).get(rest)
    return meaning.column if meaning and meaning.column in read else None


def in_same_unit(heading: str, columns: Iterable[Column]) -> Column | None:
    stated = units_in(heading)
    return next((column for column in columns if not stated.isdisjoint(units(column)[1])), None)


def is_for_remarks(heading: str) -> bool:
    return any(map(_ABOUT.fullmatch, words_of(heading)))


def figure_of_another(heading: str, table: Input) -> Input | None:
    """The table that has a figure with just this name and unit."""
    for other in plain_tables():
        meaning = vocabulary(other).get(key(heading))
        if other is not table and meaning and meaning.is_own_name and units(meaning.column)[1]:
            return other
    return None


def split_numbers(
    frame: pl.DataFrame, names: Sequence[str], figures: set[int], read: set[int], table: str
) -> Iterator[Caution]:
    """125,000 without quotation marks is two cells, and the row is still no wider if it left its last one off."""

    def matches(at: int, pattern: str) -> pl.Series:
        cells = frame[str(at)]
        if cells.dtype != pl.String:
            cells = cells.cast(pl.String).str.replace(r"\.0+$", "")
        return cells.str.contains(pattern).fill_null(False)

    def cause(at: int, rows: pl.Series) -> tuple[str, int]:
        left, right, line = frame.filter(rows).select(str(at), str(at + 1), "line").row(0)
        left = re.sub(r"\.0+$", "", str(left))
        return f"{left},{right} looks like one number split at its comma: write it without, or in quotation marks", line

    last = len(names) - 1
    for at in sorted(at for at in figures if at < last and frame[str(at + 1)].dtype == pl.String):
        if (
            not (rows := matches(at + 1, _THREE_DIGITS)).any()
            or not (rows := rows & matches(at, _LEADING_DIGITS)).any()
        ):
            continue
        if at + 1 in read:
            certain = rows & matches(at + 1, "^0") & (at + 1 in figures and not matches(at, r"^0\d").any())
            spilt = last not in read and _REMARKS.match(key(names[last]))
            likely = rows & matches(last, r"^-?[\d.]+$") & bool(spilt)
        else:
            certain = rows & bool(_REMARKS.match(key(names[at + 1])))
            has_numbers = frame.height > 2 and matches(at + 1, r"^-?[\d.]+$").all()
            is_code = any(_CODES.fullmatch(word) or word in UNIT_NAMES for word in words_of(names[at + 1]))
            likely = rows & matches(at + 1, "^000") if has_numbers or is_code else rows
        if certain.any():
            text, line = cause(at, certain)
            raise Refusal(text, line=line, column=names[at])
        if likely.any():
            text, line = cause(at, likely)
            yield Caution(f"in {names[at]!r}, {text}", table, line)
