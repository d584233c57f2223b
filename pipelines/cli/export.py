"""`export`: the results as one workbook."""

from pathlib import Path

import click

from pipelines.cli.options import user_option, workspace_option, year_option
from pipelines.cli.output import saving
from pipelines.report.wording import printable
from pipelines.workspace.folder import Workspace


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
        doubts = export_workbook(workspace, aside, year, user)
    for doubt in doubts:
        click.echo(printable(doubt), err=True)
    click.echo(f"Saved {output}", err=True)
