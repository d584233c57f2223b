"""Distribution charges: each MPAN's tariff is assigned here, and the dbt models of the step `duos` bill it."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from decimal import Decimal

from pipelines.core import calendar
from pipelines.core.facts import Output, as_at, newest
from pipelines.core.wording import some_of
from pipelines.engine.build import Build
from pipelines.engine.steps import DbtStep, Outputs, step
from pipelines.parameters.duos import REACTIVE_ESTIMATE
from pipelines.rules.cdcm.billing import Calculated
from pipelines.rules.cdcm.choice import chosen_areas
from pipelines.rules.duos.schedules import ScheduleTable
from pipelines.rules.duos.site_counts import count_sites
from pipelines.rules.duos.terms import Term, Terms, as_billing_sees
from pipelines.rules.duos.transition import Transition
from pipelines.workspace.spellings import spellings
from schemas import rows
from schemas.duos import COUNT_SITES, DEFAULT_USER, ESTIMATE_REACTIVE
from schemas.duos_bills import (
    ASSIGNMENT_WARNINGS,
    COUNTED_SITES,
    DUOS_DAY_BANDS,
    DUOS_TERMS,
    SCHEDULE_EHV_SITES,
    SCHEDULE_SUPER_RED,
    SCHEDULE_TARIFFS,
    SCHEDULE_TIME_BANDS,
    SITE_TARIFFS,
)
from schemas.names import USER
from schemas.tables import EVERY_YEAR, Result

DUOS = DbtStep("duos", when=("sites",))
# A step of its own, as readings can come before any site does.
find_unbilled_readings = DbtStep("find_unbilled_readings", when=("site_readings",))

# The inputs that make up a schedule of charges, by the field of `Schedule` that holds each.
SCHEDULE_ROWS: dict[str, type[ScheduleTable]] = {
    "tariffs": rows.DuosTariffs,
    "time_bands": rows.DuosTimeBands,
    "band_limits": rows.DuosBandLimits,
    "other_llfcs": rows.DuosOtherLlfcs,
    "ehv_sites": rows.DuosEhvSites,
    "super_red": rows.DuosSuperRed,
}
SCHEDULE_TABLES = {field: rows.table_of(table) for field, table in SCHEDULE_ROWS.items()}
_AS_READ = {
    SCHEDULE_TARIFFS: "duos_tariffs",
    SCHEDULE_TIME_BANDS: "duos_time_bands",
    SCHEDULE_EHV_SITES: "duos_ehv_sites",
    SCHEDULE_SUPER_RED: "duos_super_red",
}
_Dated = rows.DuosTariffs | rows.DuosTimeBands | rows.DuosEhvSites | rows.DuosSuperRed


def _as_read(result: Result, held: Iterable[_Dated]) -> list[Output]:
    return [
        {name: row.get(name) for name in result.names}
        | {"financial_year": calendar.financial_year(row["effective_from"])}
        for row in newest(held)
    ]


@step(
    group="duos",
    gives=list(_AS_READ),
    needs=list(_AS_READ.values()),
    when=list(_AS_READ.values()),
    uses={result: [table] for result, table in _AS_READ.items()},
)
def list_schedules(build: Build) -> Outputs:
    """The newest tariffs, EHV sites and time bands, so that what was read can be checked against its workbook."""
    return {
        SCHEDULE_TARIFFS: _as_read(SCHEDULE_TARIFFS, build.facts(rows.DuosTariffs)),
        SCHEDULE_TIME_BANDS: _as_read(SCHEDULE_TIME_BANDS, build.facts(rows.DuosTimeBands)),
        SCHEDULE_EHV_SITES: _as_read(SCHEDULE_EHV_SITES, build.facts(rows.DuosEhvSites)),
        SCHEDULE_SUPER_RED: _as_read(SCHEDULE_SUPER_RED, build.facts(rows.DuosSuperRed)),
    }


def _default_user(build: Build) -> str:
    written: str = build.settings[DEFAULT_USER]
    return spellings(build.snapshot.store).variants.get(USER, {}).get(written, written)


def reactive_estimate(build: Build, day: date) -> Decimal | None:
    """The kVArh that each kWh is taken to carry where none was read, if the user has asked for an estimate."""
    return REACTIVE_ESTIMATE.on(day) if build.settings[ESTIMATE_REACTIVE] else None


def _transitions(build: Build) -> dict[str, Transition]:
    held = build.select(rows.CtTransitions, f"select * from {build.history('ct_transitions')} order by financial_year")
    return {mpan: Transition.of(row) for row in held for mpan in row["mpans"].split()}


def _by_cause(causes: Iterable[tuple[Term, str]]) -> Iterator[tuple[str, str]]:
    """Each user, with one message for all of its MPANs that share a cause."""
    mpans = defaultdict(set)
    for term, cause in causes:
        mpans[term.row["user_id"], cause].add(term.row["mpan"])
    for (user, cause), alike in mpans.items():
        yield user, f"MPAN {some_of(sorted(alike))}: {cause}."


@step(
    group="duos",
    gives=[DUOS_TERMS, DUOS_DAY_BANDS, SITE_TARIFFS, ASSIGNMENT_WARNINGS],
    needs=["sites", *SCHEDULE_TABLES.values(), "ct_transitions", "cdcm_chosen"],
    uses={SITE_TARIFFS: [DUOS_TERMS.name], ASSIGNMENT_WARNINGS: [DUOS_TERMS.name]},
    earlier={"ct_transitions": EVERY_YEAR},
    when=["sites"],
)
def assign_tariffs(build: Build) -> Outputs:
    """Each MPAN's tariff, rates, capacity and time bands."""
    tables = {field: build.facts(table) for field, table in SCHEDULE_ROWS.items()}
    calculated = Calculated(chosen_areas(build.settings), build.table(rows.CdcmChosen))
    terms = Terms(build.facts(rows.Sites), tables, _transitions(build), build.as_of, _default_user(build), calculated)
    versions: list[rows.DuosTerms] = []
    day_bands: list[Output] = []
    warnings: list[Output] = []
    for year in build.years:
        found, estimate = list(terms.through(year)), reactive_estimate(build, calendar.year_start(year))
        versions += [
            term.row | {"term_id": number, "known_from": since, "known_to": until, "reactive_estimate": estimate}
            for number, (term, since, until) in enumerate(found, len(versions))
        ]
        for bands in {term.bands.name: term.bands for term, _, _ in found if term.bands}.values():
            day_bands += bands.rows(year, calendar.days(calendar.year_start(year), calendar.year_end(year)))
        begun = [term for term, _, until in found if until == date.max and term.row["first_day"] <= build.as_of]
        for user, missing in _by_cause((term, term.problem) for term in begun if term.problem):
            build.gap(year, "duos_charges", missing, user)
        for user, warning in _by_cause((term, doubt) for term in begun for doubt in term.doubts):
            warnings.append({"financial_year": year, "table_name": "sites", "user_id": user, "warning": warning})
    current = [{name: row.get(name) for name in SITE_TARIFFS.names} for row in newest(versions)]
    return {DUOS_TERMS: versions, DUOS_DAY_BANDS: day_bands, SITE_TARIFFS: current, ASSIGNMENT_WARNINGS: warnings}


