"""Distribution charges: each MPAN's tariff is assigned here, and the dbt models of the step `duos` bill it."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from decimal import Decimal

from pipelines.core import calendar
from pipelines.core.facts import Row, as_at, newest
from pipelines.core.wording import some_of
from pipelines.engine.build import Build
from pipelines.engine.steps import DbtStep, Outputs, step
from pipelines.parameters.duos import REACTIVE_ESTIMATE
from pipelines.rules.duos.site_counts import count_sites
from pipelines.rules.duos.terms import Terms, as_billing_sees
from pipelines.rules.duos.transition import Transition
from pipelines.workspace.spellings import spellings
from schemas.duos import COUNT_SITES, DEFAULT_USER, ESTIMATE_REACTIVE
from schemas.duos_bills import (
    ASSIGNMENT_WARNINGS,
    COUNTED_SITES,
    DUOS_DAY_BANDS,
    DUOS_TERMS,
    SCHEDULE_TARIFFS,
    SCHEDULE_TIME_BANDS,
    SITE_TARIFFS,
    UNBILLED_READINGS,
)
from schemas.names import USER
from schemas.tables import EVERY_YEAR

DUOS = DbtStep("duos", when=("sites",))

# The inputs that make up a schedule of charges, by the field of `Schedule` that holds each.
SCHEDULE_TABLES = {name: f"duos_{name}" for name in ("tariffs", "time_bands", "band_limits", "other_llfcs")}
_EHV_SITES = "duos_ehv_sites"
_AS_READ = {SCHEDULE_TARIFFS: "duos_tariffs", SCHEDULE_TIME_BANDS: "duos_time_bands"}


@step(
    group="duos",
    gives=list(_AS_READ),
    needs=list(_AS_READ.values()),
    when=list(_AS_READ.values()),
    uses={result: [table] for result, table in _AS_READ.items()},
)
def list_schedules(build: Build) -> Outputs:
    """The newest tariffs and time bands, so that what was read from a workbook can be checked against it."""
    return {
        result: [
            {name: row.get(name) for name in result.names}
            | {"financial_year": calendar.financial_year(row["effective_from"])}
            for row in newest(build.facts(table))
        ]
        for result, table in _AS_READ.items()
    }


def _default_user(build: Build) -> str:
    written: str = build.settings[DEFAULT_USER]
    return spellings(build.snapshot.store).variants.get(USER, {}).get(written, written)


def reactive_estimate(build: Build, day: date) -> Decimal | None:
    """The kVArh that each kWh is taken to carry where none was read, if the user has asked for an estimate."""
    return REACTIVE_ESTIMATE.on(day) if build.settings[ESTIMATE_REACTIVE] else None


def _transitions(build: Build) -> dict[str, Transition]:
    rows = build.rows(f"select * from {build.history('ct_transitions')} order by financial_year")
    return {mpan: Transition.of(row) for row in rows for mpan in row["mpans"].split()}


@step(
    group="duos",
    gives=[DUOS_TERMS, DUOS_DAY_BANDS, SITE_TARIFFS, ASSIGNMENT_WARNINGS],
    needs=["sites", *SCHEDULE_TABLES.values(), _EHV_SITES, "ct_transitions"],
    uses={SITE_TARIFFS: [DUOS_TERMS.name], ASSIGNMENT_WARNINGS: [DUOS_TERMS.name]},
    earlier={"ct_transitions": EVERY_YEAR},
    when=["sites"],
)
def assign_tariffs(build: Build) -> Outputs:
    """Each MPAN's tariff, rates, capacity and time bands."""
    tables = {field: build.facts(name) for field, name in (SCHEDULE_TABLES | {"ehv_sites": _EHV_SITES}).items()}
    terms = Terms(build.facts("sites"), tables, _transitions(build), build.as_of, _default_user(build))
    rows: list[Row] = []
    day_bands: list[Row] = []
    warnings: list[Row] = []
    for year in build.years:
        band_sets, problems, doubts = {}, defaultdict(set), defaultdict(set)
        estimate = {"reactive_estimate": reactive_estimate(build, calendar.year_start(year))}
        for term, known_from, known_to in terms.through(year):
            rows.append(term.row | estimate | {"term_id": len(rows), "known_from": known_from, "known_to": known_to})
            if term.bands:
                band_sets[term.bands.name] = term.bands
            if known_to == date.max and term.row["first_day"] <= build.as_of:
                if term.problem:
                    problems[term.row["user_id"], term.problem].add(term.row["mpan"])
                for doubt in term.doubts:
                    doubts[term.row["user_id"], doubt].add(term.row["mpan"])
        for bands in band_sets.values():
            day_bands += bands.rows(year, calendar.days(calendar.year_start(year), calendar.year_end(year)))
        for (user, problem), mpans in problems.items():
            build.gap(year, "duos_charges", f"MPAN {some_of(sorted(mpans))}: {problem}.", user)
        for (user, doubt), mpans in doubts.items():
            warning = f"MPAN {some_of(sorted(mpans))}: {doubt}."
            warnings.append({"financial_year": year, "table_name": "sites", "user_id": user, "warning": warning})
    current = [{name: row.get(name) for name in SITE_TARIFFS.names} for row in rows if row["known_to"] == date.max]
    return {DUOS_TERMS: rows, DUOS_DAY_BANDS: day_bands, SITE_TARIFFS: current, ASSIGNMENT_WARNINGS: warnings}


