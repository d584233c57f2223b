"""Which consumption component classes a file had on which days. Its stored rows are only their totals."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from typing import TypedDict


class HeldClasses(TypedDict):
    """The classes behind a unit's run and measurement class, on each of some consecutive days."""

    unit: str
    run_type: str
    measurement_class: str
    first_day: str
    last_day: str
    classes: list[str]
    has_export: bool  # of half-hourly export, even if its volumes are 0


def unit_key(unit: str) -> str:
    return "".join(unit.split()).casefold()


def series_of(held: HeldClasses) -> tuple[str, str, str]:
    return unit_key(held["unit"]), held["run_type"], held["measurement_class"]


def days_of(held: HeldClasses) -> Iterator[date]:
    first, last = date.fromisoformat(held["first_day"]), date.fromisoformat(held["last_day"])
    return (first + timedelta(n) for n in range((last - first).days + 1))


def have_other_classes(ours: Sequence[HeldClasses], theirs: Sequence[HeldClasses]) -> bool:
    """Whether some total is made of different classes in each."""
    alike = defaultdict(list)
    for other in theirs:
        alike[series_of(other)].append(other)
    return any(
        one["classes"] != other["classes"]
        and max(one["first_day"], other["first_day"]) <= min(one["last_day"], other["last_day"])
        for one in ours
        for other in alike[series_of(one)]
    )
