"""Exact arithmetic on `Working`s, so that a figure and the record of it cannot differ."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from math import prod
from typing import Any

from pipelines.core.money import Exact, round_to
from pipelines.core.workings import Operation, Working

PER_KW = "GBP/kW"
KW_PER_MW = Working("kW per MW", 1000)
PENCE = Working("pence per pound", 100)

_OPERATIONS: dict[Operation, Callable[[Sequence[Fraction]], Fraction]] = {
    "sum": lambda values: sum(values, Fraction(0)),
    "difference": lambda values: values[0] - sum(values[1:]),
    "product": lambda values: Fraction(prod(values)),
    "quotient": lambda values: values[0] / prod(values[1:]),
    "mean": lambda values: sum(values, Fraction(0)) / len(values),
    "min": min,
    "max": max,
}


def exact(figure: Working) -> Fraction:
    assert figure.value is not None
    return Fraction(figure.value)


def worked(operation: Operation, label: str, unit: str, paragraph: str, *parts: Working) -> Working:
    value = _OPERATIONS[operation]([exact(part) for part in parts])
    return Working(label, value, unit, paragraph and f"CUSC {paragraph}", operation=operation, parts=parts)


def stated(label: str, value: Exact, unit: str, paragraph: str, formula: str, *parts: Working) -> Working:
    """A figure whose arithmetic is more than one operation, and is given in words."""
    return Working(label, value, unit, paragraph and f"CUSC {paragraph}", formula, parts=parts)


def cell(row: Mapping[str, object], value: Exact | None, label: str, unit: str = "") -> Working:
    """A value from a row of an input or of an earlier result, citing the row's file if it has one."""
    file = row.get("file_number")
    return Working(label, value, unit, files=[file] if isinstance(file, int) else [])


def given(row: Mapping[str, Any], column: str, unit: str = "", label: str = "") -> Working:
    """A `cell` by its column's name, for callers whose rows have no type. mypy cannot check the name."""
    return cell(row, row[column], label or column, unit)


def brief(figure: Working) -> Working:
    """Without its steps, where they are shown in a row of their own and would swamp this one."""
    return replace(figure, parts=(), operation=None, formula="", files=_files(figure))


def _files(figure: Working) -> list[int]:
    return [*figure.files, *(number for part in figure.parts for number in _files(part))]


def floored(figure: Working, label: str, paragraph: str) -> Working:
    return worked("max", label, figure.unit, paragraph, figure, Working("floor", 0, figure.unit))


def from_float(value: float) -> Decimal:
    """Where the load flow ends and exact arithmetic begins. Nine places is as fine as it can be trusted."""
    return round_to(Decimal(float(value)), 9) + 0
