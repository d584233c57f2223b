"""A Celery worker that carries out the runs that Dagster's launcher sends it."""

import os
import socket
import warnings
from contextlib import ExitStack
from typing import Any

from celery import signals

from pipelines.orchestration.home import open_instance
from pipelines.orchestration.internals import celery_app
from pipelines.orchestration.liveness import alive
from pipelines.workspace.folder import Workspace


def work(workspace: Workspace, runs_at_once: int) -> int:
    """Celery runs in this process, so a signal reaches it: `dagster-celery worker start` would leave it running."""
    with open_instance(workspace) as instance:
        app, run_id = celery_app(instance)
    app.conf.update(
        worker_disable_prefetch=True,  # a busy worker leaves the next run in the queue for another
        worker_max_tasks_per_child=1,  # each run has a new process, and gives its memory back
        worker_proc_alive_timeout=120,
    )
    held = ExitStack()

    # The definitions take a while to load, and a kill in that time must be noticed too.
    def begin(kwargs: dict[str, Any], **_: Any) -> None:
        held.enter_context(alive(workspace, run_id(kwargs)))

    signals.task_prerun.connect(begin, weak=False)
    signals.task_postrun.connect(lambda **_: held.close(), weak=False)
    worker = app.Worker(
        hostname=f"gridcharge-{os.getpid()}@{socket.gethostname()}",
        concurrency=runs_at_once,
        loglevel="WARNING",
        quiet=True,
        without_gossip=True,
        without_mingle=True,
    )
    with warnings.catch_warnings(action="ignore"):
        worker.start()
    return int(worker.exitcode or 0)
