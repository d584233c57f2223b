"""Exact figures that carry their own workings. One that lacks an input is empty, and says what to supply."""

import json
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from hashlib import md5
from typing import Any

from pipelines.core.facts import Row
from pipelines.core.money import Exact, pennies, plain
from pipelines.core.workings import Working


@dataclass(frozen=True)
class Figure(Working):
    value: Fraction | None = None
    missing: str = ""  # what to supply, where this is the figure that lacks it

    @property
    def known(self) -> Fraction:
        """The value of a figure that cannot be empty."""
        assert self.value is not None, self.label
        return self.value


@dataclass(frozen=True)
class Shared(Figure):
    """A figure whose workings were written elsewhere, as JSON. They are stored once, and referred to."""

    stored: str = ""

    @cached_property
    def working_id(self) -> str:
        return md5(self.stored.encode(), usedforsecurity=False).hexdigest()

    def as_dict(self) -> dict[str, Any]:
        return {"ref": self.working_id}


def shared(label: str, value: Exact | str, stored: str) -> Shared:
    """Workings that another step wrote, under a label that says what they are here."""
    return Shared(label, Fraction(value), stored=json.dumps(json.loads(stored) | {"label": label}, ensure_ascii=False))


def walk(figure: Working) -> Iterator[Working]:
    yield figure
    for part in figure.parts:
        yield from walk(part)


def files_of(rows: Iterable[Row]) -> list[int]:
    return [row["file_number"] for row in rows]


def gbp(label: str, value: Exact, paragraph: str = "", formula: str = "", rows: Iterable[Row] = ()) -> Figure:
    return Figure(label, Fraction(value), "GBP", paragraph, formula, files=files_of(rows))


def absent(label: str, paragraph: str, missing: str) -> Figure:
    return Figure(label, None, "GBP", paragraph, missing, missing=missing)


def added(label: str, paragraph: str, parts: Sequence[Figure], formula: str = "") -> Figure:
    value = None if any(part.value is None for part in parts) else sum((p.known for p in parts), Fraction(0))
    return Figure(label, value, "GBP", paragraph, formula, "sum" if parts else None, parts)


def less(label: str, paragraph: str, whole: Figure, part: Figure) -> Figure:
    value = None if whole.value is None or part.value is None else whole.value - part.value
    return Figure(label, value, whole.unit, paragraph, operation="difference", parts=(whole, part))


def at_least_zero(label: str, paragraph: str, figure: Figure) -> Figure:
    value = None if figure.value is None else max(figure.value, Fraction(0))
    zero = Figure("Zero", Fraction(0), figure.unit)
    return Figure(label, value, figure.unit, paragraph, operation="max", parts=(figure, zero))


def excess(label: str, paragraph: str, whole: Figure, part: Figure) -> Figure:
    return at_least_zero(label, paragraph, less("The difference", "", whole, part))


def share_of(label: str, paragraph: str, share: Figure, amount: Figure) -> Figure:
    value = None if share.value is None or amount.value is None else Fraction(pennies(share.value * amount.value))
    return Figure(label, value, "GBP", paragraph, "rounded to the penny", "product", (share, amount))


def pounds(value: Exact) -> str:
    return f"£{pennies(value):,}"


def percent(share: Fraction) -> str:
    return f"{plain(share * 100, 4)}%"
