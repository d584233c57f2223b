"""Puts the assets, checks, job, sensor and schedule together, and runs the job in this process."""

import warnings
from collections.abc import Sequence

from dagster import AssetSelection, BetaWarning, Definitions, define_asset_job, in_process_executor, mem_io_manager

from pipelines.engine.commit import ALWAYS
from pipelines.engine.freshness import Snapshot
from pipelines.orchestration.assets import PUBLISHED, all_assets, plausibility_checks
from pipelines.orchestration.automation import billing_schedule, inbox_sensor
from pipelines.orchestration.home import open_instance, quick_history
from pipelines.orchestration.internals import lasting_connections
from pipelines.orchestration.liveness import close_abandoned_runs
from pipelines.orchestration.outline import Outline
from pipelines.orchestration.requests import JOB, request_for
from pipelines.orchestration.resource import Pipeline, RunOptions


def definitions(pipeline: Pipeline) -> Definitions:
    with warnings.catch_warnings(action="ignore", category=BetaWarning):  # of backfill policies
        assets = all_assets(pipeline)
    return Definitions(
        assets=assets,
        asset_checks=[plausibility_checks(pipeline)],
        jobs=[define_asset_job(JOB, AssetSelection.all(), description="Brings financial years up to date.")],
        sensors=[inbox_sensor(pipeline)],
        schedules=[billing_schedule(pipeline)],
        resources={"options": RunOptions(), "io_manager": mem_io_manager},
        # The steps of a run share one scratch database, so they share one process.
        executor=in_process_executor,
    )


def materialise(
    pipeline: Pipeline, snapshot: Snapshot, years: Sequence[str], *, everything: bool = False, closing: str = ALWAYS
) -> None:
    """Run the job as the UI would, in the workspace's own instance, raising whatever a step raises."""
    request = request_for(pipeline.graph, snapshot, years, everything=everything, closing=closing)
    pipeline.outline = Outline.of(pipeline.graph, snapshot)
    with warnings.catch_warnings(action="ignore"), open_instance(pipeline.workspace) as instance, quick_history():
        close_abandoned_runs(instance, pipeline.workspace)
        job = definitions(pipeline).resolve_job_def(JOB)
        with lasting_connections(instance):
            result = job.execute_in_process(
                run_config={**request.config, "loggers": {"console": {"config": {"log_level": "CRITICAL"}}}},
                instance=instance,
                asset_selection=request.assets,
                tags=request.tags,
            )
    # Dagster can report success with assets skipped.
    if not any(
        event.asset_key and event.asset_key.path == [PUBLISHED] for event in result.get_asset_materialization_events()
    ):
        raise RuntimeError(f"Dagster run {result.run_id} ended without publishing")
