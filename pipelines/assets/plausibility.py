"""Great Expectations' verdicts on the inputs, as warnings."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from pipelines.assets.file_warnings import years_of
from pipelines.core.facts import Row
from pipelines.core.sql import literal
from pipelines.engine.build import Build
from pipelines.engine.plausibility import SUITE, Verdict, message_for, shared_checker
from pipelines.engine.steps import Outputs, step
from pipelines.rules.plausibility.measures import CURRENT
from schemas.ledger import PLAUSIBILITY_WARNINGS

_JUDGED = sorted({expectation.table for expectation in SUITE})


@step(group="ledger", gives=[PLAUSIBILITY_WARNINGS], needs=_JUDGED, when=_JUDGED, timeless=True)
def judge_plausibility(build: Build) -> Outputs:
    """Values that are probably slips, such as kWh given as MWh. They are judged before anything is closed."""
    held = [expectation for expectation in SUITE if expectation.table in build.plan.held_inputs]
    verdicts = (build.judge or shared_checker()).verdicts(build.db, held)
    verdicts += [Verdict(expectation, ()) for expectation in SUITE if expectation not in held]
    build.verdicts = [verdict.check for verdict in verdicts]
    users = _users(build, verdicts)
    # If Great Expectations could not run, each of a table's checks says so in the same words.
    warnings = {tuple(row.items()): row for verdict in verdicts for row in _warnings(build, verdict, users)}
    return {PLAUSIBILITY_WARNINGS: list(warnings.values())}


def _users(build: Build, verdicts: Sequence[Verdict]) -> dict[tuple[str, str], str]:
    """The user of each BM Unit, station or MPAN that has an odd value, in each year in which it has only one."""
    owners = sorted({found.owner for verdict in verdicts for found in verdict.odd if found.owner})
    if not owners:
        return {}
    spans = " union all ".join(
        f"""
        select {owner} as owner, user_id, effective_from, least(
            effective_to, lead(effective_from) over (partition by {key} order by effective_from) - 1) as effective_to
        from store.{table} where {CURRENT}
        """
        for table, key, owner in (
            ("bm_units", "bm_unit_id", "bm_unit_id"),
            ("bm_units", "bm_unit_id", "station_id"),
            ("sites", "mpan", "mpan"),
        )
    )
    rows = build.db.sql(f"""
        select owner, financial_year, min(user_id)
        from ({spans}) join run.years on effective_from <= last_day and coalesce(effective_to, last_day) >= first_day
        where owner in (select unnest({literal(owners)}::varchar[]))
        group by all having count(distinct user_id) = 1
    """)
    return {(owner, year): user_id for owner, year, user_id in rows.fetchall()}


def _warnings(build: Build, verdict: Verdict, users: Mapping[tuple[str, str], str]) -> Iterator[Row]:
    """One for each year, user, file and thing expected."""
    table, files = verdict.expectation.table, {file.number: file for file in build.snapshot.store.files}
    if verdict.failure:
        yield from ({"financial_year": y, "table_name": table, "warning": verdict.failure} for y in build.years)
    alike = defaultdict(list)
    for found in verdict.odd:
        file = files.get(found.file_number or 0)
        undated = years_of(file, table, build.years) if file else build.years
        for year in [found.financial_year] if found.financial_year else undated:
            user_id = found.user_id or users.get((found.owner or "", year))
            alike[year, user_id, file.label if file else None, found.expected].append(found)
    for (year, user_id, name, _), odd in alike.items():
        place = {"user_id": user_id, "file": name, "line": odd[0].line}
        yield {"financial_year": year, "table_name": table, "warning": message_for(verdict.expectation, odd)} | place
