"""`init`, `close` and `reopen`: open and closed books."""

import os
import shlex
import subprocess
import sys
from datetime import date
from pathlib import Path

import click

from pipelines.cli.options import Day, workspace_option
from pipelines.core.calendar import today
from pipelines.core.errors import UserError
from pipelines.report.roles import ROLES
from pipelines.report.wording import count, pounds
from pipelines.workspace.folder import Workspace, default_root


@click.command()
@click.argument("folder", metavar="[DIR]", required=False, type=click.Path(file_okay=False, path_type=Path))
@click.option(
    "--role",
    type=click.Choice(list(ROLES), case_sensitive=False),
    help="Put an empty workbook in `inputs`, with a sheet for each table that this kind of user needs.",
)
@workspace_option
def init(folder: Path | None, root: Path, role: str | None = None) -> None:
    """Make a workspace with open books and an `inputs` folder, at DIR or else --workspace.

    Add, edit or delete files in that folder and run again, and the results are as if it had always been so.
    """
    root = folder or root
    existed = (root / "workspace.json").is_file()
    workspace = Workspace.init(root)
    click.echo(f"{root} is already a workspace with an inputs folder." if existed else f"Made a workspace in {root}.")
    where = "" if workspace.root == default_root().resolve() else f" --workspace {_as_typed(root)}"
    if role is None:
        click.echo(f"Put your files in {root / 'inputs'}, and then use `gridcharge run{where}`.")
        click.echo(f"For a workbook to fill in, use `gridcharge init{where} --role {'|'.join(ROLES)}`, with one role.")
        return
    book = root / "inputs" / f"{role}.xlsx"
    is_new = _add_workbook(workspace.root / "inputs" / book.name, role)
    click.echo(f"Wrote {book}, which is empty." if is_new else f"{book} is already there, and was left as it is.")
    steps = [
        "Fill in that workbook, starting from its first sheet. Save any other files of yours beside it.",
        f"`gridcharge download {' '.join(ROLES[role].downloads)}{where}` fetches the published figures.",
        f"`gridcharge run{where}` works out the charges, and says what is missing.",
        f"`gridcharge check FILE{where}` compares an invoice that you received with them.",
    ]
    click.echo("\n".join(["Next:", *(f"  {number}. {step}" for number, step in enumerate(steps, 1))]))


def _as_typed(path: Path) -> str:
    """Windows' shells know only double quotation marks, and take a backslash as it is."""
    return subprocess.list2cmdline([str(path)]) if sys.platform == "win32" else shlex.quote(str(path))


def _add_workbook(path: Path, role: str) -> bool:
    """False if that name is taken."""
    from pipelines.report.role_workbook import role_workbook
    from pipelines.workspace.durable import write_bytes

    if os.path.lexists(path):
        return False
    write_bytes(path, role_workbook(role), overwrite=False)
    return True


@click.command()
@click.option("--through", type=Day(), required=True, help="Close the documents dated up to this day.")
@click.option("--accept-warnings", is_flag=True, help="Close even though there are warnings.")
@workspace_option
def close(through: date, accept_warnings: bool, root: Path) -> None:
    """Seal the drafts dated up to a day, as the last run gave them.

    A closed document never changes. Later corrections are made by further documents, unless you reopen it.
    """
    from pipelines.cli import summary
    from pipelines.engine.books import close_books
    from pipelines.engine.folders import unmirrored
    from pipelines.workspace.results import read_published

    workspace = Workspace.open(root)

    def approve() -> None:
        waiting = unmirrored(workspace)
        for text in waiting:
            click.echo(f"Warning: {text}", err=True)
        if (found := summary.report_warnings(workspace, in_full=True) + len(waiting)) and not accept_warnings:
            raise UserError(
                f"Nothing was closed, because of {count(found, 'warning')}. Mend the files and run again, or close "
                "with --accept-warnings."
            )

    last = min(through, today())
    closed = close_books(workspace, last, approve)
    if closed.documents:
        click.echo(f"Closed {count(closed.documents, 'document')} dated up to {last}: {pounds(closed.total_gbp)}.")
    else:
        click.echo(f"There are no drafts dated up to {last}, so no document was closed.")
    if through > last:
        click.echo(f"Nothing dated after today, {last}, is ever closed.", err=True)
    reached = min(found.as_of for found in read_published(workspace).values())
    if reached < last:
        click.echo(f"The results are as of {reached}. To close later documents, run as of {last} first.", err=True)


def _at_terminal() -> bool:
    return sys.stdin.isatty()


@click.command()
@click.option("--from", "first_day", type=Day(), help="Only the documents dated from this day on. [default: all]")
@click.option("--yes", is_flag=True, help="Do not ask first.")
@workspace_option
def reopen(first_day: date | None, yes: bool, root: Path) -> None:
    """Turn closed documents back into drafts, so that the next run works them out again.

    Corrections taken in since then count from the start. The old documents are kept in `superseded_ledger`.
    """
    from pipelines.engine.books import closed_from, reopen_books
    from pipelines.workspace.store import Store

    workspace, since = Workspace.open(root), f" dated from {first_day}" if first_day else ""
    if _at_terminal() and not yes:
        closed, is_anything = closed_from(Store.read(workspace), first_day or date.min)
        if is_anything:
            asked = f"Reopen {count(closed.documents, 'closed document')}{since}, for {pounds(closed.total_gbp)}?"
            click.confirm(asked, abort=True)
    reopened = reopen_books(workspace, first_day or date.min)
    if reopened is None:
        click.echo(f"There are no closed documents{since}, so nothing was reopened.")
        return
    click.echo(
        f"Reopened {count(reopened.documents, 'document')}{since}: {pounds(reopened.total_gbp)}. They are kept in "
        "superseded_ledger. The next `gridcharge run` works them out again."
    )
