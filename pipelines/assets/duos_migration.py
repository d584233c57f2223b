"""DCP 414: which readings to measure for each migrating CT site, and its assessment once dbt has measured them."""

from collections import defaultdict
from contextlib import suppress
from datetime import date
from itertools import count

from pipelines.assets.duos import SCHEDULE_ROWS, SCHEDULE_TABLES, reactive_estimate
from pipelines.core import calendar
from pipelines.core.facts import Output, newest
from pipelines.core.wording import some_of
from pipelines.engine.build import Build
from pipelines.engine.steps import DbtStep, Outputs, step
from pipelines.parameters.duos import LAST_P272_MIGRATION, REACTIVE_ALLOWANCE
from pipelines.rules.duos import notices
from pipelines.rules.duos.migrations import Assessment, MeasuredMonth, Premises, gather
from pipelines.rules.duos.schedules import Schedules, Unknown
from pipelines.rules.duos.time_bands import BandSet
from schemas import rows
from schemas.duos_migration import CT_COSTS, CT_DAY_BANDS, CT_NOTICES, CT_PARTS, CT_TRANSITIONS, HEADROOM

_WHEN = ("ct_migrations",)
_FIELDS = ("tariffs", "time_bands", "band_limits")  # of a `Schedule`
_INPUTS = ["ct_migrations", "sites", *(SCHEDULE_TABLES[field] for field in _FIELDS)]

CT_READINGS = DbtStep("ct_readings", when=_WHEN)


def _premises(build: Build) -> tuple[list[Premises], list[rows.CtMigrations]]:
    """A migration is planned ahead, so rows that have yet to take effect count too."""
    schedules = Schedules({field: newest(build.facts(SCHEDULE_ROWS[field])) for field in _FIELDS})
    found, strays = gather(newest(build.facts(rows.CtMigrations)), newest(build.facts(rows.Sites)), schedules)
    return [premises for premises in found if premises.year in build.years], strays


@step(group="duos", gives=[CT_PARTS, CT_DAY_BANDS], needs=_INPUTS, when=_WHEN)
def plan_assessments(build: Build) -> Outputs:
    """The twelve months either side of each site's migration, a month at a time."""
    parts: list[Output] = []
    wanted: dict[tuple[str, BandSet], set[date]] = defaultdict(set)
    span_ids = count()
    for premises in _premises(build)[0]:
        bands = None
        with suppress(Unknown):  # its peak can still be found, and the assessment says why its costs cannot
            bands = premises.bands()
        for side, first, last, mpans in premises.spans():
            span = {
                "financial_year": premises.year,
                "span_id": next(span_ids),
                "meters": len(mpans),
                "site_id": premises.site_id,
                "side": side,
                "first_day": first,
                "last_day": last,
                "band_set": bands and bands.name,
                "reactive_allowance": REACTIVE_ALLOWANCE.on(first),
                "reactive_estimate": reactive_estimate(build, first),
            }
            parts += [span | {"part_id": number, "mpan": mpan} for number, mpan in enumerate(mpans, len(parts))]
            if bands:
                wanted[premises.year, bands].update(calendar.days(first, last))
    day_bands = [row for (year, bands), days in wanted.items() for row in bands.rows(year, days)]
    return {CT_PARTS: parts, CT_DAY_BANDS: day_bands}


@step(
    group="duos",
    gives=[CT_TRANSITIONS, CT_COSTS, CT_NOTICES],
    needs=[*_INPUTS, "int_ct_months"],
    when=_WHEN,
    uses={CT_NOTICES: [CT_TRANSITIONS.name, "ct_migrations", "sites"]},
)
def assess_migrations(build: Build) -> Outputs:
    """Each migrating site's protection, deadlines, MIC, notices and costs (CDCM Part 4)."""
    measured = defaultdict(list)
    for month in build.select(MeasuredMonth, "select * from int_ct_months"):
        measured[month["site_id"], month["side"]].append(month)
    transitions, costs, items = [], [], []
    found, strays = _premises(build)
    lacking: dict[tuple[str, str, str], list[str]] = defaultdict(list)
    for stray in strays:
        year = calendar.financial_year(stray["migration_date"])
        lacking[year, "ct_transitions", "it is migrating, and is not in sites: add it"].append(stray["mpan"])
    for premises in found:
        site, year = premises.site_id, premises.year
        if premises.migration_date <= LAST_P272_MIGRATION:
            problem = f"it migrated by {LAST_P272_MIGRATION}, under rules that are not implemented: check its date"
            lacking[year, "ct_transitions", problem].append(site)
            continue
        before, after = measured[site, "before"], measured[site, "after"]
        assessment = Assessment(premises, before, after, build.as_of, build.settings[HEADROOM])
        transitions.append(assessment.row())
        for result, problem in assessment.problems():
            lacking[year, result, problem].append(site)
        try:
            costs += assessment.costs()
        except Unknown as unknown:
            lacking[year, "ct_costs", f"no yearly costs: {unknown}"].append(site)
        shared = {"financial_year": year, "site_id": site, "user_id": premises.site["user_id"]}
        contents = list(notices.contents(assessment))
        items += [shared | {"clause": clause, "item": item, "content": text} for clause, item, text in contents]
        if empty := [item for _, item, text in contents if text is None]:
            lacking[year, "ct_notices", f"the notice is incomplete: give {', '.join(empty)} in ct_migrations"].append(
                site
            )
    for (year, result, problem), sites in lacking.items():
        build.gap(year, result, f"Site {some_of(sorted(set(sites)))}: {problem}.")
    return {CT_TRANSITIONS: transitions, CT_COSTS: costs, CT_NOTICES: items}
