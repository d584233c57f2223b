"""The header of a table that a person laid out, and what to say when there is none."""

import re
from collections.abc import Iterable, Sequence

from pipelines.readers.formats import Unrecognised
from pipelines.readers.recognise import Row, unrecognised
from schemas.settings import Settings

_VALUE = re.compile(r"[-+(£ ]*\d[\d.,/:' T-]*[%)Z]?")  # a figure or a date


def holds_data(rows: Iterable[Sequence[str]]) -> bool:
    """Whether a row with figures comes under a row of headings, as it does not on a cover or a page of notes."""
    headings = 0
    for row in rows:
        filled = [cell for cell in map(str.strip, row) if cell]
        values = sum(bool(_VALUE.fullmatch(cell)) for cell in filled)
        if values and headings > 1 and (values > 1 or min(headings, len(filled)) > 2):
            return True
        headings = max(headings, len(filled))
    return False


def no_table(samples: Sequence[Sequence[Row]], settings: Settings) -> Unrecognised:
    refusal = unrecognised(samples, settings)
    refusal.holds_data = any(holds_data(row for _, row in rows) for rows in samples)
    return refusal
