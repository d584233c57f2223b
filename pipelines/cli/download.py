"""`download`: published files, and the only command that uses the network."""

import shlex
from contextlib import ExitStack, closing
from pathlib import Path
from typing import TYPE_CHECKING

import click

from pipelines.cli.options import Year, workspace_option
from pipelines.cli.progress import progress
from pipelines.report.wording import count
from pipelines.workspace.folder import Workspace, default_root

if TYPE_CHECKING:
    from pipelines.download.keeping import Kept

_SUBJECTS = ("tariffs", "bank-rate", "bsuos", "demand", "peaks", "units", "volumes")
_MOST_UNITS = 50  # whose volumes are got without their being named


@click.command()
@click.argument("subjects", metavar=f"[{'|'.join(_SUBJECTS)}]...", nargs=-1, type=click.Choice(_SUBJECTS))
@click.option(
    "--year",
    "years",
    type=Year(),
    multiple=True,
    help="A financial year, such as 2024/25. It can be repeated. [default: the workspace's, else the last three]",
)
@click.option("--unit", "units", multiple=True, help="A BM Unit whose volumes to get. [default: your stations' units]")
@workspace_option
def download(subjects: tuple[str, ...], years: tuple[str, ...], units: tuple[str, ...], root: Path) -> None:
    """Save published files from NESO, Elexon and the Bank of England in `inputs/published`. It runs nothing.

    With no subject it gets them all, but `units` only if the setting files.parties names your parties, and `volumes`
    only if you have power stations. A subject that fails keeps nothing, and leaves your earlier files as they were.
    """
    from pipelines.download import wanted
    from pipelines.download.client import Client, Failure
    from pipelines.download.keeping import downloads, keep
    from pipelines.download.subjects import SUBJECTS, Order
    from pipelines.workspace.settings import read_settings
    from schemas.files import PARTIES

    workspace = Workspace.open(root)
    chosen = subjects or [name for name in SUBJECTS if name != "units" or read_settings(workspace)[PARTIES]]
    span, is_whole, is_changed = sorted(set(years)) or wanted.usual_years(workspace), True, False
    with workspace.lock("download"), ExitStack() as stack:
        say = stack.enter_context(progress())
        clients = {service: stack.enter_context(closing(Client(service, say))) for service, _ in SUBJECTS.values()}
        for name in (name for name in SUBJECTS if name in chosen):
            (service, fetch), order = SUBJECTS[name], Order(downloads(workspace), span)
            try:
                if name == "volumes":
                    order.units = sorted({unit.strip().upper() for unit in units}) or wanted.station_units(workspace)
                    if not units and not 0 < len(order.units) <= _MOST_UNITS:
                        cause = f"Your bm_units have {count(len(order.units), 'unit')} of power stations"
                        if subjects or order.units:
                            click.echo(f"{name}: none was asked for. {cause}: name those you want with --unit.")
                        continue
                kept = keep(workspace, fetch(clients[service], order))
            except Failure as failure:
                click.echo(f"{name}: nothing was saved. {failure}.", err=True)
                is_whole = False
                continue
            _report(name, kept, order.notes)
            for text in order.lacking:
                click.echo(f"{name}: {text}. Save it from NESO's data portal into {order.folder}.", err=True)
            is_whole &= not order.lacking
            is_changed |= any(file.outcome != "unchanged" for file in kept)
    if is_changed:
        named = "" if workspace.inputs else f" {shlex.quote(str(downloads(workspace)))}"
        where = "" if workspace.root == default_root().resolve() else f" --workspace {shlex.quote(str(root))}"
        click.echo(f"The files are in {downloads(workspace)}. Use `gridcharge run{named}{where}` to take them in.")
    if not is_whole:
        raise click.exceptions.Exit(1)


def _report(subject: str, kept: "list[Kept]", notes: list[str]) -> None:
    click.echo(f"{subject}: {count(len(kept), 'file') if kept else 'there was nothing to save'}")
    for file in kept:
        click.echo(f"  {file.name}: {file.outcome}, {count(file.rows, 'row')} of {file.table}")
    for note in (*(f"{file.name}: {note}" for file in kept for note in file.notes), *notes):
        click.echo(f"  {note}.")
