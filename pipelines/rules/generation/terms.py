"""The tariffs and TEC that a station is charged on, as known on each date: the rows of `station_terms`."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from itertools import groupby
from typing import NamedTuple

from pipelines.core.calendar import month_of, month_starts
from pipelines.core.facts import Output, as_at
from pipelines.core.workings import Working
from pipelines.parameters.generation import HAS_NOT_SHARED_FLAG, HAS_TWO_BACKGROUNDS
from pipelines.rules.generation.capacity import KW_IN_MW, highest_tec
from pipelines.rules.generation.local import NONE_PUBLISHED, LocalPart, PublishedLocal
from pipelines.rules.generation.register import Register
from pipelines.rules.generation.versions import (
    Version,
    dated_rows,
    identified_errors,
    monthly_rows,
    usable_from,
    usable_rows,
)
from pipelines.rules.generation.wider import CALCULATED, ZoneTariff, spell_working, wider_tariff
from schemas.rows import ChosenTariffs, Stations

MONTHS = 12
_MEAN = "the mean of the twelve months' tariffs"


@dataclass(frozen=True)
class _Tariff:
    """A component's twelve monthly rates in £/kW, or else why there are none."""

    rates: Sequence[Fraction] = ()
    working: Working | None = None
    missing: str | None = None
    in_limit: Fraction = Fraction(0)


class _LocalRate(NamedTuple):
    rate: Decimal
    in_limit: Decimal
    file_number: int
    is_calculated: bool = False
    parts: tuple[LocalPart, ...] = ()  # where it is not typed


def station_terms(
    register: Register,
    station_id: str,
    tariffs: Sequence[ZoneTariff],
    as_of: date,
    chosen_local: Sequence[ChosenTariffs] = (),
    published_local: PublishedLocal = NONE_PUBLISHED,
) -> Iterator[Output]:
    """`tariffs` is every version of the year's wider tariffs, and `chosen_local` any calculated local ones."""
    zones = {row["generation_zone"] for row in register.stations.get(station_id, [])}
    own = [row for row in tariffs if row["generation_zone"] in zones]
    station = _Station(register, station_id, own, chosen_local, published_local)
    return dated_rows(register.year, station_id, station.changes(), as_of, station.terms_on)


