"""Arithmetic that keeps its own workings, so that an explanation cannot differ from the calculation.

Figures are decimals of 34 significant digits. Exact fractions would grow to thousands of digits, as the annuity is a
40th power and every load is a sum of quotients. The error left in a rate is some twenty places below the last that is
published. It could still tip a true half, so `settled` removes it before anything is rounded.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from decimal import Context, Decimal
from functools import reduce

from pipelines.core.money import Exact, round_to
from pipelines.core.workings import Operation
from pipelines.rules.duos.schedules import Unknown

ARITHMETIC = Context(prec=34)
_SURE_PLACES = 20
_NIL = Decimal(0)


class Unsolvable(Unknown):
    """The inputs lack something, or have no answer. Its message names the cause, and becomes a gap."""


@dataclass(slots=True, eq=False)
class Figure:
    label: str
    value: Decimal
    unit: str = ""
    operation: Operation | None = None
    parts: tuple["Figure", ...] = ()
    paragraph: str = ""
    formula: str = ""
    file: int | None = None
    stands_for: "Figure | None" = None  # a figure that is explained in a row of its own

    def __bool__(self) -> bool:
        return bool(self.value)


def stated(label: str, value: Exact, unit: str = "", file: int | None = None, paragraph: str = "") -> Figure:
    if not isinstance(value, Decimal):
        value = ARITHMETIC.divide(*value.as_integer_ratio())
    return Figure(label, value, unit, file=file, paragraph=paragraph)


ZERO, ONE = stated("Nothing", 0), stated("One", 1)
PENCE, POUNDS = stated("Pence in a pound", 100), stated("Pounds in a penny", Decimal("0.01"))
KILO = stated("kWh in a MWh", 1000)


def total(label: str, unit: str, parts: Iterable[Figure], paragraph: str = "") -> Figure:
    """Parts that are nil are left out of the workings."""
    kept = tuple([part for part in parts if part.value])
    value = reduce(ARITHMETIC.add, [part.value for part in kept], _NIL)
    return Figure(label, value, unit, "sum" if kept else None, kept, paragraph)


def difference(label: str, unit: str, *parts: Figure, paragraph: str = "") -> Figure:
    value = reduce(ARITHMETIC.subtract, [part.value for part in parts])
    return Figure(label, value, unit, "difference", parts, paragraph)


def product(label: str, unit: str, *parts: Figure, paragraph: str = "") -> Figure:
    """A factor that is `ONE` is left out of the workings."""
    kept = tuple([part for part in parts if part is not ONE]) or (ONE,)
    return Figure(label, reduce(ARITHMETIC.multiply, [part.value for part in kept]), unit, "product", kept, paragraph)


def quotient(label: str, unit: str, top: Figure, *divisors: Figure, paragraph: str = "") -> Figure:
    for divisor in divisors:
        if not divisor.value:
            raise Unsolvable(f'"{label}" cannot be worked out, because "{divisor.label}" is 0')
    value = ARITHMETIC.divide(top.value, reduce(ARITHMETIC.multiply, [part.value for part in divisors]))
    return Figure(label, value, unit, "quotient", (top, *divisors), paragraph)


def least(label: str, unit: str, parts: Iterable[Figure]) -> Figure:
    kept = tuple(dict.fromkeys(parts))
    return Figure(label, min(part.value for part in kept), unit, "min", kept)


def greatest(label: str, unit: str, *parts: Figure) -> Figure:
    return Figure(label, max(part.value for part in parts), unit, "max", parts)


def one_less(label: str, share: Figure, paragraph: str = "") -> Figure:
    return difference(label, "", ONE, share, paragraph=paragraph) if share else ONE


def one_more(label: str, share: Figure) -> Figure:
    return total(label, "", (ONE, share))


def negated(label: str, figure: Figure) -> Figure:
    return difference(label, figure.unit, ZERO, figure)


def settled(value: Decimal) -> Decimal:
    """Without the last digits, which hold only the error of the arithmetic."""
    return round_to(value, _SURE_PLACES)


@dataclass
class Record:
    """The figures that get rows of their own in a table, by their name and what they are for."""

    table: str
    figures: dict[tuple[str, str | None], Figure] = field(default_factory=dict)

    def keep(self, name: str, item: str | None, figure: Figure) -> Figure:
        self.figures[name, item] = figure
        return figure

    def cite(self, name: str, item: str | None, figure: Figure) -> Figure:
        """Keeps it, and gives a stand-in that points to its row. Otherwise each rate would repeat the whole model."""
        self.keep(name, item, figure)
        where = f"see {name} in {self.table}"
        return Figure(figure.label, figure.value, figure.unit, None, (), figure.paragraph, where, stands_for=figure)
