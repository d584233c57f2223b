"""Exact figures that carry their own workings. One that lacks an input is empty, and says what to supply."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache, lru_cache
from hashlib import md5
from typing import TypedDict

from pipelines.core.money import Exact, pennies, plain
from pipelines.core.workings import TO_THE_PENNY, Working
from schemas.rows import Fact

ZERO = Fraction(0)


class _FromFile(TypedDict):
    file_number: int


@dataclass(frozen=True)
class Figure(Working):
    value: Fraction | None = None
    missing: str = ""  # what to supply, where this is the figure that lacks it

    @property
    def known(self) -> Fraction:
        """The value of a figure that cannot be empty."""
        assert self.value is not None, self.label
        return self.value

    @property
    def leaves(self) -> tuple["Figure", ...]:
        """The figures beneath it, or itself, that lack an input or are stored elsewhere."""
        found: tuple[Figure, ...] | None = self.__dict__.get("_leaves")
        if found is None:
            below = [leaf for part in self.parts if isinstance(part, Figure) for leaf in part.leaves]
            found = self.__dict__["_leaves"] = tuple(below)
        return (self,) if self.missing else found


@dataclass(frozen=True)
class Shared(Figure):
    """A figure whose workings were written elsewhere, as JSON. They are stored once, and referred to."""

    stored: str = ""
    working_id: str = ""

    @property
    def leaves(self) -> tuple[Figure, ...]:
        return (self,)

    def as_json(self) -> str:
        return f'{{"ref":"{self.working_id}"}}'


@lru_cache(maxsize=64)
def shared(label: str, value: Exact | str, stored: str) -> Shared:
    """Workings that another step wrote, under a label that says what they are here."""
    text = json.dumps(json.loads(stored) | {"label": label}, ensure_ascii=False)
    return Shared(label, Fraction(value), stored=text, working_id=md5(text.encode(), usedforsecurity=False).hexdigest())


def files_of(rows: Iterable[_FromFile]) -> list[int]:
    return [row["file_number"] for row in rows]


def gbp(label: str, value: Exact, paragraph: str = "", formula: str = "", rows: Iterable[Fact] = ()) -> Figure:
    return Figure(label, Fraction(value), "GBP", paragraph, formula, files=files_of(rows))


@lru_cache(maxsize=64)
def absent(label: str, paragraph: str, missing: str) -> Figure:
    return Figure(label, None, "GBP", paragraph, missing, missing=missing)


def added(label: str, paragraph: str, parts: Sequence[Figure], formula: str = "") -> Figure:
    values = [part.value for part in parts if part.value is not None]
    value = None if len(values) < len(parts) else sum(filter(None, values), ZERO)
    return Figure(label, value, "GBP", paragraph, formula, "sum" if parts else None, parts)


def less(label: str, paragraph: str, whole: Figure, part: Figure) -> Figure:
    value = None if whole.value is None or part.value is None else whole.value - part.value
    return Figure(label, value, whole.unit, paragraph, operation="difference", parts=(whole, part))


@cache
def _zero(unit: str) -> Figure:
    return Figure("Zero", ZERO, unit)


def at_least_zero(label: str, paragraph: str, figure: Figure) -> Figure:
    value = figure.value if figure.value is None or figure.value.numerator > 0 else ZERO
    return Figure(label, value, figure.unit, paragraph, operation="max", parts=(figure, _zero(figure.unit)))


def excess(label: str, paragraph: str, whole: Figure, part: Figure) -> Figure:
    return at_least_zero(label, paragraph, less("The difference", "", whole, part))


def least(label: str, paragraph: str, parts: Sequence[Figure]) -> Figure:
    return Figure(label, min(part.known for part in parts), "GBP", paragraph, operation="min", parts=parts)


def named(name: str, figure: Figure) -> Figure:
    """The same figure, with the name by which programs find it."""
    return replace(figure, name=name)


def share_of(label: str, paragraph: str, share: Figure, amount: Figure) -> Figure:
    value = None if share.value is None or amount.value is None else Fraction(pennies(share.value * amount.value))
    return Figure(
        label, value, "GBP", paragraph, "rounded to the penny", "product", (share, amount), about=TO_THE_PENNY
    )


def pounds(value: Exact) -> str:
    return f"£{pennies(value):,}"


@lru_cache(maxsize=64)
def percent(share: Fraction) -> str:
    return f"{plain(share * 100, 4)}%"
