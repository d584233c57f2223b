"""Great Expectations' verdicts on the inputs, as warnings."""

from collections import defaultdict
from collections.abc import Iterator

from pipelines.assets.file_warnings import years_of
from pipelines.core.facts import Row
from pipelines.engine.build import Build
from pipelines.engine.plausibility import SUITE, Verdict, message_for, shared_judge
from pipelines.engine.steps import Outputs, step
from schemas.ledger import PLAUSIBILITY_WARNINGS

_JUDGED = sorted({expectation.table for expectation in SUITE})


@step(group="ledger", gives=[PLAUSIBILITY_WARNINGS], needs=_JUDGED, when=_JUDGED, timeless=True)
def judge_plausibility(build: Build) -> Outputs:
    """Values that are probably slips, such as kWh given as MWh. They are judged before anything is closed."""
    verdicts = (build.judge or shared_judge()).verdicts(build.db, SUITE)
    build.verdicts = [verdict.check for verdict in verdicts]
    return {PLAUSIBILITY_WARNINGS: [row for verdict in verdicts for row in _warnings(build, verdict)]}


def _warnings(build: Build, verdict: Verdict) -> Iterator[Row]:
    """One for each year, user and file."""
    table, files = verdict.expectation.table, {file.number: file for file in build.snapshot.store.files}
    if verdict.failure:
        yield from ({"financial_year": y, "table_name": table, "warning": verdict.failure} for y in build.years)
    alike = defaultdict(list)
    for found in verdict.odd:
        file = files.get(found.file_number or 0)
        undated = years_of(file, table, build.years) if file else build.years
        for year in [found.financial_year] if found.financial_year else undated:
            alike[year, found.user_id, file.label if file else None].append(found)
    for (year, user_id, name), odd in alike.items():
        place = {"user_id": user_id, "file": name, "line": odd[0].line}
        yield {"financial_year": year, "table_name": table, "warning": message_for(verdict.expectation, odd)} | place