def _years_supplied(counts: Sequence[Row], years: Sequence[str]) -> set[tuple[str, str]]:
    return {(y, row["user_id"]) for row in counts for y in years if row["effective_from"] <= calendar.year_end(y)}


@step(group="duos", gives=[COUNTED_SITES], needs=["duos_terms", "site_counts", "bm_units"], when=["sites"])
def count_banded_sites(build: Build) -> Outputs:
    """TNUoS site counts for each user that is named in `sites` and has no `site_counts`."""
    supplied = _years_supplied(as_at(build.facts("site_counts"), build.as_of), build.years)
    registrations = as_billing_sees(build.facts("bm_units"), build.as_of)
    by_user = defaultdict(list)
    for term in build.table("duos_terms") if build.settings[COUNT_SITES] else ():
        if term["user_id"] != _default_user(build) and (term["financial_year"], term["user_id"]) not in supplied:
            by_user[term["financial_year"], term["user_id"]].append(term)
    rows: list[Row] = []
    for (year, user), terms in by_user.items():
        if unknown := sorted({t["mpan"] for t in as_at(terms, build.as_of) if t["is_energised"] and not t["tariff"]}):
            missing = f"No site counts: MPAN {some_of(unknown)} has no tariff. Mend that, or supply site_counts."
            build.gap(year, "counted_sites", missing, user)
        else:
            rows += count_sites(terms, year, registrations)
    return {COUNTED_SITES: rows}


@step(group="duos", gives=[UNBILLED_READINGS], needs=["site_readings", "duos_terms"], when=["site_readings"])
def find_unbilled_readings(build: Build) -> Outputs:
    """Readings for days on which their MPAN is not in `sites`."""
    rows = build.rows("""
        select financial_year, mpan, min(settlement_date) as first_day, max(settlement_date) as last_day,
            count(*) as days
        from store.site_readings_days as held
        join run.days using (settlement_date)
        semi join run.years using (financial_year)
        cross join run.context
        anti join (select * from duos_terms where known_to = date '9999-12-31') as terms
            on held.mpan = terms.mpan and held.settlement_date between terms.first_day and terms.last_day
        where held.known_from <= as_of and as_of < held.known_to
        group by all
    """)
    for year in build.years:
        if mpans := sorted(row["mpan"] for row in rows if row["financial_year"] == year):
            missing = f"MPAN {some_of(mpans)}: no DUoS bill for the days in unbilled_readings: add them to sites."
            build.gap(year, "duos_charges", missing)
    return {UNBILLED_READINGS: rows}
