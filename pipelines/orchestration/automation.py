"""The sensor on the inbox, and the schedule that issues whatever has fallen due."""

from collections.abc import Sequence

from dagster import (
    DagsterRunStatus,
    DefaultScheduleStatus,
    DefaultSensorStatus,
    RunRequest,
    RunsFilter,
    ScheduleDefinition,
    ScheduleEvaluationContext,
    SensorDefinition,
    SensorEvaluationContext,
    SkipReason,
    schedule,
    sensor,
)

from pipelines.engine.freshness import Snapshot
from pipelines.engine.inbox import automatic_as_of, take_inbox, years_waiting
from pipelines.orchestration.home import ABANDONED_TAG, close_abandoned_runs
from pipelines.orchestration.requests import JOB, request_for
from pipelines.orchestration.resource import Pipeline


def _run(pipeline: Pipeline, snapshot: Snapshot, years: Sequence[str], key: str | None = None) -> RunRequest:
    request = request_for(pipeline.graph, snapshot, years)
    return RunRequest(run_key=key, run_config=request.config, tags=request.tags, asset_selection=request.assets)


def inbox_sensor(pipeline: Pipeline) -> SensorDefinition:
    @sensor(job_name=JOB, minimum_interval_seconds=10, default_status=DefaultSensorStatus.RUNNING)
    def inbox(context: SensorEvaluationContext) -> RunRequest | SkipReason:
        """Takes in whole files from the inbox, and materialises the years and assets that they affect."""
        workspace, as_of = pipeline.workspace, automatic_as_of(pipeline.workspace)
        close_abandoned_runs(context.instance, workspace)
        for refusal in take_inbox(workspace, as_of).refused:
            context.log.warning(f"Refused: {refusal}")
        snapshot = Snapshot.take(workspace, as_of)
        years = years_waiting(snapshot)
        if not years:
            return SkipReason("Nothing new has come through the inbox.")
        ours = {"dagster/sensor_name": "inbox"}
        unfinished = [DagsterRunStatus.QUEUED, DagsterRunStatus.STARTED]
        if context.instance.get_runs_count(RunsFilter(tags=ours, statuses=unfinished)):
            return SkipReason("The last files are still being worked on.")
        # A run that fails is tried again when something changes or the next day. One that was killed, at once.
        killed = context.instance.get_runs_count(RunsFilter(tags={**ours, ABANDONED_TAG: "true"}))
        return _run(pipeline, snapshot, years, f"{snapshot.basis(years[0])[:12]}-{snapshot.store.entries}-{killed}")

    return inbox


def billing_schedule(pipeline: Pipeline) -> ScheduleDefinition:
    @schedule(
        job_name=JOB,
        cron_schedule="0 6 * * *",
        execution_timezone="Europe/London",
        default_status=DefaultScheduleStatus.RUNNING,
    )
    def daily_billing(context: ScheduleEvaluationContext) -> RunRequest | SkipReason:
        """Issues the invoices, credit reviews and statements that are due, each under its own date.

        It runs to today, whenever the tick was for, so one run catches up after any downtime.
        """
        snapshot = Snapshot.take(pipeline.workspace, automatic_as_of(pipeline.workspace))
        years = snapshot.stale_years()
        return _run(pipeline, snapshot, years) if years else SkipReason("Every year is up to date.")

    return daily_billing
