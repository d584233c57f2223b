"""Phrases that many messages share."""

from collections.abc import Iterable


def some_of(items: Iterable[str], most: int = 5, separator: str = ", ") -> str:
    """The first few items, in the order given, and a count of the rest: 'a, b and 3 more'."""
    listed = list(items)
    return separator.join(listed[:most]) + (f" and {len(listed) - most:,} more" if len(listed) > most else "")
