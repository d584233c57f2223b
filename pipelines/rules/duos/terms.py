"""Each MPAN's terms through a year: its tariff, rates, capacity and time bands, in every version that was known."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, replace
from datetime import date, timedelta
from decimal import Decimal
from functools import cache
from itertools import pairwise
from typing import TypedDict, TypeVar

from pipelines.core import calendar
from pipelines.core.facts import Dated, Known, as_at, newest
from pipelines.core.wording import some_of
from pipelines.parameters.duos import CDCM_BEGAN, HOST_DISTRIBUTORS, PRESENT_TARIFFS_BEGAN, REACTIVE_ALLOWANCE
from pipelines.rules.cdcm.billing import Calculated
from pipelines.rules.duos import assignment, ehv, names
from pipelines.rules.duos.schedules import RATE_COLUMNS, Schedule, Schedules, ScheduleTable, Unknown
from pipelines.rules.duos.time_bands import BandSet
from pipelines.rules.duos.transition import Transition
from schemas.duos import DE_ENERGISED
from schemas.duos_values import llfc_of
from schemas.rows import DuosTerms, Sites

_DAY = timedelta(1)


class _Spell(TypedDict):
    effective_from: date
    effective_to: date | None


Spell = TypeVar("Spell", bound=_Spell)


def as_billing_sees(rows: Iterable[Dated], as_of: date) -> list[Dated]:
    """A month is billed after it ends, so whatever was known by the end of a row's first month was always known."""
    seen = []
    for row in map(copy, rows):
        start = row.get("effective_from")
        first_bill = calendar.add_months(start.replace(day=1), 1) if isinstance(start, date) else date.min
        row["known_from"], row["known_to"] = (
            date.max if day > as_of else date.min if day <= first_bill else day
            for day in (row["known_from"], row["known_to"])
        )
        if row["known_from"] < row["known_to"]:
            seen.append(row)
    return seen


def change_dates(rows: Iterable[Known]) -> set[date]:
    return {date.min} | {day for row in rows for day in (row["known_from"], row["known_to"])} - {date.max}


def in_effect(rows: Iterable[Spell]) -> Iterator[tuple[Spell, date, date]]:
    """One MPAN's or BM Unit's rows with their first and last days. The next row ends the one before."""
    ordered = sorted(rows, key=lambda row: row["effective_from"])
    ends = [row["effective_from"] - _DAY for row in ordered[1:]]
    for row, end in zip(ordered, [*ends, date.max], strict=False):
        yield row, row["effective_from"], min(end, row["effective_to"] or date.max)


def by_mpan(rows: Iterable[Sites]) -> dict[str, list[Sites]]:
    grouped = defaultdict(list)
    for row in rows:
        grouped[row["mpan"]].append(row)
    return dict(sorted(grouped.items()))


@dataclass(frozen=True)
class Term:
    row: DuosTerms  # its id, known dates and reactive estimate are the caller's to fill in
    bands: BandSet | None = None
    problem: str | None = None  # why it has no tariff, or what to look at if it has one
    doubts: tuple[str, ...] = ()  # probable slips, and assumptions, in a term that is billed


def _is_energised(site: Sites) -> bool:
    return site.get("energisation_status") not in DE_ENERGISED


def _assumptions(schedule: Schedule, wanted: str, first: date) -> Iterator[str]:
    if schedule.distributor_id != wanted:
        yield (
            f"it is billed from {schedule}, the only one held that it could be: supply distributor {wanted}'s own "
            f"workbook, or duos_tariffs with {wanted} as the distributor_id"
        )
    if first < PRESENT_TARIFFS_BEGAN:
        yield f"its rates are from before {PRESENT_TARIFFS_BEGAN}, and are applied by the rules in force since then"


def _ehv_term(row: DuosTerms, site: Sites, listing: ehv.Listing, schedule: Schedule, wanted: str) -> Term:
    """Units outside the super-red band are free, and so is reactive power. Raises `Unknown`."""
    bands, listed = schedule.super_red_bands, listing.row
    for rate in RATE_COLUMNS:
        row[rate] = Decimal(0)
    for own, pence in listing.rates.items():
        row[own] = pence
    row |= {
        "distributor_id": schedule.distributor_id,
        "tariff": listing.tariff,
        "basis": listing.reason,
        "flow": listed["flow"],
        "llfc": listed["llfc"] and llfc_of(listed["llfc"]),
        "capacity_kva": site["mec_kva"] if listed["flow"] == "export" else site["mic_kva"],
        "tnuos_band": listing.tnuos_band,
        "is_band_known": listed["flow"] == "export" or bool(listed["residual_band"] or site["residual_band"]),
        "band_set": bands.name,
        "tariff_file": listed["file_number"],
    }
    return Term(row, bands, doubts=(*listing.doubts, *_assumptions(schedule, wanted, row["first_day"])))


