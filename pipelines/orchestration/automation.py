"""The sensor on the inbox and the `inputs` folder, and the schedule that issues whatever has fallen due."""

from collections.abc import Sequence
from datetime import date

from dagster import (
    DagsterRunStatus,
    DefaultScheduleStatus,
    DefaultSensorStatus,
    RunRequest,
    RunsFilter,
    ScheduleDefinition,
    SensorDefinition,
    SensorEvaluationContext,
    SkipReason,
    schedule,
    sensor,
)

from pipelines.engine.freshness import Snapshot, drop_empty_years, reached_date
from pipelines.engine.inbox import automatic_as_of, take_waiting, years_waiting
from pipelines.orchestration.internals import reload_definitions
from pipelines.orchestration.liveness import close_abandoned_runs, was_cut_short
from pipelines.orchestration.outline import Outline
from pipelines.orchestration.partitions import years_of
from pipelines.orchestration.requests import AS_OF_TAG, JOB, request_for
from pipelines.orchestration.resource import Pipeline
from pipelines.workspace.durable import digest

_AUTOMATIC = {"gridcharge/automatic": "true"}
_FINGERPRINT_TAG = "gridcharge/basis"
# A run that is killed this many times on the same inputs is probably what is killing it.
_ATTEMPTS = 3
_YET_TO_START = [DagsterRunStatus.QUEUED, DagsterRunStatus.NOT_STARTED, DagsterRunStatus.STARTING]


def _fingerprint(snapshot: Snapshot, years: Sequence[str]) -> str:
    return digest([snapshot.fingerprint(year) for year in years])[:12]


def _run(pipeline: Pipeline, snapshot: Snapshot, years: Sequence[str]) -> RunRequest:
    request = request_for(pipeline.graph, snapshot, years, partitions=pipeline.outline.years)
    tags = {**request.tags, **_AUTOMATIC, _FINGERPRINT_TAG: _fingerprint(snapshot, years)}
    return RunRequest(run_config=request.config, tags=tags, asset_selection=request.assets)


def _outstanding(pipeline: Pipeline, context: SensorEvaluationContext) -> RunRequest | SkipReason:
    """The run for what the inbox has given, and for what the last automatic run was stopped from finishing.

    It keeps to the date that the workspace has reached, which only a new file or the schedule moves.
    """
    recent = context.instance.get_runs(RunsFilter(tags=_AUTOMATIC), limit=_ATTEMPTS)
    last, as_of = next(iter(recent), None), reached_date(pipeline.workspace, by=automatic_as_of(pipeline.workspace))
    if as_of is None:
        return SkipReason("The workspace holds no files yet.")
    if last and not last.is_finished:
        return SkipReason("The last run is still going.")
    stopped = last if last and last.run_id != context.cursor and was_cut_short(context.instance, last) else None
    if stopped:
        as_of = max(as_of, date.fromisoformat(stopped.tags[AS_OF_TAG]))
    snapshot = Snapshot.take(pipeline.workspace, as_of)
    # A year whose last file has been deleted goes, and so do the results that rested on it.
    emptied = [
        year for year, found in snapshot.published.items() if year not in snapshot.years and found.as_of <= as_of
    ]
    if emptied:
        snapshot = drop_empty_years(pipeline.workspace, as_of, emptied)
    left = set(years_of(stopped.tags)).intersection(snapshot.stale_years()) if stopped else set()
    if stopped and not left:
        context.update_cursor(stopped.run_id)  # another run finished its work
    years = sorted(left.union(years_waiting(snapshot), snapshot.stale_years() if emptied else ()))
    if not years:
        return SkipReason("Nothing new has come through the inbox.")
    tried = [run for run in recent if run.tags.get(_FINGERPRINT_TAG) == _fingerprint(snapshot, years)]
    if len(tried) == _ATTEMPTS or (tried and not stopped and not tried[0].is_success):
        return SkipReason(f"Run {tried[0].run_id[:8]} did not finish. The next file, or the schedule, tries again.")
    return _run(pipeline, snapshot, years)


def _keep_definitions_current(pipeline: Pipeline, context: SensorEvaluationContext) -> None:
    """Shows a year that has come or gone, or a route that a setting has opened. It waits for any run to start."""
    if Outline.read(pipeline.graph, pipeline.workspace) == pipeline.outline:
        return
    if not context.instance.get_runs(RunsFilter(statuses=_YET_TO_START), limit=1):
        reload_definitions(context)


def inbox_sensor(pipeline: Pipeline) -> SensorDefinition:
    @sensor(job_name=JOB, minimum_interval_seconds=10, default_status=DefaultSensorStatus.RUNNING)
    def inbox(context: SensorEvaluationContext) -> RunRequest | SkipReason:
        """Takes in whole files from the inbox and `inputs`, and materialises the years and assets they affect."""
        close_abandoned_runs(context.instance, pipeline.workspace)
        intake = take_waiting(pipeline.workspace, automatic_as_of(pipeline.workspace))
        for refusal in intake.refused:
            context.log.warning(f"Refused: {refusal}")
        for note in intake.notes:
            context.log.warning(note)
        outstanding = _outstanding(pipeline, context)
        if isinstance(outstanding, SkipReason):
            _keep_definitions_current(pipeline, context)
        return outstanding

    return inbox


def billing_schedule(pipeline: Pipeline) -> ScheduleDefinition:
    @schedule(
        job_name=JOB,
        cron_schedule="0 6 * * *",
        execution_timezone="Europe/London",
        default_status=DefaultScheduleStatus.RUNNING,
    )
    def daily_billing() -> RunRequest | SkipReason:
        """Issues the invoices, credit reviews and statements that are due, each under its own date.

        It runs to today, whenever the tick was for, so one run catches up after any downtime.
        """
        snapshot = drop_empty_years(pipeline.workspace, automatic_as_of(pipeline.workspace))
        years = snapshot.stale_years()
        return _run(pipeline, snapshot, years) if years else SkipReason("Every year is up to date.")

    return daily_billing