class _Station:
    def __init__(
        self,
        register: Register,
        name: str,
        tariffs: Sequence[ZoneTariff],
        chosen: Sequence[ChosenTariffs],
        published: PublishedLocal,
    ) -> None:
        self.published = published
        self.register, self.name, self.tariffs, self.start = register, name, tariffs, register.start
        self.tec, self.versions = register.tec.get(name, []), register.versions(name)
        self.chosen = {row["effective_from"] or self.start: row for row in chosen}
        errors: list[Version] = [*identified_errors(tariffs, self.start), *identified_errors(self.versions, self.start)]
        self.error_dates = sorted(set(map(usable_from, errors)))

    def changes(self) -> set[date]:
        tec = (max(row["effective_from"], row["known_from"]) for row in self.tec)
        tariffs = (*map(usable_from, self.tariffs), *map(usable_from, self.versions), *self.chosen)
        return {*self.register.alf_dates, *tec, *tariffs}

    def terms_on(self, day: date) -> Iterator[Output]:
        """Both components without any correction of a manifest error, and then with each further one."""
        errors = [error for error in self.error_dates if error <= day]
        spans = list(zip([date.min, *errors], [*(error - timedelta(1) for error in errors), date.max], strict=True))
        uncorrected: list[Fraction] = []
        for first, last in spans:
            station = self.register.station(self.name, day, first)
            tariffs = self._tariffs(station, day, first)
            whole = [sum(month, Fraction(0)) for month in zip(*(t.rates for t in tariffs if t.rates), strict=True)]
            uncorrected = whole if first == date.min else uncorrected
            error = max((abs(new - old) for new, old in zip(whole, uncorrected, strict=False)), default=None)
            for component, tariff in zip(("generation_wider", "generation_local"), tariffs, strict=True):
                yield {
                    "component": component,
                    "errors_from": first,
                    "errors_to": last,
                    "generation_zone": station and station["generation_zone"],
                    "rate_sum": sum(tariff.rates) if tariff.rates else None,
                    "rate_error": error,
                    "in_limit_gbp_per_kw": tariff.in_limit,
                    "rate_working": tariff.working,
                    "missing": tariff.missing,
                    **self._tec(day),
                }

    def _tec(self, day: date) -> Output:
        if not (tec := highest_tec(as_at(self.tec, day), self.register.year, day)):
            return {}
        kw, since = tec["tec_mw"] * KW_IN_MW, f"in effect from {tec['effective_from']}"
        working = Working("Highest TEC in the year so far", kw, "kW", formula=since, files=[tec["file_number"]])
        return {"tec_kw": kw, "tec_working": working}

    def _tariffs(self, station: Stations | None, day: date, errors_through: date) -> tuple[_Tariff, _Tariff]:
        if not HAS_TWO_BACKGROUNDS.on(self.start):
            missing = f"No generation charge for {self.name}: the rules before April 2016 are not implemented."
        elif station is None:
            missing = f"No zone, class or local tariff for {self.name}: supply its row of stations."
        else:
            return self._wider(station, day, errors_through), self._local(station, day, errors_through)
        return _Tariff(missing=missing), _Tariff(missing=missing)

    def _wider(self, station: Stations, day: date, errors_through: date) -> _Tariff:
        zone, plant_class, alf = station["generation_zone"], station["plant_class"], self.register.alf(station, day)
        versions = [row for row in self.tariffs if row["generation_zone"] == zone]
        months = monthly_rows(versions, self.register.year, day, errors_through)
        missing = [] if months else [f"No wider tariff: supply generation_tariffs from 1 April for zone {zone}."]
        needs_flag = plant_class == "conventional_carbon" and any(row["not_shared_gbp_per_kw"] for row in months)
        if needs_flag and not HAS_NOT_SHARED_FLAG.on(self.start):
            missing.append(
                f"No wider tariff for {self.name}: how conventional carbon plant paid the not-shared part before "
                "April 2018 is not implemented. If it paid all of it, give its class as conventional_low_carbon."
            )
        if isinstance(alf, str):
            return _Tariff(missing=" ".join([*missing, alf]))
        if missing:
            return _Tariff(missing=" ".join(missing))
        rates = [wider_tariff(row, plant_class, alf.value) for row in months]
        spells = [
            spell_working(month_of(row["effective_from"]), len(list(run)), row, plant_class, alf.value)
            for row, run in groupby(months)
        ]
        working = Working(
            f"Wider tariff, zone {zone}",
            sum(rates, Fraction(0)) / MONTHS,
            "GBP/kW",
            formula=_MEAN,
            parts=[*spells, replace(alf.working, name="alf")],
            files=[station["file_number"]],
            name="wider_tariff",
            about={"zone": zone},
        )
        return _Tariff(rates, working)

    def _local(self, opening: Stations, day: date, errors_through: date) -> _Tariff:
        usable = usable_rows(self.versions, self.start, day, errors_through)

        def rate_in(month: date) -> _LocalRate | str:
            row = [opening, *(row["station"] for row in usable if row["effective_from"] <= month)][-1]
            in_limit = row["local_in_limit_gbp_per_kw"] or Decimal(0)
            if since := max((first for first in self.chosen if first <= min(month, day)), default=None):
                return _LocalRate(self.chosen[since]["rate"], in_limit, self.chosen[since]["file_number"], True)
            if row["local_gbp_per_kw"] is not None:
                return _LocalRate(row["local_gbp_per_kw"], in_limit, row["file_number"])
            if isinstance(parts := self.published.parts(row), str):
                return parts
            return _LocalRate(sum((part.rate for part in parts), Decimal(0)), in_limit, row["file_number"], parts=parts)

        def worked(label: str, local: _LocalRate, name: str, **about: str) -> Working:
            label += CALCULATED if local.is_calculated else ""
            facts: dict[str, str | bool] = {**about, "calculated": local.is_calculated}
            working = Working(label, local.rate, "GBP/kW", files=[local.file_number], name=name, about=facts)
            if local.parts:
                return replace(
                    working, paragraph="CUSC 14.15.125", operation="sum", parts=[p.working for p in local.parts]
                )
            return working

        months: dict[str, _LocalRate] = {}
        for month in month_starts(self.register.year):
            if isinstance(found := rate_in(month), str):
                return _Tariff(missing=found)
            months[month_of(month)] = found
        spells = [list(run) for _, run in groupby(months, key=months.__getitem__)]
        rates = [Fraction(local.rate) for local in months.values()]
        if len(spells) == 1:
            working = worked("Local tariff", months[spells[0][0]], "local_tariff")
        else:
            parts = [
                worked(f"From {s[0]}, for {len(s)} months", months[s[0]], "local_spell", month=s[0]) for s in spells
            ]
            mean = sum(rates, Fraction(0)) / MONTHS
            working = Working("Local tariff", mean, "GBP/kW", "CUSC 14.15.127", _MEAN, parts=parts, name="local_tariff")
        return _Tariff(rates, working, in_limit=Fraction(sum(local.in_limit for local in months.values())) / MONTHS)
