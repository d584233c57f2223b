"""`run` and `backfill`: take files in, and bring years up to date through Dagster."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import click

from pipelines.cli.options import Day, Year, workspace_option
from pipelines.core.calendar import today
from pipelines.workspace.folder import DEMO_INPUTS, Workspace

if TYPE_CHECKING:
    from pipelines.engine.intake import How, Intake
    from pipelines.orchestration.update import Update


def take_and_build(
    workspace: Workspace,
    paths: Sequence[Path],
    as_of: date,
    only: Sequence[str] = (),
    *,
    everything: bool = False,
    how: "How | None" = None,
    strict: bool = False,
) -> "Intake":
    """Does the work, and says what it did."""
    from pipelines.cli import summary
    from pipelines.cli.progress import progress
    from pipelines.engine.freshness import Snapshot, reached_date
    from pipelines.orchestration.update import Update, update
    from pipelines.workspace import ledger

    reached = reached_date(workspace, by=today())
    issued: list[Path] = []
    totals: dict[str, Decimal] = {}

    def before_building(so_far: Update) -> None:
        summary.report_intake(so_far.intake, workspace)
        for year in set(only) - set(so_far.known) if not everything else ():
            click.echo(f"The workspace holds nothing for {year}.", err=True)
        if so_far.years:
            issued.extend(ledger.files(workspace, "ledger"))
            totals.update({} if so_far.snapshot.closes_through else summary.ledger_totals(workspace))

    done = update(
        workspace,
        paths,
        as_of,
        only,
        everything=everything,
        how=how,
        strict=strict,
        progress=progress,
        before_building=before_building,
    )
    snapshot = done.snapshot
    if done.years:
        _report_build(done, issued, totals)
    elif done.known:
        click.echo(f"Every year is up to date, as of {as_of}.")
    else:
        advice = f" Put your files in {workspace.inputs}." if workspace.inputs and not only else ""
        click.echo(f"There is no year to work on yet.{advice}")
    if only and (left := Snapshot.take(workspace, as_of).stale_years()):
        click.echo(summary.stale_note(as_of, left, only), err=True)
    summary.report_dates(snapshot, reached)
    summary.report_warnings(workspace, only)
    summary.report_gaps(workspace, only)
    return done.intake


def _report_build(done: "Update", issued: Sequence[Path], totals: Mapping[str, Decimal]) -> None:
    """`issued` and `totals` are the ledger's files and each year's total, as they were before."""
    from pipelines.cli import summary

    snapshot, years = done.snapshot, done.years
    click.echo(f"As of {snapshot.as_of}:")
    if snapshot.closes_through:
        summary.report_years(snapshot.workspace, years, issued)
    else:
        summary.report_open_years(snapshot.workspace, years, totals, snapshot.run_number(years[0]))
    if done.behind:
        summary.report_behind(done.behind)
    for note in done.notes:
        click.echo(f"Note: {note}", err=True)


@click.command()
@click.argument("paths", metavar="[PATH]...", nargs=-1, type=click.Path(path_type=Path, readable=False))
@click.option("--as-of", type=Day(), help="Work out the documents dated up to this day. [default: today]")
@click.option("--year", "years", type=Year(), multiple=True, help="Only this financial year. May be repeated.")
@click.option("--dry-run", is_flag=True, help="Show what each file is, and what it would do. Change nothing.")
@click.option("--replace", "replacing", is_flag=True, help="A changed file replaces its earlier version at that path.")
@click.option("--keep", is_flag=True, help="A changed file counts beside its earlier version.")
@click.option("--strict", is_flag=True, help="If there is a warning, close nothing and exit with status 1.")
@click.option("--clock", type=click.Choice(["utc", "local"]), help="The clock of meter files that do not show one.")
@click.option(
    "--stamps", type=click.Choice(["start", "end"]), help="Which end of its half hour a meter file's time marks."
)
@click.option("--mpan", metavar="M", help="The MPAN of meter files that name none.")
@workspace_option
def run(
    paths: tuple[Path, ...],
    as_of: date | None,
    years: tuple[str, ...],
    dry_run: bool,
    root: Path,
    replacing: bool = False,
    keep: bool = False,
    strict: bool = False,
    **for_meter_files: str | None,
) -> None:
    """Take in files and folders, then bring every affected year up to date.

    In a workspace made by `init`, it first makes the files that count match the `inputs` folder.
    """
    from pipelines.cli.dry_run import try_run
    from pipelines.cli.summary import has_warnings
    from pipelines.engine.intake import How

    if replacing and keep:
        raise click.UsageError("Give --replace or --keep, not both.")
    as_of = as_of or today()
    options = {f"files.{name}": value for name, value in for_meter_files.items() if value}
    how = How(replacing=replacing if replacing or keep else None, options=options)
    if dry_run:
        is_refused, is_warned = try_run(root, paths, as_of, years, how)
    else:
        workspace = Workspace.open(root, create=True)
        how = replace(how, mirror=workspace.inputs)
        intake = take_and_build(workspace, paths, as_of, years, how=how, strict=strict)
        if intake.taken and (root / DEMO_INPUTS).is_dir():
            click.echo(
                f"Warning: {root} also holds the demo's made-up market. For real work, name a new --workspace.",
                err=True,
            )
        is_refused, is_warned = bool(intake.refused), strict and has_warnings(workspace)
    if strict and (is_refused or is_warned):
        click.echo(
            f"With --strict, a {'refusal' if is_refused else 'warning'} is a failure. Nothing was closed.", err=True
        )
    if is_refused or (strict and is_warned):
        raise click.exceptions.Exit(1)


@click.command()
@click.argument("first", type=Year(), required=False)
@click.argument("last", type=Year(), required=False)
@click.option("--as-of", type=Day(), help="[default: the date that the workspace has reached]")
@workspace_option
def backfill(first: str | None, last: str | None, as_of: date | None, root: Path) -> None:
    """Rebuild the years from FIRST to LAST, stale or not, from the store and the ledger.

    With no LAST it goes on to the newest year, as later years rest on earlier ones. With neither, it does all.
    After `gridcharge cluster on`, the years go to the workers.
    """
    from pipelines.engine.freshness import Snapshot, reached_date
    from pipelines.orchestration.services import uses_cluster

    if first and last and first > last:
        raise click.UsageError(f"{first} is after {last}.")
    workspace = Workspace.open(root)
    as_of = as_of or reached_date(workspace) or today()
    years = [year for year in Snapshot.take(workspace, as_of).years if (first or year) <= year <= (last or year)]
    if not years:
        raise click.ClickException("The workspace holds nothing for those years.")
    if uses_cluster(workspace):
        _backfill_on_workers(workspace, years, as_of)
    else:
        take_and_build(workspace, (), as_of, years, everything=True)


def _backfill_on_workers(workspace: Workspace, years: Sequence[str], as_of: date) -> None:
    from pipelines.assets import load_graph
    from pipelines.cli import summary
    from pipelines.orchestration.dispatch import backfill_on_workers
    from pipelines.orchestration.resource import Pipeline
    from pipelines.workspace import ledger

    issued = ledger.files(workspace, "ledger")
    backfill_on_workers(Pipeline(workspace, load_graph(workspace), partial(click.echo, err=True)), years, as_of)
    click.echo(f"As of {as_of}:")
    summary.report_years(workspace, years, issued)
    summary.report_warnings(workspace, years)
    summary.report_gaps(workspace, years)
