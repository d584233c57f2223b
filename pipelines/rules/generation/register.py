"""What is known of the stations in one charging year, and so each one's ALF on any date."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import TypedDict, TypeVar

from pipelines.core.calendar import add_years, year_start
from pipelines.core.facts import Known, as_at
from pipelines.core.workings import Working
from pipelines.parameters.generation import ALF_YEARS
from pipelines.rules.generation.capacity import daily_capacity_mw
from pipelines.rules.generation.load_factors import Alf, YearFactor, filled_alf, generic_alf, specific_alf, year_factor
from pipelines.rules.generation.versions import Version, usable_rows
from schemas.rows import EntryCapacity, GenericAlfs, ShortTermCapacity, Stations


class StationFacts(TypedDict):
    """Every version of each table's rows."""

    stations: Sequence[Stations]
    entry_capacity: Sequence[EntryCapacity]
    short_term_capacity: Sequence[ShortTermCapacity]
    generic_alfs: Sequence[GenericAlfs]


class PastYear(Known):
    """A version of a station's output on each day of an earlier year."""

    station_id: str
    past_year: str
    days: list[date]
    output_mwh: list[Decimal]
    files: list[int]


class StationVersion(Version):
    station: Stations


class _OfStation(TypedDict):
    station_id: str


StationRow = TypeVar("StationRow", bound=_OfStation)


def past_years(year: str, lag: int) -> list[str]:
    """The years that an ALF is drawn from, oldest first."""
    return [add_years(year, -lag - back) for back in reversed(range(ALF_YEARS.on(year_start(year))))]


def by_station(rows: Iterable[StationRow]) -> defaultdict[str, list[StationRow]]:
    grouped = defaultdict(list)
    for row in rows:
        grouped[row["station_id"]].append(row)
    return grouped


def type_key(row: Stations | GenericAlfs) -> str:
    """`Onshore_Wind` and `onshore wind` are one plant type."""
    return "".join(filter(str.isalnum, row["plant_type"] or "")).casefold()


class Register:
    def __init__(self, year: str, facts: StationFacts, history: Sequence[PastYear]) -> None:
        self.year, self.start = year, year_start(year)
        self.stations = by_station(row for row in facts["stations"] if row["financial_year"] == year)
        self.tec = by_station(facts["entry_capacity"])
        self._short_term = by_station(facts["short_term_capacity"])
        self._generic = [row for row in facts["generic_alfs"] if row["financial_year"] == year]
        self._history = by_station(history)
        self._factors: dict[tuple[object, ...], YearFactor | None] = {}
        self._derived: dict[tuple[str, date], Alf | None] = {}
        sources: list[Known] = [*history, *self._generic, *(row for rows in self.stations.values() for row in rows)]
        sources += (row for row in facts["entry_capacity"] if row["effective_from"] < self.start)
        sources += (row for row in facts["short_term_capacity"] if row["effective_from"] < self.start)
        self.alf_dates = {row["known_from"] for row in sources}  # the only days on which an ALF can change

    def versions(self, station_id: str) -> list[StationVersion]:
        return [
            {
                "effective_from": max(row.get("effective_from") or self.start, self.start),
                "known_from": row["known_from"],
                "manifest_error": row.get("manifest_error"),
                "station": row,
            }
            for row in self.stations.get(station_id, [])
        ]

    def station(self, station_id: str, day: date, errors_through: date = date.max) -> Stations | None:
        """The row that opens the station's year, which gives its zone, class and ALF for all of it."""
        usable = usable_rows(self.versions(station_id), self.start, day, errors_through)
        opening = [row["station"] for row in usable if row["effective_from"] == usable[0]["effective_from"]]
        return opening[-1] if opening else None

    def alf(self, station: Stations, day: date) -> Alf | str:
        """The station's ALF as known on a day, or what to supply for it."""
        if station["alf"] is not None:
            working = Working(
                "ALF", station["alf"], "", "CUSC 14.15.110", "as supplied", files=[station["file_number"]]
            )
            return Alf(Fraction(station["alf"]), "supplied", working)
        name = station["station_id"]
        years = self._years(name, day)
        alf = specific_alf(years, self.start)
        if alf is None and (generic := self._generic_alf(station, day)):
            alf = filled_alf(years, generic, self.start)
        if alf is None:
            generic_data = (
                f"generic_alfs for {station['plant_type']}" if type_key(station) else "its plant_type with generic_alfs"
            )
            return (
                f"No ALF for {name}: supply its alf in stations, or three complete earlier years of unit_volumes and "
                f"entry_capacity (it has {sum(year.held == 1 for year in years)}), or {generic_data}."
            )
        if alf.value > 1:
            return f"No ALF for {name}, as its output is more than its TEC allows: mend unit_volumes or entry_capacity."
        return alf

    def _years(self, station_id: str, day: date) -> list[YearFactor]:
        tec = [row for row in as_at(self.tec[station_id], day) if row["effective_from"] < self.start]
        short_term = [row for row in as_at(self._short_term[station_id], day) if row["effective_from"] < self.start]
        sources = [(row["file_number"], row["line"]) for row in (*tec, *short_term)]
        found = []
        for past in as_at(self._history.get(station_id, []), day):
            key = (station_id, past["past_year"], past["known_from"], *sources)
            if key not in self._factors:
                output = dict(zip(past["days"], past["output_mwh"], strict=True))
                files = [*past["files"], *(file for file, _ in sources)]
                self._factors[key] = year_factor(past["past_year"], output, daily_capacity_mw(tec, short_term), files)
            found.append(self._factors[key])
        return [factor for factor in found if factor]

    def _generic_alf(self, station: Stations, day: date) -> Alf | None:
        wanted, plant_type = type_key(station), station["plant_type"] or ""
        if not wanted:
            return None
        if published := [row for row in as_at(self._generic, day) if type_key(row) == wanted]:
            value, file = published[-1]["generic_alf"], published[-1]["file_number"]
            working = Working(f"Generic ALF, {plant_type}", value, "", "CUSC 14.15.112", "as supplied", files=[file])
            return Alf(Fraction(value), "generic", working)
        if (wanted, day) not in self._derived:
            peers = {n: row for n in self.stations if (row := self.station(n, day)) and type_key(row) == wanted}
            commissioned = {name: row["commissioned_date"] for name, row in peers.items()}
            years = {name: self._years(name, day) for name in peers}
            self._derived[wanted, day] = generic_alf(plant_type, years, commissioned, self.start)
        return self._derived[wanted, day]
