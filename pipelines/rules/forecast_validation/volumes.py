"""The sums of settlement data that the company's forecast is made from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Literal, NamedTuple

from pipelines.core.calendar import financial_year
from pipelines.core.facts import Known

Quantity = Literal["hh", "export", "nhh"]
QUANTITIES: tuple[Quantity, ...] = ("hh", "export", "nhh")

TRIAD_LEGS = 3
_KWH_PER_MWH = 1000
_KW_PER_HALF_HOUR_MWH = 2000


class SystemDay(Known):
    """The whole system's day, or one leg of its Triad. A day at a weekend has no `hh` or `export`, nor a leg `nhh`."""

    is_leg: bool
    settlement_date: date
    file_number: int
    hh: Decimal | None
    export: Decimal | None
    nhh: Decimal | None


class Totals(NamedTuple):
    """Sums over the days that have data, of the `wanted` ones from `first` to `last`.

    `hh` and `export` are sums of `half_hours` readings: weekdays' period 35, or the legs of a Triad.
    `nhh` is the sum of each day's 16:00 to 19:00. `files` hold the first and the last of the days.
    """

    first: date
    last: date
    wanted: int
    days: int
    half_hours: int
    hh: Decimal
    export: Decimal
    nhh: Decimal
    files: Sequence[int] = ()

    def measure(self, quantity: Quantity) -> Fraction:
        """Mean demand in kW, or energy in kWh."""
        numerator, denominator = getattr(self, quantity).as_integer_ratio()
        if quantity == "nhh":
            return Fraction(numerator * _KWH_PER_MWH, denominator)
        return Fraction(numerator * _KW_PER_HALF_HOUR_MWH, denominator * self.half_hours)


@dataclass(frozen=True)
class UnitData:
    """What was known of a unit on one date. `totals` are by span and by years before the forecast's year.

    The spans are `to_date`, `year`, `triad`, `month` (the last complete one) and `before_month`. A unit that
    joined during the year before also has its `part_year`, this year's days `before_anniversary` of its joining, and
    the days that the two years share `since_joining`.
    """

    year: str
    totals: Mapping[tuple[str, int], Totals]
    is_new: bool  # it was not registered from the start of the year before, or the user took it on during this one
    has_nhh: bool = True


@dataclass(frozen=True)
class SystemData:
    """The whole system's volumes as known on one date: a row per day, and a row per Triad leg."""

    days: Sequence[SystemDay] = ()
    legs: Sequence[SystemDay] = ()
    _spans: dict[tuple[date, date], Totals | None] = field(default_factory=dict, init=False, repr=False)

    def between(self, first: date, last: date) -> Totals | None:
        if (first, last) not in self._spans:
            rows = [row for row in self.days if first <= row["settlement_date"] <= last]
            self._spans[first, last] = _total(rows, first, last, (last - first).days + 1) if rows else None
        return self._spans[first, last]

    def triad(self, year: str) -> Totals | None:
        rows = [row for row in self.legs if financial_year(row["settlement_date"]) == year]
        dates = [row["settlement_date"] for row in rows]
        return _total(rows, min(dates), max(dates), TRIAD_LEGS) if rows else None


def _total(rows: Sequence[SystemDay], first: date, last: date, wanted: int) -> Totals:
    hh, export, nhh = (sum(filter(None, (row[name] for row in rows)), Decimal(0)) for name in QUANTITIES)
    half_hours = sum(row["hh"] is not None for row in rows)
    ends = [pick(rows, key=lambda row: row["settlement_date"])["file_number"] for pick in (min, max)]
    return Totals(first, last, wanted, len(rows), half_hours, hh, export, nhh, ends)
