"""Who holds a station's TEC on each day of a year, and so pays its generation charges: the rows of `tec_holders`."""

import json
import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from itertools import groupby, pairwise
from typing import TypeVar

from pipelines.core.calendar import year_end, year_start
from pipelines.core.facts import Known, Output, as_at
from pipelines.core.wording import some_of
from pipelines.rules.generation.versions import dated_rows
from schemas.rows import BmUnits, EntryCapacity

_DAY = timedelta(1)
_WINTER = (11, 12, 1, 2)
_DEMAND_NAME = re.compile(r"(d|dem|demand)[-_ ]\d+$|[-_ \d](d|dem|demand)\d*$")


class Registration(Known):
    """A spell of one year for which a user leads one of a station's units."""

    bm_unit_id: str
    station_id: str
    user_id: str
    first_day: date
    last_day: date
    file_number: int


@dataclass(frozen=True)
class Clues:
    """What tells a station's demand unit from a generating one, besides its name, and a sale from a lease."""

    exports: Mapping[str, bool]  # for each unit with metering in the year, whether it ever exported
    suppliers: Collection[str]  # the users that also lead supplier units
    registered: Sequence[BmUnits] = ()  # every version of the rows of the station's units, in any year


@dataclass(frozen=True)
class _Stretch:
    """Days on which neither the TEC nor any lead party changes."""

    first: date
    last: date
    tec: EntryCapacity | None
    units: Sequence[Registration]
    absent: str | None = None  # the user that the TEC's row names, if it leads none of the station's units

    @property
    def days(self) -> int:
        return (self.last - self.first).days + 1

    @property
    def has_tec(self) -> bool:
        return bool(self.tec and self.tec["tec_mw"])

    @property
    def holders(self) -> dict[str, set[int]]:
        """Each user that may hold the TEC, with the files that say so."""
        if self.tec and (user := self.tec["user_id"]):
            return {user: {self.tec["file_number"]}}
        users = sorted({unit["user_id"] for unit in self.units})
        return {user: {unit["file_number"] for unit in self.units if unit["user_id"] == user} for user in users}


_Dated = TypeVar("_Dated", BmUnits, EntryCapacity)


def _spans(rows: Iterable[_Dated], day: date) -> Iterator[tuple[_Dated, date]]:
    """One unit's or station's rows that are known on a day or still to start, each with the eve of the next."""
    held = [row for row in rows if row["known_from"] <= max(day, row["effective_from"]) and day < row["known_to"]]
    for row in held:
        later = (each["effective_from"] - _DAY for each in held if each["effective_from"] > row["effective_from"])
        yield row, min(later, default=date.max)


def _naming_a_lead_party(tec: Sequence[EntryCapacity], registered: Sequence[BmUnits], day: date) -> dict[date, date]:
    """The first and last day of each row of TEC under which its named user ever leads one of the station's units."""
    led = [
        (unit["user_id"], unit["effective_from"], min(unit["effective_to"] or last, last))
        for name in {unit["bm_unit_id"] for unit in registered}
        for unit, last in _spans([unit for unit in registered if unit["bm_unit_id"] == name], day)
    ]
    return {
        row["effective_from"]: end
        for row, end in _spans(tec, day)
        if any(user == row["user_id"] and first <= end and last >= row["effective_from"] for user, first, last in led)
    }


