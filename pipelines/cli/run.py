"""`run` and `backfill`: take files in, and bring years up to date through Dagster."""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace
from datetime import date
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import click

from pipelines.cli.options import Day, Year, workspace_option
from pipelines.core.calendar import today
from pipelines.workspace.folder import DEMO_INPUTS, Workspace

if TYPE_CHECKING:
    from pipelines.engine.freshness import Snapshot
    from pipelines.engine.intake import How, Intake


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
    """Dagster and dbt are imported only if some year is stale."""
    from pipelines.cli import summary
    from pipelines.cli.progress import progress
    from pipelines.engine.freshness import Snapshot, drop_empty_years, reached_date
    from pipelines.engine.intake import take_in

    reached = reached_date(workspace, by=today())
    with progress() as tell:
        intake = take_in(workspace, paths, as_of, tell, how=how)
    summary.report_intake(intake, workspace)
    snapshot = drop_empty_years(workspace, as_of, only)
    for year in set(only) - set(snapshot.years) if not everything else ():
        click.echo(f"The workspace holds nothing for {year}.", err=True)
    known = [year for year in snapshot.years if year in only or not only]
    years = known if everything or not known else snapshot.stale_years(known)
    if years:
        _build(snapshot, years, everything=everything, strict=strict, any_refused=bool(intake.refused))
    elif known:
        click.echo(f"Every year is up to date, as of {as_of}.")
    else:
        advice = f" Put your files in {workspace.inputs}." if workspace.inputs and not only else ""
        click.echo(f"There is no year to work on yet.{advice}")
    if only and (left := Snapshot.take(workspace, as_of).stale_years()):
        click.echo(f"Not up to date as of {as_of}: {', '.join(left)}. Run without --year for those.", err=True)
    summary.report_dates(snapshot, reached)
    summary.report_warnings(workspace, only)
    summary.report_gaps(workspace, only)
    return intake


def _build(snapshot: "Snapshot", years: Sequence[str], *, everything: bool, strict: bool, any_refused: bool) -> None:
    from pipelines.cli import summary
    from pipelines.cli.progress import progress
    from pipelines.engine.plausibility import SUITE, PlausibilityChecker
    from pipelines.workspace import ledger

    workspace = snapshot.workspace
    issued = ledger.files(workspace, "ledger")
    before = {} if snapshot.closes_through else summary.ledger_totals(workspace)
    with progress() as tell, closing(PlausibilityChecker()) as checker:
        tell("Starting Dagster and dbt")
        entries = {
            snapshot.published[y].built_from.get("journal_entries") if y in snapshot.published else None for y in years
        }
        if everything or entries != {snapshot.store.entries}:
            checker.start()
        from pipelines.assets import load_graph
        from pipelines.engine.behind import behind_closed
        from pipelines.engine.commit import ALWAYS, NEVER, UNLESS_WARNED
        from pipelines.orchestration.definitions import materialise
        from pipelines.orchestration.resource import Pipeline

        pipeline = Pipeline(workspace, load_graph(workspace), tell, checker)
        # This comes first, so that it compares only the documents that were closed before the run.
        behind = behind_closed(pipeline.graph, snapshot, years, tell)
        may_close = ALWAYS if not strict else NEVER if any_refused else UNLESS_WARNED
        materialise(pipeline, snapshot, years, everything=everything, closing=may_close)
    click.echo(f"As of {snapshot.as_of}:")
    if snapshot.closes_through:
        summary.report_years(workspace, years, issued)
    else:
        summary.report_open_years(workspace, years, before, snapshot.run_number(years[0]))
    summary.report_behind(behind)
    judged = {(expectation.table, expectation.name) for expectation in SUITE}  # those are among the warnings
    for check in pipeline.warnings:
        if (check.table, check.name) not in judged:
            click.echo(f"Note: {check.table}: {check.message}", err=True)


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
