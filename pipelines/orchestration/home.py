"""The workspace's own Dagster instance."""

import os
import shutil
import time
from contextlib import suppress
from pathlib import Path

from dagster import DagsterInstance, DagsterRunStatus, RunsFilter

import pipelines
from pipelines.orchestration.partitions import years_of
from pipelines.workspace.durable import write_text
from pipelines.workspace.folder import Workspace, year_folder

# A run locks its years within moments of starting. One that has not after this long is no longer there.
_ABANDONED_SECONDS = 90
ABANDONED_TAG = "gridcharge/abandoned"


def default_configuration() -> Path:
    """dagster.yaml is inside the package in a wheel, and beside it in a checkout."""
    package = Path(pipelines.__file__).parent
    return next(path for path in (package / "dagster.yaml", package.parent / "dagster.yaml") if path.is_file())


def open_instance(workspace: Workspace) -> DagsterInstance:
    home = workspace.dagster_home
    os.environ["DAGSTER_DISABLE_TELEMETRY"] = "1"
    with workspace.lock("dagster"):
        if not (home / "dagster.yaml").is_file():
            write_text(home / "dagster.yaml", default_configuration().read_text(encoding="utf-8"))
        if not (home / "history").is_dir() and "storage:" not in (home / "dagster.yaml").read_text(encoding="utf-8"):
            # A kill while Dagster was creating its SQLite files would leave ones that it cannot open.
            with workspace.scratch() as folder:
                shutil.copy(home / "dagster.yaml", folder)
                with DagsterInstance.from_config(str(folder)) as fresh:
                    _ = fresh.run_storage, fresh.event_log_storage, fresh.schedule_storage
                for name in ("schedules", "history"):
                    shutil.rmtree(home / name, ignore_errors=True)
                    (folder / name).rename(home / name)
        return DagsterInstance.from_config(str(home))


def close_abandoned_runs(instance: DagsterInstance, workspace: Workspace) -> None:
    """Mark as failed the runs whose processes were killed, which Dagster would show as running for ever."""
    for record in instance.get_run_records(RunsFilter(statuses=[DagsterRunStatus.STARTED])):
        run, years = record.dagster_run, years_of(record.dagster_run.tags)
        if not years or time.time() - (record.start_time or time.time()) < _ABANDONED_SECONDS:
            continue
        if not any(workspace.is_locked(name) for name in ("inbox", *map(year_folder, years))):
            instance.add_run_tags(run.run_id, {ABANDONED_TAG: "true"})
            # A kill can also leave the run's own event log unreadable. Then there is nothing of it to keep.
            try:
                instance.report_run_failed(
                    run, "Its process ended. The workspace is whole, and the next run finishes the work."
                )
            except Exception:
                with suppress(Exception):
                    instance.delete_run(run.run_id)