class Holding:
    """One station's year, as known on one day."""

    def __init__(
        self, year: str, name: str, units: Sequence[Registration], tec: Sequence[EntryCapacity], clues: Clues, day: date
    ) -> None:
        self.year, self.name, self._start, self._end = year, name, year_start(year), year_end(year)
        self._tec = sorted(as_at(tec, day), key=lambda row: row["effective_from"])
        self._ever_led = {unit["user_id"] for unit in units}
        self._units = units = as_at(units, day)
        self._follows_units = _naming_a_lead_party(tec, clues.registered, day)
        self._demand = self._demand_units(units, clues)
        generating = [unit for unit in units if unit not in self._demand]
        # A lead party is billed as if it will stay until it has gone, as NESO knows no better.
        last = max((unit["last_day"] for unit in generating), default=date.min)
        self._stretches = self._cut(
            [{**unit, "last_day": self._end} if day <= unit["last_day"] == last else unit for unit in generating]
        )
        self._has_tec = any(stretch.has_tec for stretch in self._stretches)

    def _cut(self, units: Sequence[Registration]) -> list[_Stretch]:
        changes = {day for unit in (*units, *self._units) for day in (unit["first_day"], unit["last_day"] + _DAY)}
        changes |= {row["effective_from"] for row in self._tec}
        changes |= {date(self._start.year, 11, 1), date(self._end.year, 3, 1)}
        cuts = [self._start, *sorted(day for day in changes if self._start < day <= self._end), self._end + _DAY]
        return [self._stretch(first, after - _DAY, units) for first, after in pairwise(cuts)]

    def _stretch(self, first: date, last: date, units: Sequence[Registration]) -> _Stretch:
        """A named user that leads the station for only part of its row's time has sold it or bought it."""
        tec = next((row for row in reversed(self._tec) if row["effective_from"] <= first), None)
        led, every = (
            [unit for unit in each if unit["first_day"] <= first <= unit["last_day"]] for each in (units, self._units)
        )
        if not tec or not (named := tec["user_id"]) or any(unit["user_id"] == named for unit in (*led, *every)):
            return _Stretch(first, last, tec, led)
        if first <= self._follows_units.get(tec["effective_from"], date.min):
            tec = tec.copy()
            tec["user_id"] = None
        return _Stretch(first, last, tec, led, named)

    def _demand_units(self, units: Sequence[Registration], clues: Clues) -> list[Registration]:
        """Where parties lead a station's units on the same day, each clue in turn rules units out until one is left."""
        station = re.escape(self.name.casefold())
        own_name = re.compile(rf"([a-z]_+)?{station}[-_ ]?\d*")
        own_demand_name = re.compile(rf"([a-z]_+)?{station}[-_ ]?(d|dem|demand)[-_ ]?\d*")
        another_exports = any(clues.exports.get(unit["bm_unit_id"]) for unit in units)

        def only_imports(unit: Registration) -> bool:
            return another_exports and clues.exports.get(unit["bm_unit_id"]) is False

        def named_for_demand(unit: Registration) -> bool:
            name = unit["bm_unit_id"].casefold()
            return bool(_DEMAND_NAME.search(name)) and not own_name.fullmatch(name)

        tests: tuple[Callable[[Registration], bool], ...] = (
            only_imports,
            named_for_demand,
            lambda unit: unit["user_id"] in clues.suppliers,
        )
        found = [
            unit
            for unit in units
            if own_demand_name.fullmatch(unit["bm_unit_id"].casefold()) and not clues.exports.get(unit["bm_unit_id"])
        ]
        for stretch in self._cut(units):
            for is_demand in tests:
                led = [unit for unit in stretch.units if unit not in found]
                if len(replace(stretch, units=led).holders) > 1 and not all(map(is_demand, led)):
                    found += filter(is_demand, led)
        return found

    def _charged_days(self, stretch: _Stretch) -> int:
        """A station with no TEC has nothing to share, and is listed under its lead parties."""
        return stretch.days if (stretch.has_tec if self._has_tec else stretch.holders) else 0

    def spells(self) -> Iterator[Output]:
        days_in_all = sum(map(self._charged_days, self._stretches))
        is_winter_led = all(each.units for each in self._stretches if each.has_tec and each.first.month in _WINTER)
        for holders, run in groupby(self._stretches, key=lambda stretch: stretch.holders):
            stretches = list(run)
            days_held = sum(map(self._charged_days, stretches))
            doubt = (
                f"No holder of {self.name}'s TEC from {stretches[0].first}, as {some_of(holders)} each lead one of its "
                "units: supply entry_capacity with the holder's user_id."
            )
            for user, files in holders.items():
                yield {
                    "user_id": user,
                    "first_day": stretches[0].first,
                    "last_day": stretches[-1].last,
                    "days_held": days_held,
                    "days_in_all": days_in_all,
                    "is_winter_led": is_winter_led,
                    "missing": doubt if len(holders) > 1 and days_held else None,
                    "files": json.dumps(sorted(files)),
                }

    @property
    def users(self) -> set[str]:
        return {user for stretch in self._stretches for user in stretch.holders}

    def assumptions(self, commissioned: date | None) -> Iterator[str]:
        """What the shares rest on that the files do not say."""
        if not self._has_tec or not self.users:
            return
        charged = [stretch for stretch in self._stretches if stretch.has_tec]
        is_stated = all(stretch.tec and stretch.tec["user_id"] for stretch in charged)
        spared = {unit["user_id"]: unit["bm_unit_id"] for unit in self._demand if unit["user_id"] not in self.users}
        if not is_stated:
            yield from (
                f"{unit} is taken to be {self.name}'s demand unit, so {user} pays none of its generation charges. "
                "To say who does, give user_id in entry_capacity."
                for user, unit in sorted(spared.items())
            )
        yield from self._of_absent_holders(charged)
        if unheld := [stretch for stretch in charged if not stretch.holders]:
            yield (
                f"Nobody here holds {self.name}'s TEC on {sum(each.days for each in unheld)} of its "
                f"{sum(each.days for each in charged)} days, from {unheld[0].first}, so they are taken to be another "
                "user's, and that part of its charges is left out. If it was not sold or bought, give it a TEC of 0 "
                "for those days, or a row of entry_capacity from that day with the holder's user_id."
            )
        first = self._tec[0]
        if first["tec_mw"] and first["effective_from"] > self._start > (commissioned or date.min):
            yield (
                f"{self.name} is taken to be new on {first['effective_from']}, and so pays for the whole year. If it "
                "was bought, give its TEC from 1 April. If it is new, give its commissioned_date, or a TEC of 0 from "
                "1 April."
            )

    def _of_absent_holders(self, charged: Sequence[_Stretch]) -> Iterator[str]:
        """A row that is dated in the year, and names a user who was never said to lead, leaves no doubt."""
        doubted = defaultdict(list)
        unseated = self._ever_led - {unit["user_id"] for unit in self._units}  # by a correction
        for stretch in charged:
            if stretch.absent and stretch.tec:
                pays = bool(stretch.tec["user_id"])
                is_old = self._units and stretch.tec["effective_from"] < self._start
                if not pays or is_old or stretch.absent in unseated:
                    doubted[stretch.absent, pays].append(stretch)
        for (user, pays), own in doubted.items():
            outcome = (
                "It pays for them. If the station was sold, empty that user_id."
                + ("" if user in unseated else " If not, repeat the row from 1 April.")
                if pays
                else "It is taken to have sold or bought the station, and does not pay for them. If so, empty that "
                "user_id. If not, repeat the row from each day on which it starts or stops leading them."
            )
            yield (
                f"{user} is named in entry_capacity as the holder of {self.name}'s TEC, but leads none of its units on "
                f"{sum(each.days for each in own)} days, from {own[0].first}. {outcome}"
            )


def tec_holders(
    year: str, name: str, units: Sequence[Registration], tec: Sequence[EntryCapacity], clues: Clues, as_of: date
) -> Iterator[Output]:
    """`units` and `tec` are every version of the station's rows."""
    changes = {row["known_from"] for row in tec}
    changes |= {day for unit in units for day in (unit["known_from"], unit["known_to"], unit["last_day"] + _DAY)}
    return dated_rows(year, name, changes, as_of, lambda day: Holding(year, name, units, tec, clues, day).spells())
