"""`export`: the results as one workbook."""

from collections.abc import Iterator
from pathlib import Path

import click

from pipelines.cli.options import user_option, workspace_option, year_option
from pipelines.cli.output import saving
from pipelines.cli.staleness import out_of_date
from pipelines.core.calendar import today
from pipelines.report.wording import long_date, printable
from pipelines.workspace.folder import DEMO_INPUTS, Workspace


def _staleness(workspace: Workspace, year: str | None) -> Iterator[str]:
    from pipelines.workspace.results import read_published

    dates = [found.as_of for name, found in read_published(workspace).items() if year in (None, name)]
    if (workspace.root / DEMO_INPUTS).is_dir():
        yield "This workspace holds the demo's made-up market. Its companies and figures are not real."
    yield from (f"{why} Use `gridcharge run`, and export again." for why in out_of_date(workspace, year))
    if any(as_of > today() for as_of in dates):
        yield f"The as-of date is in the future, so documents dated after {long_date(today())} are a projection."


@click.command()
@click.option(
    "--output",
    type=click.Path(dir_okay=False, path_type=Path),
    metavar="FILE.xlsx",
    required=True,
    help="The workbook.",
)
@year_option
@user_option
@workspace_option
def export(output: Path, year: str | None, user: str | None, root: Path) -> None:
    """Save the results as one workbook: a summary, and then a sheet for each table."""
    from pipelines.report.export import export_workbook

    if output.suffix.lower() != ".xlsx":
        raise click.UsageError("--output must end in .xlsx. For other formats, use `gridcharge show TABLE --output`.")
    workspace = Workspace.open(root)
    if workspace.inputs and output.resolve().is_relative_to(workspace.inputs.resolve()):
        raise click.UsageError(f"Save it outside {workspace.inputs}, or the next run would read it as an input.")
    with saving(output) as aside:
        doubts = export_workbook(workspace, aside, year, user, _staleness(workspace, year))
    for doubt in doubts:
        click.echo(printable(doubt), err=True)
    click.echo(f"Saved {output}", err=True)
