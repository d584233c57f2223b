"""`run` and `backfill`: take files in, and bring years up to date through Dagster."""

from collections.abc import Sequence
from contextlib import ExitStack, closing
from datetime import date
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

import click

from pipelines.cli.options import Day, Year, workspace_option
from pipelines.core.calendar import today
from pipelines.report.wording import count
from pipelines.workspace.folder import DEMO_INPUTS, Workspace

if TYPE_CHECKING:
    from pipelines.engine.intake import Intake


def _import_dagster_and_dbt() -> None:
    for name in ("pipelines.orchestration.definitions", "dbt.cli.main", "dbt.adapters.duckdb"):
        import_module(name)


def take_and_build(
    workspace: Workspace, paths: Sequence[Path], as_of: date, only: Sequence[str] = (), *, everything: bool = False
) -> "Intake":
    """Dagster and dbt are imported only if some year is stale."""
    from pipelines.cli import summary
    from pipelines.cli.progress import progress
    from pipelines.engine.freshness import Snapshot, reached_date
    from pipelines.engine.intake import take_in
    from pipelines.engine.plausibility import Judge
    from pipelines.workspace import ledger

    reached = reached_date(workspace)
    with progress() as tell:
        intake = take_in(workspace, paths, as_of, tell, preload=_import_dagster_and_dbt)
    summary.report_intake(intake)
    snapshot, issued = Snapshot.take(workspace, as_of), ledger.files(workspace, "ledger")
    for year in set(only) - set(snapshot.years) if not everything else ():
        click.echo(f"The workspace holds nothing for {year}.", err=True)
    known = [year for year in snapshot.years if year in only or not only]
    years = known if everything or not known else snapshot.stale_years(known)
    if not years:
        click.echo(f"Every year is up to date, as of {as_of}." if known else "There is no year to work on yet.")
    else:
        with progress() as tell, closing(Judge()) as judge:
            tell("Starting Dagster and dbt")
            if intake.taken or everything:
                judge.start()
            from pipelines.assets import load_graph
            from pipelines.orchestration.definitions import materialise
            from pipelines.orchestration.resource import Pipeline

            pipeline = Pipeline(workspace, load_graph(workspace), tell, judge)
            materialise(pipeline, snapshot, years, everything=everything)
        click.echo(f"As of {as_of}:")
        summary.report_years(workspace, years, issued)
        for check in pipeline.warnings:
            click.echo(f"Warning: {check.table}: {check.message}", err=True)
    if reached and reached > as_of:
        click.echo(
            f"Warning: the workspace had reached {reached}. Results are now as of {as_of}, but the ledger keeps what "
            f"was issued after that. To return, run again with --as-of {reached}.",
            err=True,
        )
    summary.report_gaps(workspace, only)
    return intake


def _dry_run(root: Path, paths: Sequence[Path], as_of: date, only: Sequence[str]) -> "Intake":
    import tempfile

    from pipelines.assets import load_graph
    from pipelines.cli import summary
    from pipelines.cli.output import text_table
    from pipelines.cli.progress import progress
    from pipelines.engine.commit import bring_up_to_date
    from pipelines.engine.intake import take_in
    from pipelines.workspace import ledger
    from pipelines.workspace.query import open_duckdb

    with ExitStack() as stack:
        exists = (root / "workspace.json").is_file()
        real = Workspace.open(
            root if exists else Path(stack.enter_context(tempfile.TemporaryDirectory())), create=not exists
        )
        trial = stack.enter_context(real.sandbox())
        if not exists and (root / "settings.toml").is_file():
            trial.settings_file.write_bytes((root / "settings.toml").read_bytes())
        issued = ledger.files(trial, "ledger")
        with progress() as tell:
            intake = take_in(trial, paths, as_of, tell)
            tell("Working out what would be issued")
            bring_up_to_date(load_graph(real), trial, as_of, only)
        summary.report_reading(intake)
        documents = open_duckdb().sql(f"""
            select document_id, document_date, kind, user_id,
                sum(amount_gbp) as amount_gbp, sum(interest_gbp) as interest_gbp
            from ({summary.new_lines(trial, issued)}) group by all order by document_date, document_id
        """)
        rows = documents.fetchall()
        if rows:
            click.echo(text_table(documents.columns, rows))
        click.echo(f"Dry run as of {as_of}: {count(len(rows), 'document')} would be issued. Nothing was changed.")
        summary.report_gaps(trial, only)
        return intake


@click.command()
@click.argument("paths", metavar="[PATH]...", nargs=-1, type=click.Path(path_type=Path, readable=False))
@click.option("--as-of", type=Day(), help="Issue the documents dated up to this day. [default: today]")
@click.option("--year", "years", type=Year(), multiple=True, help="Only this financial year. May be repeated.")
@click.option("--dry-run", is_flag=True, help="Show what would be issued. Take nothing in, and issue nothing.")
@workspace_option
def run(paths: tuple[Path, ...], as_of: date | None, years: tuple[str, ...], dry_run: bool, root: Path) -> None:
    """Take in files and folders, then bring every affected year up to date."""
    as_of = as_of or today()
    if dry_run:
        intake = _dry_run(root, paths, as_of, years)
    else:
        intake = take_and_build(Workspace.open(root, create=True), paths, as_of, years)
        if intake.taken and (root / DEMO_INPUTS).is_dir():
            click.echo(
                f"Warning: {root} also holds the demo's made-up market. For real work, name a new --workspace.",
                err=True,
            )
    if intake.refused:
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
    summary.report_gaps(workspace, years)
