"""`ui`: Dagster's web server and daemon on the workspace."""

import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import click

from pipelines.cli.options import workspace_option
from pipelines.core.errors import UserError
from pipelines.workspace.folder import ENVIRONMENT_VARIABLE, Workspace

_LOOPBACK = "127.0.0.1"
_DYING_SECONDS = 10


def dagster_environment(workspace: Workspace) -> dict[str, str]:
    """For a Dagster process of its own. The instance and dbt's manifest are made first, so that none races to."""
    from pipelines.engine.dbt_project import DbtProject
    from pipelines.orchestration import services
    from pipelines.orchestration.home import SENSOR_PATIENCE, open_instance

    if services.uses_cluster(workspace):
        services.require_redis()
    open_instance(workspace).dispose()
    DbtProject(workspace.cache)
    return {
        **SENSOR_PATIENCE,
        **os.environ,
        "DAGSTER_HOME": str(workspace.dagster_home),
        "PATH": os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")]),
        "PYTHONWARNINGS": "ignore",
        ENVIRONMENT_VARIABLE: str(workspace.root),
    }


def _clock_notice(workspace: Workspace) -> str:
    from pipelines.engine.freshness import reached_date
    from pipelines.engine.inbox import automatic_as_of

    reached, automatic = reached_date(workspace), automatic_as_of(workspace)
    notice = f"Files put in {workspace.inbox}, and the daily schedule, issue what is due up to {automatic}."
    if reached and reached < automatic:
        notice += f" The workspace is at {reached}: to keep it there, set automation.as_of in settings.toml."
    return notice


def _close_runs(workspace: Workspace) -> None:
    """Runs end with the UI that launched them, unless they were sent to workers."""
    from pipelines.orchestration.home import open_instance
    from pipelines.orchestration.liveness import close_abandoned_runs
    from pipelines.orchestration.services import uses_cluster

    if not uses_cluster(workspace):
        with open_instance(workspace) as instance:
            close_abandoned_runs(instance, workspace, launcher_ended=True)


def _is_listening(port: int) -> bool:
    with suppress(OSError), socket.create_connection((_LOOPBACK, port), timeout=1):
        return True
    return False


def _wait_until_gone(group: int) -> None:
    """A killed process takes a moment to give up its locks. One that nobody reaps never leaves its group."""
    deadline = time.monotonic() + _DYING_SECONDS
    with suppress(ProcessLookupError, PermissionError):
        while sys.platform != "win32" and time.monotonic() < deadline:
            os.killpg(group, 0)
            time.sleep(0.1)


def _serve(workspace: Workspace, port: int) -> None:
    """Returns only if Dagster ends by itself."""
    from pipelines.orchestration import supervisor
    from pipelines.orchestration.home import IMPORT_FROM, MODULE

    dagster = [sys.executable, "-m", "dagster", "dev", "--host", _LOOPBACK, "--port", str(port)]
    dagster += ["--module-name", MODULE, "--working-directory", str(IMPORT_FROM), "--log-level", "warning"]
    process = subprocess.Popen(
        [sys.executable, "-P", supervisor.__file__, *dagster],
        env=dagster_environment(workspace),
        cwd=workspace.dagster_home,
        stdin=subprocess.PIPE,
        # Ctrl-C is for this process alone. Each system ignores the other's way of saying so.
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )
    try:
        is_ready = False
        while process.poll() is None:
            if not is_ready and (is_ready := _is_listening(port)):
                click.echo(f"Ready at http://{_LOOPBACK}:{port}. Ctrl-C stops it.")
            time.sleep(0.5)  # on Windows, Ctrl-C does not interrupt a wait for a process
    finally:
        process.communicate()  # closes the supervisor's stdin, and waits while it ends everything
        _wait_until_gone(process.pid)


@click.command()
@click.option("--port", type=click.IntRange(1, 65535), default=3000, show_default=True, help="The port on loopback.")
@workspace_option
def ui(port: int, root: Path) -> None:
    """Start Dagster's UI, with the inbox sensor and the daily schedule. Ctrl-C stops it."""

    def refuse() -> None:
        raise UserError(f"`gridcharge ui` is already running on {root}.")

    workspace = Workspace.open(root, create=True)
    with workspace.lock("ui", on_wait=refuse):
        try:
            socket.create_server((_LOOPBACK, port)).close()
        except OSError as error:
            raise UserError(f"Port {port} is not free. Choose another with --port.") from error
        for stop in (signal.SIGINT, signal.SIGTERM):
            signal.signal(stop, signal.default_int_handler)
        try:
            click.echo(f"{_clock_notice(workspace)}\nStarting Dagster at http://{_LOOPBACK}:{port}...")
            _close_runs(workspace)
            _serve(workspace, port)
        except KeyboardInterrupt:
            _close_runs(workspace)
            click.echo("Stopped.")
        else:
            raise UserError("Dagster stopped by itself. Its messages are above.")
