"""`withdraw`, `restore` and `verify`: the store and the ledger themselves."""

from pathlib import Path

import click

from pipelines.cli.options import workspace_option
from pipelines.core.calendar import today
from pipelines.workspace.folder import Workspace

_NEXT = "The next `gridcharge run` works out what that changes."


@click.command()
@click.argument("file")
@workspace_option
def withdraw(file: str, root: Path) -> None:
    """Stop a file that was taken in from counting. History keeps it.

    FILE is the file itself, its name, or the start of its hash from `gridcharge show source_files`. Where
    several versions of one path count, it lists them for you to choose.
    """
    from pipelines.workspace import store

    stored, was_counting = store.withdraw(Workspace.open(root), file)
    click.echo(f"Withdrew {stored.name}. {_NEXT}" if was_counting else f"{stored.name} was already withdrawn.")


@click.command()
@click.argument("file")
@workspace_option
def restore(file: str, root: Path) -> None:
    """Make a withdrawn file count again, as the newest."""
    from pipelines.engine.freshness import reached_date
    from pipelines.workspace import store

    workspace = Workspace.open(root)
    stored = store.restore(workspace, file, reached_date(workspace) or today())
    click.echo(f"Restored {stored.name}. {_NEXT}")


@click.command()
@workspace_option
def verify(root: Path) -> None:
    """Check the workspace's hashes and the identities of its closed, draft and superseded documents."""
    from pipelines.workspace.verify import problems

    found = problems(Workspace.open(root))
    for problem in found:
        click.echo(f"{problem}.", err=True)
    if found:
        raise click.exceptions.Exit(1)
    click.echo("The store, the ledger and the results match their hashes, and the ledger's identities hold.")
