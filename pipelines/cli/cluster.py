"""`cluster` and `worker`: one workspace, and several machines."""

import os
from pathlib import Path

import click

from pipelines.cli.options import workspace_option
from pipelines.core.errors import UserError
from pipelines.workspace.folder import Workspace


@click.command()
@click.argument("switch", type=click.Choice(["on", "off"]))
@workspace_option
def cluster(switch: str, root: Path) -> None:
    """Send the workspace's backfills and UI runs to workers, or go back to one machine.

    A cluster needs the `cluster` extra, GRIDCHARGE_POSTGRES_URL and GRIDCHARGE_REDIS_URL.
    """
    from pipelines.orchestration import home, services

    if switch == "on":
        services.require_postgres()
        services.require_redis()
    workspace = Workspace.open(root, create=switch == "on")
    if workspace.is_locked("ui"):
        raise UserError("Stop `gridcharge ui` first, as it reads the configuration only when it starts.")
    if kept := home.configure(workspace, cluster=switch == "on"):
        click.echo(f"Your own dagster.yaml is now {kept}.")
    home.open_instance(workspace).dispose()
    if switch == "on":
        click.echo("Backfills and the UI's runs now go to workers. Start one on each machine with `gridcharge worker`.")
    else:
        click.echo("The workspace now runs on this machine alone.")


@click.command()
@click.option("--runs", type=click.IntRange(1), default=1, show_default=True, help="How many runs to take at once.")
@workspace_option
def worker(runs: int, root: Path) -> None:
    """Carry out a cluster's runs. SIGTERM stops it once the run in hand has finished."""
    from pipelines.cli.ui import dagster_environment
    from pipelines.orchestration.services import uses_cluster

    workspace = Workspace.open(root)
    if not uses_cluster(workspace):
        raise UserError(f"{root} runs on one machine. Switch it with `gridcharge cluster on`.")
    os.environ.update(dagster_environment(workspace))
    from pipelines.orchestration.worker import work

    click.echo(f"Taking runs for {workspace.root}.")
    raise click.exceptions.Exit(work(workspace, runs))
