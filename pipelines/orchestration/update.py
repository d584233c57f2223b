"""Takes files in and brings years up to date, for `gridcharge run` and the Python API alike. It prints nothing."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, closing, nullcontext
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING

from pipelines.engine.freshness import Snapshot, drop_empty_years
from pipelines.engine.intake import How, Intake, Progress, take_in
from pipelines.workspace.folder import Workspace

if TYPE_CHECKING:
    from pipelines.engine.books import Tally


@dataclass
class Update:
    intake: Intake
    snapshot: Snapshot  # after the intake, and before the build
    known: list[str]  # of the years asked for, those that the workspace has
    years: list[str]  # those that were built
    behind: "Tally | None" = None  # the closed documents that the files now contradict
    notes: list[str] = field(default_factory=list)


def update(
    workspace: Workspace,
    paths: Sequence[Path],
    as_of: date,
    only: Sequence[str] = (),
    *,
    everything: bool = False,
    how: How | None = None,
    strict: bool = False,
    progress: Callable[[], AbstractContextManager[Progress]] = lambda: nullcontext(lambda _: None),
    before_building: Callable[[Update], None] = lambda _: None,
) -> Update:
    """Dagster and dbt are imported only if some year is stale."""
    with progress() as tell:
        intake = take_in(workspace, paths, as_of, tell, how=how)
    snapshot = drop_empty_years(workspace, as_of, only)
    known = [year for year in snapshot.years if year in only or not only]
    done = Update(intake, snapshot, known, known if everything or not known else snapshot.stale_years(known))
    before_building(done)
    if done.years:
        with progress() as tell:
            _build(done, tell, everything=everything, strict=strict)
    return done


def _build(done: Update, tell: Progress, *, everything: bool, strict: bool) -> None:
    from pipelines.engine.plausibility import SUITE, PlausibilityChecker

    snapshot, years = done.snapshot, done.years
    with closing(PlausibilityChecker()) as checker:
        tell("Starting Dagster and dbt")
        entries = {
            snapshot.published[y].built_from.get("journal_entries") if y in snapshot.published else None for y in years
        }
        if everything or entries != {snapshot.store.entries}:
            checker.start()
        from pipelines.assets import load_graph
        from pipelines.engine.behind import behind_closed
        from pipelines.engine.commit import ALWAYS, NEVER, UNLESS_WARNED
        from pipelines.orchestration.definitions import materialise
        from pipelines.orchestration.resource import Pipeline

        pipeline = Pipeline(snapshot.workspace, load_graph(snapshot.workspace), tell, checker)
        # This comes first, so that it compares only the documents that were closed before the run.
        done.behind = behind_closed(pipeline.graph, snapshot, years, tell)
        may_close = ALWAYS if not strict else NEVER if done.intake.refused else UNLESS_WARNED
        materialise(pipeline, snapshot, years, everything=everything, closing=may_close)
    judged = {(expectation.table, expectation.name) for expectation in SUITE}  # those are among the warnings
    done.notes = [f"{c.table}: {c.message}" for c in pipeline.warnings if (c.table, c.name) not in judged]
