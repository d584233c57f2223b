"""Cells that take their meaning from another: a ditto mark, and an amount beside a column of DR and CR."""

from collections.abc import Iterable, Sequence

import polars as pl

from pipelines.core.errors import Refusal
from pipelines.readers.headings import words_of

_DITTO_WORDS = ("ditto", "do.", "as above", "same as above")
_DITTOS = ['"', '""', "''", "“", "”", "〃", "″"] + [
    spelt for word in _DITTO_WORDS for spelt in (word, word.upper(), word.capitalize())
]
_SIDES = ({"dr", "cr"}, {"debit", "credit"}, {"d", "c"})


def without_dittos(frame: pl.DataFrame, names: Sequence[str], places: Iterable[int]) -> pl.DataFrame:
    for at in places:
        cells = frame[str(at)]
        if cells.dtype == pl.String and (is_ditto := cells.is_in(_DITTOS).fill_null(False)).any():
            if is_ditto[0]:
                cause = "a ditto mark has no row above it: write the value"
                raise Refusal(cause, line=frame["line"][0], column=names[at])
            filled = cells.fill_null("").set(is_ditto, None).forward_fill()
            frame = frame.with_columns(filled.replace("", None))
    return frame


def heads_sides(heading: str) -> bool:
    """True for `Dr/Cr`, `Credit or debit` and the like."""
    words = set(words_of(heading)) - {"per", "or", "indicator", "flag"}
    return words in _SIDES or words in ({"drcr"}, {"crdr"})


def with_sides(frame: pl.DataFrame, side: int, amounts: Iterable[int]) -> pl.DataFrame:
    """The amounts of each row that is marked as a credit are negative, whether or not they were written so."""
    marks = frame[str(side)].cast(pl.String).str.strip_chars(" .").str.to_lowercase()
    is_credit = marks.str.contains("^[c-]").fill_null(False)
    for cells in (frame[str(at)] for at in amounts):
        if cells.dtype == pl.String:
            unsigned = (cells.str.contains(r"\d") & ~cells.str.contains("(?i)[-–−(]|cr")).fill_null(False)
            frame = frame.with_columns(("-" + cells).zip_with(is_credit & unsigned, cells).alias(cells.name))
        elif cells.dtype.is_numeric():
            frame = frame.with_columns(
                pl.when(is_credit).then(-pl.col(cells.name).abs()).otherwise(cells.name).alias(cells.name)
            )
    return frame