def _is_ldnos(site: Sites) -> bool:
    return bool(site["ldno_boundary"]) or names.is_ldno(site["tariff"] or "")


def _with_area_doubt(term: Term, site: Sites, schedules: Schedules) -> Term:
    """It holds with or without a tariff, as TNUoS needs none. An LDNO's MPAN is expected in another's area."""
    doubt = assignment.area_doubt(site, schedules.in_area(term.row["financial_year"], site["gsp_group"]))
    if not doubt or _is_ldnos(site) or not term.row["is_energised"]:
        return term
    problem = term.problem if term.row["tariff"] else f"{term.problem}. But {doubt}"
    return replace(term, problem=problem, doubts=(*term.doubts, doubt))


class Terms:
    def __init__(
        self,
        sites: Iterable[Sites],
        schedule_tables: Mapping[str, Sequence[ScheduleTable]],
        transitions: Mapping[str, Transition],
        as_of: date,
        default_user: str,
        calculated: Calculated | None = None,
    ) -> None:
        self._calculated = calculated or Calculated()
        schedule_tables = self._calculated.added_to(schedule_tables)
        self._sites = by_mpan(as_billing_sees(sites, as_of))
        self._transitions, self._default_user = transitions, default_user
        tables = {name: as_billing_sees(rows, as_of) for name, rows in schedule_tables.items()}
        self._schedules = cache(lambda day: Schedules({name: as_at(rows, day) for name, rows in tables.items()}))
        self._schedule_dates = change_dates(row for rows in tables.values() for row in rows)
        self._majority = cache(self._majority_boundary)

    def through(self, year: str) -> Iterator[tuple[Term, date, date]]:
        """Each term, with the dates between which it was the one known."""
        found = list(self._versions(year))
        ehv.group_sites(term.row for term, _, _ in found)
        doubts = defaultdict(list)
        for row, doubt in ehv.grouping_doubts([term.row for term, _, until in found if until == date.max]):
            doubts[row["mpan"], row["first_day"]].append(doubt)
        for term, since, until in found:
            more = doubts.get((term.row["mpan"], term.row["first_day"]))
            yield replace(term, doubts=(*term.doubts, *more)) if more else term, since, until

    def _versions(self, year: str) -> Iterator[tuple[Term, date, date]]:
        for rows in self._sites.values():
            held: list[tuple[Term, date]] = []
            for known in sorted(change_dates(rows) | self._schedule_dates):
                schedules = self._schedules(max(day for day in self._schedule_dates if day <= known))
                now = list(self._of_mpan(as_at(rows, known), schedules, year))
                yield from ((term, since, known) for term, since in held if term not in now)
                held = [next((pair for pair in held if pair[0] == term), (term, known)) for term in now]
            yield from ((term, since, date.max) for term, since in held)

    def _of_mpan(self, rows: list[Sites], schedules: Schedules, year: str) -> Iterator[Term]:
        for site, first, last in in_effect(rows):
            first, last = max(first, calendar.year_start(year)), min(last, calendar.year_end(year))
            if first > last:
                continue
            transition = self._transitions.get(site["mpan"])
            cuts = [assignment.lv_sub_from(site), *(transition.change_days if transition else ())]
            for found in schedules.in_area(year, site["gsp_group"]).values():
                cuts += [*found.change_days, *found.band_edges, *ehv.change_days(site, found, first)]
            for start, end in pairwise(sorted({first, last + _DAY, *(d for d in cuts if d and first < d <= last)})):
                term = self._term(site, schedules, start, end - _DAY, transition.on(start) if transition else None)
                yield _with_area_doubt(term, site, schedules)

    def _absent_fellows(self, listing: ehv.Listing, first: date, last: date) -> Iterator[str]:
        def is_given(mpan: str) -> bool:
            spells = in_effect(newest(self._sites.get(mpan, [])))
            return any(start <= last and first <= end for _, start, end in spells)

        if absent := [mpan for mpan in listing.fellows if not is_given(mpan)]:
            yield (
                f"{listing.tariff} also has MPAN {some_of(absent)}, whose energy is left out of the site's charges: "
                "add it to sites, as de_energised if it is not in use"
            )

    def _majority_boundary(self, distributor: str, gsp_group: str, day: date) -> str | None:
        return assignment.majority_boundary(
            site["ldno_boundary"]
            for mpan, rows in self._sites.items()
            for site, first, last in in_effect(newest(rows))
            if (mpan[:2], site["gsp_group"]) == (distributor, gsp_group) and first <= day <= last
            if site["ldno_boundary"] and not site["related_mpan"] and _is_energised(site)
            if site["domestic"] or site["measurement_class"] == "F" or names.is_domestic(site["tariff"] or "")
        )

    def _unpriced(self, site: Sites, first: date, last: date) -> DuosTerms:
        return DuosTerms(
            financial_year=calendar.financial_year(first),
            mpan=site["mpan"],
            first_day=first,
            last_day=last,
            site_id=site["site_id"] or site["mpan"],
            user_id=site["user_id"] or self._default_user,
            gsp_group=site["gsp_group"],
            flow="export" if site["export_mpan"] else "import",
            is_energised=_is_energised(site),
            llfc=site["llfc"] and llfc_of(site["llfc"]),
            reactive_allowance=REACTIVE_ALLOWANCE.on(first),
            site_file=site["file_number"],
            is_unmetered=False,
            is_calculated=False,
            term_id=0,
            known_from=date.min,
            known_to=date.max,
            reactive_estimate=None,
            distributor_id=None,
            tariff=None,
            basis=None,
            capacity_kva=None,
            tnuos_band=None,
            is_band_known=not _is_energised(site),
            band_set=None,
            tariff_file=None,
            red_p_per_kwh=None,
            amber_p_per_kwh=None,
            green_p_per_kwh=None,
            fixed_p_per_day=None,
            capacity_p_per_kva_day=None,
            exceeded_capacity_p_per_kva_day=None,
            reactive_p_per_kvarh=None,
            super_red_p_per_kwh=None,
        )

    def _term(
        self, site: Sites, schedules: Schedules, first: date, last: date, protection: assignment.Protection | None
    ) -> Term:
        row, mpan, named = self._unpriced(site, first, last), site["mpan"], site["tariff"] or ""
        if not row["is_energised"]:
            return Term(row | {"basis": "de-energised, so it pays nothing"})
        if first < CDCM_BEGAN:
            return Term(row, problem=f"no DUoS bill: the charging rules from before {CDCM_BEGAN} are not implemented")
        if site["ldno_boundary"] and (site["measurement_class"] in ("B", "D") or names.is_unmetered(named)):
            site = site | {"ldno_boundary": self._majority(mpan[:2], site["gsp_group"], first) or site["ldno_boundary"]}
        as_ldno = _is_ldnos(site)
        wanted = HOST_DISTRIBUTORS[site["gsp_group"]] if as_ldno else mpan[:2]
        try:
            schedule = schedules.find(row["financial_year"], site["gsp_group"], mpan, as_ldno=as_ldno)
            if listing := ehv.find(site, schedule, first):
                more = (
                    *assignment.class_doubts(site, listing.tariff, protection),
                    *self._absent_fellows(listing, first, last),
                )
                return _ehv_term(row, site, replace(listing, doubts=(*listing.doubts, *more)), schedule, wanted)
            assigned = self._calculated.assign(site, schedule, first, protection)
            tariff, name = assigned.tariff, assigned.tariff["tariff"]
            bands = schedule.bands("unmetered" if names.is_unmetered(name) else "metered", first, last)
            doubts = (
                assigned.warning,
                *assignment.doubts(site, name),
                *assignment.ehv_doubts(site, schedule, tariff),
                *assignment.band_doubts(site, name, names.band_of(name), protection),
                *assignment.class_doubts(site, name, protection),
            )
        except Unknown as unknown:
            return Term(row, problem=f"no DUoS bill: {unknown}")
        is_borrowed = schedule.distributor_id != wanted
        band = tariff["tnuos_band"] or names.tnuos_band(name)
        for rate in RATE_COLUMNS:
            row[rate] = tariff[rate] or Decimal(0)
        row |= {
            "distributor_id": schedule.distributor_id,
            "tariff": name,
            "basis": assigned.basis + (f", from {schedule}, the only one that it could be" if is_borrowed else ""),
            "flow": "export" if names.is_export(name) else "import",
            "capacity_kva": site["mec_kva"] if names.is_export(name) else assignment.mic_of(site, protection),
            "tnuos_band": None if band == "no_residual" else band,
            "is_band_known": bool(band) or names.is_common(name) or names.is_export(name) or names.is_unmetered(name),
            "is_unmetered": names.is_unmetered(name),
            "is_calculated": assigned.is_calculated,
            "band_set": bands.name,
            "tariff_file": tariff["file_number"],
        }
        return Term(row, bands, assigned.warning, (*filter(None, doubts), *_assumptions(schedule, wanted, first)))
