"""`dbt` and `data-docs`: dbt and Great Expectations, as their own users know them. Neither changes a result."""

import sys
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING

import click

from pipelines.cli.options import Day, workspace_option, year_option
from pipelines.cli.staleness import open_to_read
from pipelines.core.calendar import today
from pipelines.core.errors import UserError
from pipelines.report.wording import count
from pipelines.workspace.folder import Workspace

if TYPE_CHECKING:
    from pipelines.engine.dbt_database import DbtDatabase
    from pipelines.engine.freshness import Snapshot

# dbt's commands that open the database. `generate` follows `docs`.
_QUERYING = {"build", "run", "test", "show", "compile", "generate", "run-operation", "retry", "debug", "freshness"}

as_of_option = click.option("--as-of", type=Day(), help="Use what was known on this day. [default: the last run's]")


def _in_view(workspace: Workspace, as_of: date | None, year: str | None) -> tuple["Snapshot", list[str]]:
    from pipelines.engine.freshness import Snapshot
    from pipelines.workspace.results import read_published

    last_run = max((published.as_of for published in read_published(workspace).values()), default=today())
    snapshot = Snapshot.take(workspace, as_of or last_run)
    years = [held for held in snapshot.years if year in (None, held)]
    if not years:
        raise UserError(
            f"The workspace holds nothing{f' for {year}' if year else ''}. `gridcharge run` takes files in."
        )
    return snapshot, years


def _prepare(database: "DbtDatabase", as_of: date | None, year: str | None, *, with_models: bool) -> None:
    from pipelines.assets import load_graph
    from pipelines.engine.dbt_project import QUIET

    snapshot, years = _in_view(database.workspace, as_of, year)
    if as_of and snapshot.stale_years(years):
        click.echo(f"The results are not those of {as_of}, so dbt's marts may differ from them.", err=True)
    if database.is_current(snapshot, years):
        return
    click.echo(f"Laying out the inputs as of {snapshot.as_of} in {database.file}", err=True)
    try:
        graph = load_graph(database.workspace)
    except RuntimeError as error:  # a mistake in a model that is being edited
        raise UserError(str(error)) from error
    for problem in database.lay_out(graph, snapshot, years):
        click.echo(problem, err=True)
    if with_models and not database.run(["run", *QUIET]).success:
        click.echo("Some models could not be built. `gridcharge dbt run` says why.", err=True)


@click.command(context_settings={"ignore_unknown_options": True})
@click.argument("arguments", nargs=-1, type=click.UNPROCESSED, metavar="ARGS...", required=True)
@year_option
@as_of_option
@workspace_option
def dbt(arguments: tuple[str, ...], year: str | None, as_of: date | None, root: Path) -> None:
    """Run dbt, such as `dbt build`, over a DuckDB file of the workspace's inputs.

    The file is dbt/gridcharge.duckdb in the workspace, and every model can be queried there afterwards. No result is
    changed. For dbt's own help, use `gridcharge dbt -- build --help`.
    """
    from pipelines.engine.dbt_database import DbtDatabase

    workspace = open_to_read(root, year)
    database, serves = DbtDatabase(workspace), {"docs", "serve"} <= set(arguments)
    lacks_docs = serves and not (database.target / "catalog.json").is_file()
    if not serves and (_QUERYING.isdisjoint(arguments) or "--help" in arguments):
        outcome = database.run(arguments)
    else:
        with workspace.lock("dbt", lambda: click.echo("Waiting for another `gridcharge dbt` to finish.", err=True)):
            if not serves or lacks_docs:
                _prepare(database, as_of, year, with_models=arguments not in (("build",), ("run",)))
                outcome = database.run(["docs", "generate"] if serves else arguments)
        if serves and (not lacks_docs or outcome.success):
            outcome = database.run(arguments)
    if isinstance(outcome.exception, KeyboardInterrupt):  # dbt hands it back, as it does any error
        raise click.Abort
    if outcome.exception:
        click.echo(f"Error: {outcome.exception}", err=True)
    sys.exit(0 if outcome.success else 2 if outcome.exception else 1)


@click.command("data-docs")
@year_option
@as_of_option
@workspace_option
def data_docs(year: str | None, as_of: date | None, root: Path) -> None:
    """Write Great Expectations' Data Docs: what is expected of each input, and what was found.

    The pages are put in the workspace's data-docs folder, and work offline.
    """
    workspace = open_to_read(root, year)
    snapshot, years = _in_view(workspace, as_of, year)

    from pipelines.assets import load_graph
    from pipelines.engine.data_docs import write_data_docs

    index, passed = write_data_docs(load_graph(workspace), snapshot, years)
    failed = [table for table in passed if not passed[table]]
    said = (
        f"Values look wrong in {len(failed)} of {count(len(passed), 'table')}."
        if failed
        else "Every value is within its limits. `gridcharge show warnings` has any other doubts."
    )
    click.echo(f"{said if passed else 'Nothing is expected of these inputs.'} Open {index} in a browser.")
