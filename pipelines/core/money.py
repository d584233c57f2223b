"""Exact arithmetic. Rules calculate in `Fraction`, and round only where the codes or our interpretations say."""

from collections.abc import Iterable
from decimal import MAX_PREC, ROUND_HALF_UP, Context, Decimal
from fractions import Fraction
from functools import cache

Exact = Fraction | Decimal | int

_UNLIMITED = Context(prec=MAX_PREC, rounding=ROUND_HALF_UP)


@cache
def _last_place(places: int) -> Decimal:
    return Decimal(1).scaleb(-places)


def round_to(value: Exact, places: int) -> Decimal:
    """Round half away from zero. A float is refused: it has already lost the exact value."""
    if isinstance(value, Decimal) and value.is_finite():
        rounded = _UNLIMITED.quantize(value, _last_place(places))
        return rounded or rounded.copy_abs()
    if isinstance(value, float):
        raise TypeError("exact arithmetic was given a float")
    numerator, denominator = value.as_integer_ratio()
    units = (2 * abs(numerator) * 10**places + denominator) // (2 * denominator)
    return Decimal(f"{-units if numerator < 0 else units}E-{places}")


def pennies(value: Exact) -> Decimal:
    return round_to(value, 2)


def times(first: Decimal, second: Decimal) -> Decimal:
    """The exact product, which `*` would cut to 28 digits."""
    return _UNLIMITED.multiply(first, second)


def is_whole_pennies(value: Exact) -> bool:
    return 100 % value.as_integer_ratio()[1] == 0


def total(amounts: Iterable[Decimal]) -> Decimal:
    return sum(amounts, Decimal("0.00"))


def plain(value: Exact, places: int = 9) -> str:
    """A figure for people to read: no exponent and no trailing zeros."""
    return f"{round_to(value, places):f}".rstrip("0").rstrip(".") if places else f"{round_to(value, 0):f}"
