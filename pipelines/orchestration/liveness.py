"""Tells a run whose process was killed from one that is only slow. Dagster would show both as running for ever.

A live run holds a lock in the workspace, which the operating system frees however the process ends, and on
whichever machine. A marker beside the lock is removed only by a clean end.
"""

import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from dagster import DagsterEventType, DagsterInstance, DagsterRun, DagsterRunStatus, RunRecord, RunsFilter

from pipelines.orchestration.internals import SerializableErrorInfo
from pipelines.workspace.folder import Workspace

ABANDONED_TAG = "gridcharge/abandoned"
# A run has no marker for a moment at each end. One that has been silent for this long without it is not there.
_SILENT_SECONDS = 300
_UNDER_WAY = [
    DagsterRunStatus.NOT_STARTED,
    DagsterRunStatus.STARTING,
    DagsterRunStatus.STARTED,
    DagsterRunStatus.CANCELING,
]
_INTERRUPTIONS = {"DagsterExecutionInterruptedError", "KeyboardInterrupt", "SystemExit"}
_ours: set[str] = set()


def _marker(workspace: Workspace, run_id: str) -> Path:
    return workspace.root / "locks" / f"run-{run_id}.alive"


def _forget(workspace: Workspace, run_id: str) -> None:
    for path in (_marker(workspace, run_id), _marker(workspace, run_id).with_suffix(".lock")):
        with suppress(OSError):
            path.unlink()


@contextmanager
def alive(workspace: Workspace, run_id: str) -> Iterator[None]:
    """This process is carrying out the run. It may say so more than once."""
    if run_id in _ours:
        yield
        return
    marker = _marker(workspace, run_id)
    with workspace.lock(marker.stem):
        _ours.add(run_id)
        try:
            marker.touch()
            yield
        finally:
            _ours.discard(run_id)
            _forget(workspace, run_id)


def close_abandoned_runs(instance: DagsterInstance, workspace: Workspace, *, launcher_ended: bool = False) -> None:
    """Mark them as failed. With `launcher_ended`, runs that were still starting are known to have ended too."""
    for record in instance.get_run_records(RunsFilter(statuses=_UNDER_WAY)):
        run = record.dagster_run
        never_started = launcher_ended and run.status == DagsterRunStatus.STARTING
        if not never_started and not _is_gone(instance, workspace, record):
            continue
        instance.add_run_tags(run.run_id, {ABANDONED_TAG: "true"})
        try:
            if run.status == DagsterRunStatus.CANCELING:
                instance.report_run_canceled(run)
            else:
                instance.report_run_failed(run, "Its process ended. The workspace is whole, and the next run finishes.")
        except Exception:  # A kill can leave the run's own event log unreadable. Then there is nothing of it to keep.
            with suppress(Exception):
                instance.delete_run(run.run_id)
        _forget(workspace, run.run_id)


def _is_gone(instance: DagsterInstance, workspace: Workspace, record: RunRecord) -> bool:
    run, marker = record.dagster_run, _marker(workspace, record.dagster_run.run_id)
    if marker.exists():
        return not workspace.is_locked(marker.stem) and marker.exists()
    if time.time() - record.update_timestamp.timestamp() < _SILENT_SECONDS:
        return False
    if run.status == DagsterRunStatus.STARTING and _waiting_for_workers(instance):
        return False
    try:
        last = instance.get_records_for_run(run.run_id, limit=1, ascending=False).records
    except Exception:  # its event log is unreadable
        return True
    return all(time.time() - event.timestamp >= _SILENT_SECONDS for event in last)


def _waiting_for_workers(instance: DagsterInstance) -> int:
    """How many runs are in Celery's queue, where they may rightly stay for as long as the workers are busy."""
    celery = getattr(instance.run_launcher, "celery", None)
    if celery is None:
        return 0
    with celery.connection_for_read() as connection:
        return int(connection.default_channel.queue_declare(celery.conf.task_default_queue).message_count)


def _causes(instance: DagsterInstance, run: DagsterRun) -> Iterator[SerializableErrorInfo]:
    """Each error that the run recorded, outermost first."""
    for event in instance.all_logs(run.run_id, {DagsterEventType.STEP_FAILURE, DagsterEventType.RUN_FAILURE}):
        error = getattr(event.get_dagster_event().event_specific_data, "error", None)
        while error:
            yield error
            error = error.cause


def was_cancelled(instance: DagsterInstance, run_id: str) -> bool:
    """By its events, as a run that is cancelled while it starts or dies can go on to take another status."""
    return bool(instance.all_logs(run_id, {DagsterEventType.RUN_CANCELING, DagsterEventType.RUN_CANCELED}))


def was_cut_short(instance: DagsterInstance, run: DagsterRun) -> bool:
    """Whether a run failed only because it was killed or interrupted, and so is worth trying again as it is."""
    if run.status != DagsterRunStatus.FAILURE or was_cancelled(instance, run.run_id):
        return False
    return ABANDONED_TAG in run.tags or any(error.cls_name in _INTERRUPTIONS for error in _causes(instance, run))


def why_it_failed(instance: DagsterInstance, run: DagsterRun) -> str:
    """The first error that is not one of Dagster's wrappers, without the name of its class."""
    own = (error for error in _causes(instance, run) if not (error.cls_name or "").startswith("Dagster"))
    return next((error.message.split(": ", 1)[-1].strip() for error in own), f"It ended as {run.status.value.lower()}.")
