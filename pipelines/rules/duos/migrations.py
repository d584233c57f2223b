"""Gathers migrating MPANs into sites, says which readings to measure, and assesses each site on them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from datetime import date, timedelta
from decimal import Decimal
from functools import cached_property
from typing import Any, NotRequired, TypedDict, TypeVar

from pipelines.core import calendar
from pipelines.core.facts import Output
from pipelines.parameters.duos import MONTHS_OF_DATA, PROTECTED_BELOW_KVA
from pipelines.rules.duos import names
from pipelines.rules.duos.costs import Comparison, Usage
from pipelines.rules.duos.schedules import Schedule, Schedules, Unknown
from pipelines.rules.duos.terms import by_mpan, in_effect
from pipelines.rules.duos.time_bands import BandSet
from pipelines.rules.duos.transition import Transition, data_end, default_mic
from schemas.duos_values import llfc_of
from schemas.rows import CtMigrations, DuosTariffs, Fact, Sites

_DAY = timedelta(1)
_NEARBY_YEARS = (1, 2, 0, 3, -1, -2)  # counted from the year of migration; a move is a year or more after it
_Row = TypeVar("_Row", bound=Fact)


class MeasuredMonth(TypedDict):
    """A row of `int_ct_months`. Its quantities are empty where readings or time bands are missing."""

    site_id: str
    side: str
    is_complete: bool
    lacks_reactive: bool
    day_count: int
    whole_days: int
    estimated: NotRequired[int]
    red_kwh: Decimal | None
    amber_kwh: Decimal | None
    green_kwh: Decimal | None
    excess_kvarh: Decimal | None
    peak_kva: Decimal | None
    files: list[int]


def _merged(rows: Sequence[_Row]) -> _Row:
    """One row, with the first value that any of them gives for each column."""
    merged: Any = dict(rows[0])
    for row in reversed(rows):
        merged.update((name, value) for name, value in row.items() if value is not None)
    first_values: _Row = merged
    return first_values


@dataclass(frozen=True)
class Premises:
    """A site's rows of `ct_migrations`, earliest first, and their MPANs' rows of `sites`."""

    site_id: str
    migrations: Sequence[CtMigrations]
    sites: Sequence[Sites]
    schedules: Schedules

    @property
    def migration_date(self) -> date:
        return self.migrations[0]["migration_date"]

    @property
    def year(self) -> str:
        return calendar.financial_year(self.migration_date)

    @cached_property
    def migration(self) -> CtMigrations:
        return _merged(self.migrations)

    @cached_property
    def site(self) -> Sites:
        return _merged(self.sites)

    def stated(self, column: str) -> object:
        """The first value that any of its rows gives."""
        return {**self.site, **self.migration}.get(column)

    def _schedule(self, year: str) -> Schedule | None:
        try:
            return self.schedules.find(year, self.site["gsp_group"], self.site["mpan"])
        except Unknown:
            return None

    @cached_property
    def schedule(self) -> Schedule | None:
        """The tariffs that its costs are compared at."""
        return next(filter(None, (self._schedule(calendar.add_years(self.year, n)) for n in _NEARBY_YEARS)), None)

    def bands(self) -> BandSet:
        if self.schedule is None:
            raise Unknown(f"supply the Schedule of charges workbook for {self.site['gsp_group']} in {self.year}")
        return self.schedule.bands("metered", date.min, date.max)

    @cached_property
    def registered_tariff(self) -> str:
        schedule, llfc = self._schedule(self.year) or self.schedule, self.site["llfc"]
        listed: list[DuosTariffs] = []
        if schedule and llfc and not schedule.is_anothers(self.site["mpan"]):
            listed = schedule.with_llfc(llfc_of(llfc), date.max)
        return self.site["tariff"] or (listed[0]["tariff"] if listed else "")

    def windows(self) -> dict[str, tuple[date, date]]:
        start = self.migration_date
        year_before = calendar.add_months(start, -MONTHS_OF_DATA.on(start))
        return {"before": (year_before, start - _DAY), "after": (start, data_end(start))}

    def spans(self) -> Iterator[tuple[str, date, date, list[str]]]:
        """Runs of days within one month and window, each with the MPANs whose readings it needs."""
        for window, (first, last) in self.windows().items():
            joins = {row["mpan"]: row["migration_date"] if window == "after" else first for row in self.migrations}
            starts = [day for day in calendar.days(first, last) if day.day == 1 or day in (first, *joins.values())]
            for start, following in zip(starts, [*starts[1:], last + _DAY], strict=True):
                yield window, start, following - _DAY, [mpan for mpan, day in joins.items() if day <= start]


def gather(
    migrations: Iterable[CtMigrations], sites: Iterable[Sites], schedules: Schedules
) -> tuple[list[Premises], list[CtMigrations]]:
    """The premises, and the migrations whose MPAN is not in `sites`."""
    held, grouped, strays = by_mpan(sites), defaultdict(list), []
    for migration in sorted(migrations, key=lambda row: (row["migration_date"], row["mpan"])):
        rows = list(in_effect(held.get(migration["mpan"], ())))
        if not rows:
            strays.append(migration)
            continue
        site = next((row for row, _, last in rows if last >= migration["migration_date"]), rows[-1][0])
        grouped[site["site_id"] or site["mpan"]].append((migration, site))
    found = [Premises(name, [m for m, _ in pairs], [s for _, s in pairs], schedules) for name, pairs in grouped.items()]
    return found, strays


def _twelve_months(measured: Sequence[MeasuredMonth]) -> list[Usage] | None:
    if not measured or not all(month["is_complete"] for month in measured):
        return None
    return list(map(_usage, measured))


def _usage(month: MeasuredMonth) -> Usage:
    """Of a complete month. Without time bands its energy is empty, and its costs are then never asked for."""
    figures = (month["red_kwh"], month["amber_kwh"], month["green_kwh"], month["excess_kvarh"], month["peak_kva"])
    red, amber, green, excess, peak = (figure or Decimal(0) for figure in figures)
    return Usage(month["day_count"], red, amber, green, excess, peak, month["files"], month.get("estimated", 0))


def _peak(measured: Sequence[MeasuredMonth]) -> Decimal | None:
    return max((month["peak_kva"] for month in measured if month["peak_kva"] is not None), default=None)


@dataclass(frozen=True)
class Assessment:
    """`before` and `after` are the premises' rows of `int_ct_months` either side of its migration."""

    premises: Premises
    before: Sequence[MeasuredMonth]
    after: Sequence[MeasuredMonth]
    as_of: date
    headroom_pct: Decimal

    @cached_property
    def transition(self) -> Transition:
        site, migration = self.premises.site, self.premises.migration
        tariff = self.premises.registered_tariff
        domestic, peak, earlier_peak = site["domestic"], _peak(self.after), _peak(self.before)
        capacities = (
            migration["capacity_kva"],
            site["mic_kva"],
            earlier_peak and default_mic(earlier_peak, Decimal(0)),
        )
        found = Transition(
            migration_date=self.premises.migration_date,
            domestic=names.is_domestic(tariff) or site["measurement_class"] == "F" if domestic is None else domestic,
            voltage=site["voltage"] or names.voltage_of(tariff),
            opts_for_aggregated=bool(migration["opts_for_aggregated"]),
            capacity_kva=next((kva for kva in capacities if kva is not None), None),
        )
        if (agreed := migration["agreed_date"]) and agreed <= self.as_of:
            found = replace(found, agreed_date=agreed, agreed_mic_kva=migration["agreed_mic_kva"])
        if peak is not None and _twelve_months(self.after):
            found = replace(found, default_mic_kva=default_mic(peak, self.headroom_pct))
        return found

    @property
    def mic(self) -> tuple[Decimal | None, str | None]:
        return (None, None) if self.transition.stays_aggregated else self.transition.mic_on(date.max)

    def row(self) -> Output:
        """As in `ct_transitions`."""
        found, peak = self.transition, _peak(self.after)
        status, deadline, action = found.stage(self.as_of)
        limit = PROTECTED_BELOW_KVA.on(found.migration_date)
        if status in ("collecting_data", "assessing") and peak is not None and peak >= limit:
            action += f" Its demand has reached {limit} kVA, so ask whether it is still protected (135A)."
        if found.opts_for_aggregated and not found.stays_aggregated:
            action += " Only a domestic LV customer can choose the aggregated tariff (19.13)."
        is_assessed = not found.why_unprotected and not found.stays_aggregated
        return {
            **asdict(found),
            "financial_year": self.premises.year,
            "site_id": self.premises.site_id,
            "user_id": self.premises.site["user_id"],
            "mpans": " ".join(row["mpan"] for row in self.premises.migrations),
            "status": status,
            "next_deadline": deadline,
            "next_action": action,
            "data_end_date": found.data_end if is_assessed else None,
            "assessment_end_date": found.assessment_end if is_assessed else None,
            "site_specific_from": found.move_date,
            "days_of_data": sum(month["whole_days"] for month in self.after),
            "peak_kva": peak,
            "mic_kva": self.mic[0],
            "mic_basis": self.mic[1],
        }

    def problems(self) -> Iterator[tuple[str, str]]:
        """What is missing from its row, and from which result."""
        found = self.transition
        if self.mic == (None, "default") and self.as_of > found.data_end:
            period = f"from {found.migration_date} to {found.data_end}"
            yield "ct_transitions", f"no default MIC: supply site_readings for every half hour {period}"
        if any(month["lacks_reactive"] for month in (*self.before, *self.after)):
            yield "ct_costs", "its peak and costs leave out reactive power: supply reactive readings in site_readings"

    def costs(self) -> list[Output]:
        """Rows of `ct_costs`, on the twelve months after migration or else those before. Raises `Unknown`."""
        premises, found = self.premises, self.transition
        window = "after" if _twelve_months(self.after) else "before"
        months, (first, last) = _twelve_months(getattr(self, window)), premises.windows()[window]
        if months is None:
            start, end = premises.windows()["after"]
            raise Unknown(f"supply site_readings for every half hour from {start} to {end}, or for the year before")
        premises.bands()
        assert premises.schedule
        stated = premises.site["residual_band"]
        band = names.band_of(premises.registered_tariff) if stated is None else int(stated)
        if band and not names.is_aggregated(premises.registered_tariff or names.NON_DOMESTIC):
            band = None
        comparison = Comparison(months, premises.schedule, date.max, band)
        mic = self.mic[0] or default_mic(max(month.peak_kva for month in months), self.headroom_pct)
        cases = {
            "before": comparison.before(found.domestic),
            "after": comparison.after(found.voltage, mic),
            "cheapest": comparison.cheapest(found.voltage),
        }
        return [
            {
                "financial_year": premises.year,
                "site_id": premises.site_id,
                "user_id": premises.site["user_id"],
                "scenario": name,
                "tariff": cost.tariff,
                "mic_kva": cost.mic_kva,
                "amount_gbp": cost.amount_gbp,
                "change_gbp": cost.amount_gbp - cases["before"].amount_gbp,
                "tariff_year": premises.schedule.year,
                "readings_from": first,
                "readings_to": last,
                "workings": cost.working,
            }
            for name, cost in cases.items()
        ]
