"""A backfill on a cluster: sends years to the workers, and sends them again if a worker is lost."""

import time
import warnings
from collections import Counter
from collections.abc import Sequence
from datetime import date

from dagster import DagsterInstance, DagsterRunStatus, RunsFilter

from pipelines.core.errors import UserError
from pipelines.engine.freshness import Snapshot
from pipelines.engine.plan import Plan
from pipelines.orchestration.definitions import definitions
from pipelines.orchestration.home import IMPORT_FROM, MODULE, open_instance
from pipelines.orchestration.internals import job_origins
from pipelines.orchestration.liveness import close_abandoned_runs, was_cancelled, was_cut_short, why_it_failed
from pipelines.orchestration.partitions import span_of
from pipelines.orchestration.requests import JOB, request_for
from pipelines.orchestration.resource import Pipeline
from pipelines.orchestration.services import require_redis

_ATTEMPTS = 3
_POLL_SECONDS = 1
_QUIET_SECONDS = 30

Years = tuple[str, ...]


def backfill_on_workers(pipeline: Pipeline, years: Sequence[str], as_of: date) -> None:
    """Every year goes out at once, unless one's ledger rests on another's results, as a migrating CT site's does.

    Credit always does, so the years from the first that was built on old results then go out again, as one run.
    """
    require_redis()
    with warnings.catch_warnings(action="ignore"), open_instance(pipeline.workspace) as instance:
        dispatcher = _Dispatcher(pipeline, instance, as_of)
        in_order = Plan(pipeline.graph, Snapshot.take(pipeline.workspace, as_of), years).issues_on_earlier_results()
        dispatcher.complete([tuple(years)] if in_order else [(year,) for year in years], everything=True)
        for attempt in range(_ATTEMPTS + 1):
            stale = Snapshot.take(pipeline.workspace, as_of).stale_years(years)
            if not stale:
                return
            if attempt < _ATTEMPTS:
                pipeline.progress(f"Carrying earlier years' results into {stale[0]} and after.")
                dispatcher.complete([tuple(year for year in years if year >= stale[0])], everything=False)
    raise UserError(
        f"{', '.join(stale)} stayed out of date. Check that every worker has this release of gridcharge and this "
        "workspace, and that nothing else is running on it with another date."
    )


class _Dispatcher:
    def __init__(self, pipeline: Pipeline, instance: DagsterInstance, as_of: date) -> None:
        self._pipeline, self._instance, self._as_of = pipeline, instance, as_of
        self._job = definitions(pipeline).resolve_job_def(JOB)
        self._sent: dict[str, Years] = {}

    def complete(self, batches: Sequence[Years], *, everything: bool) -> None:
        """One run for each batch. A failure, or Ctrl-C, cancels those that no worker has started."""
        try:
            for years in batches:
                self._send(years, everything)
            self._wait(everything)
        finally:
            for run in self._instance.get_runs(RunsFilter(run_ids=list(self._sent))) if self._sent else ():
                if run.status in (DagsterRunStatus.NOT_STARTED, DagsterRunStatus.STARTING):
                    self._instance.report_run_canceled(run, "The backfill that sent it has stopped.")

    def _wait(self, everything: bool) -> None:
        tell, lost, last_busy = self._pipeline.progress, Counter[Years](), time.monotonic()
        while self._sent:
            time.sleep(_POLL_SECONDS)
            close_abandoned_runs(self._instance, self._pipeline.workspace)
            for run_id, years in list(self._sent.items()):
                run = self._instance.get_run_by_id(run_id)
                if run and not run.is_finished:
                    last_busy = last_busy if run.status == DagsterRunStatus.STARTING else time.monotonic()
                    continue
                del self._sent[run_id]
                if run and run.is_success:
                    tell(f"{span_of(years)} is done.")
                    continue
                if not run or was_cancelled(self._instance, run_id):
                    raise UserError(f"The run for {span_of(years)} was cancelled, so the backfill has stopped.")
                if not was_cut_short(self._instance, run):
                    raise UserError(f"The run for {span_of(years)} failed. {why_it_failed(self._instance, run)}")
                lost[years] += 1
                if lost[years] == _ATTEMPTS:
                    raise UserError(f"{span_of(years)} lost its worker {_ATTEMPTS} times. Is there enough memory?")
                tell(f"{span_of(years)} lost its worker.")
                self._send(years, everything)
            if time.monotonic() - last_busy > _QUIET_SECONDS:
                tell("Waiting for a free worker. `gridcharge worker` starts one.")
                last_busy = float("inf")

    def _send(self, years: Years, everything: bool) -> None:
        snapshot = Snapshot.take(self._pipeline.workspace, self._as_of)
        request = request_for(self._pipeline.graph, snapshot, years, everything=everything)
        run = self._instance.create_run_for_job(
            self._job,
            run_config=request.config,
            tags=request.tags,
            asset_selection=frozenset(request.assets),
            **job_origins(MODULE, IMPORT_FROM, JOB),
        )
        self._sent[run.run_id] = years
        # Celery's launcher does not look at Dagster's workspace, and going straight to it needs no daemon.
        self._instance.launch_run(run.run_id, workspace=None)  # type: ignore[arg-type]
        self._pipeline.progress(f"Sent {span_of(years)} to the workers.")
