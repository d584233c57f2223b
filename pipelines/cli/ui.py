"""`ui`: Dagster's web server and daemon on the workspace."""

import os
import socket
import sys
from pathlib import Path

import click

from pipelines.cli.options import workspace_option
from pipelines.core.errors import UserError
from pipelines.workspace.folder import ENVIRONMENT_VARIABLE, Workspace

_LOOPBACK = "127.0.0.1"


def dagster_environment(workspace: Workspace) -> dict[str, str]:
    """For a Dagster process of its own. The instance and dbt's manifest are made first, so that none races to."""
    from pipelines.engine.dbt_project import DbtProject
    from pipelines.orchestration.home import open_instance

    open_instance(workspace).dispose()
    DbtProject(workspace.cache)
    return {
        # The sensor takes files in, and a whole market's can take minutes.
        "DAGSTER_SENSOR_GRPC_TIMEOUT_SECONDS": "3600",
        **os.environ,
        "DAGSTER_HOME": str(workspace.dagster_home),
        "PATH": os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")]),
        "PYTHONWARNINGS": "ignore",
        ENVIRONMENT_VARIABLE: str(workspace.root),
    }


@click.command()
@click.option("--port", type=click.IntRange(1, 65535), default=3000, show_default=True, help="The port on loopback.")
@workspace_option
def ui(port: int, root: Path) -> None:
    """Start Dagster's UI, with the inbox sensor and the daily schedule. Ctrl-C stops it."""
    workspace = Workspace.open(root, create=True)
    try:
        socket.create_server((_LOOPBACK, port)).close()
    except OSError as error:
        raise UserError(f"Port {port} is not free. Choose another with --port.") from error
    click.echo(f"Starting Dagster at http://{_LOOPBACK}:{port}. Files put in {workspace.inbox} are taken in.")
    environment = dagster_environment(workspace)
    command = ["dev", "--host", _LOOPBACK, "--port", str(port), "--module-name", "pipelines.definitions"]
    os.chdir(workspace.dagster_home)
    os.execve(sys.executable, [sys.executable, "-m", "dagster", *command, "--log-level", "warning"], environment)