def _years_supplied(counts: Sequence[rows.SiteCounts], years: Sequence[str]) -> set[tuple[str, str]]:
    return {(y, row["user_id"]) for row in counts for y in years if row["effective_from"] <= calendar.year_end(y)}


@step(group="duos", gives=[COUNTED_SITES], needs=["duos_terms", "site_counts", "bm_units"], when=["sites"])
def count_banded_sites(build: Build) -> Outputs:
    """TNUoS site counts for each user that is named in `sites` and has no `site_counts`."""
    supplied = _years_supplied(as_at(build.facts(rows.SiteCounts), build.as_of), build.years)
    registrations = as_billing_sees(build.facts(rows.BmUnits), build.as_of)
    by_user = defaultdict(list)
    for term in build.table(rows.DuosTerms) if build.settings[COUNT_SITES] else ():
        if term["user_id"] != _default_user(build) and (term["financial_year"], term["user_id"]) not in supplied:
            by_user[term["financial_year"], term["user_id"]].append(term)
    counts: list[Output] = []
    for (year, user), terms in by_user.items():
        if unknown := sorted({t["mpan"] for t in as_at(terms, build.as_of) if t["is_energised"] and not t["tariff"]}):
            missing = f"No site counts: MPAN {some_of(unknown)} has no tariff. Mend that, or supply site_counts."
            build.gap(year, "counted_sites", missing, user)
        else:
            counts += count_sites(terms, year, registrations)
    return {COUNTED_SITES: counts}
