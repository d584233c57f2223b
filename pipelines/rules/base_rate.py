"""The Base Rate over a span of days, for simple interest."""

from collections.abc import Iterable
from datetime import date
from typing import NamedTuple

from schemas.rows import BaseRates


class Spell(NamedTuple):
    start: date
    days: int
    rate: BaseRates


def spells(rates: Iterable[BaseRates], first: date, until: date) -> list[Spell] | None:
    """From `first` up to but excluding `until`, split where the rate changes. None if `first` has no rate."""
    ordered = sorted((row for row in rates if row["effective_from"] < until), key=lambda row: row["effective_from"])
    if not ordered or ordered[0]["effective_from"] > first:
        return None
    starts = [max(row["effective_from"], first) for row in ordered]
    ends = [*starts[1:], until]
    return [Spell(s, (end - s).days, row) for s, end, row in zip(starts, ends, ordered, strict=True) if s < end]
