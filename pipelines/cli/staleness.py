"""Says when the results that a command reads are behind the user's files."""

from collections.abc import Iterator
from pathlib import Path

import click

from pipelines.core.calendar import today
from pipelines.core.errors import UserError
from pipelines.report.wording import count, printable
from pipelines.workspace.folder import Workspace


def out_of_date(workspace: Workspace, year: str | None = None) -> Iterator[str]:
    from pipelines.engine.folders import unmirrored
    from pipelines.engine.freshness import Snapshot
    from pipelines.workspace.results import read_published

    as_of = {name: found.as_of for name, found in read_published(workspace).items() if year in (None, name)}
    snapshot = Snapshot.take(workspace, max(as_of.values(), default=today()))
    if stale := [
        each for each in sorted({*snapshot.stale_years(), *as_of.keys() - snapshot.years}) if year in (None, each)
    ]:
        yield (
            f"The results for {', '.join(stale)} are out of date: the files, the settings, the as-of date or "
            "gridcharge itself changed after they were worked out."
        )
    if waiting := unmirrored(workspace):
        others = f" So it is with {count(len(waiting) - 1, 'other file')}." if len(waiting) > 1 else ""
        yield f"The results are out of date: {waiting[0]}{others}"


def open_to_read(root: Path, year: str | None = None) -> Workspace:
    """The results can still be read, whatever is wrong with the files or the settings."""
    workspace = Workspace.open(root)
    try:
        notes = [f"{why} Use `gridcharge run` first." for why in out_of_date(workspace, year)]
    except (UserError, OSError) as error:
        notes = [f"The results may be out of date: {error}"]
    for note in notes:
        click.echo(printable(f"Note: {note}"), err=True)
    return workspace
