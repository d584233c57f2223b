"""Celery's run launcher, made to record a cancellation."""

from typing import TYPE_CHECKING

from dagster import DagsterRunStatus

from pipelines.orchestration.services import has_cluster_extra

if TYPE_CHECKING or has_cluster_extra():
    from dagster_celery.launcher import CeleryRunLauncher as _Launcher
else:  # nothing configures the launcher without the extra, but the module can still be imported
    _Launcher = object


class CeleryRunLauncher(_Launcher):
    """Dagster's own only signals the worker, so the run would look killed, and killed runs are sent again."""

    def terminate(self, run_id: str) -> bool:
        run = self._instance.get_run_by_id(run_id)
        if run is None or run.is_finished:
            return False
        self._instance.report_run_canceling(run)
        if run.status in (DagsterRunStatus.NOT_STARTED, DagsterRunStatus.STARTING):
            # No worker may be there to hear. Whichever takes the run later finds it cancelled, and leaves it.
            self._instance.report_run_canceled(run)
            return True
        return super().terminate(run_id)
