"""`show`, `sql` and `changes`: published results, without Dagster or dbt."""

from datetime import date
from pathlib import Path

import click

from pipelines.cli.options import (
    Day,
    format_option,
    month_option,
    name_option,
    output_option,
    user_option,
    workspace_option,
    year_option,
)
from pipelines.cli.output import emit
from pipelines.core.errors import UserError
from pipelines.core.sql import literal
from pipelines.report.wording import printable
from pipelines.workspace.folder import Workspace
from schemas.names import SITE
from schemas.tables import Table


def _tables() -> dict[str, Table]:
    from schemas import catalogue
    from schemas.ledger import RECORDS, SHARED_WORKINGS

    listed: dict[str, Table] = {**catalogue.published(), **{table.name: table for table in RECORDS}}
    return {name: table for name, table in sorted(listed.items()) if table is not SHARED_WORKINGS}


def _select(table: Table, year: str | None, user: str | None, *conditions: str) -> str:
    where = list(conditions)
    if year:
        where.append(
            f"financial_year = {literal(year)}"
            if "financial_year" in table.names
            else f"financial_years ~ '.*{year}.*|'"
        )
    if user is not None and "user_id" in table.names:
        # A gap or a warning with no user bears on them all.
        anyone = " or user_id is null" if table.name in ("gaps", "warnings") else ""
        where.append(f"(user_id = {literal(user)}{anyone})")
    names = ", ".join(f'"{column.name}"' for column in table.visible)
    first = [name for name in ("financial_year", "user_id") if name in table.names and "document_number" in table.names]
    first += ["reopening"] if "reopening" in table.names else []
    order = [*first, "document_number"] if first else [name for name in ("financial_year",) if name in table.names]
    keys = ", ".join(f'"{name}"' for name in dict.fromkeys([*order, *table.key]))
    return f"select {names} from {table.name} where {' and '.join(where) or 'true'} order by {keys}"


def _matching(table: Table, option: str, value: str, columns: tuple[str, ...]) -> str:
    held = [name for name in columns if name in table.names]
    if not held:
        raise click.UsageError(f"{table.name} has no {columns[0]} column, so {option} does not apply.")
    return f"{literal(value)} in ({', '.join(held)})"


@click.command()
@click.argument("table", required=False)
@year_option
@user_option
@month_option
@name_option("--site", SITE, "Only this site, or the site that has this MPAN.")
@format_option
@output_option
@workspace_option
def show(
    table: str | None,
    year: str | None,
    user: str | None,
    form: str | None,
    output: Path | None,
    root: Path,
    month: str | None = None,
    site: str | None = None,
) -> None:
    """Print or save a result table. With no TABLE, list them."""
    from pipelines.workspace.query import connect, open_duckdb
    from pipelines.workspace.results import read_published

    tables = _tables()
    if table is None:
        published = read_published(Workspace.open(root)) if (root / "workspace.json").is_file() else {}
        listed = []
        for name, declared in tables.items():
            years = [y for y, found in published.items() if name in found.tables and year in (None, y)]
            span = " to ".join(dict.fromkeys(years[:1] + years[-1:]))
            listed.append(f"({literal(name)}, {literal(span)}, {literal(declared.doc.split('. ')[0].rstrip('.'))})")
        emit(open_duckdb().sql(f"""from (values {", ".join(listed)}) as t("table", years, holds)"""), form, output)
        return
    if table not in tables:
        from difflib import get_close_matches

        near = get_close_matches(table, tables, 1, 0)[0]
        raise click.UsageError(
            f"There is no result table {table!r}. Did you mean {near}? `gridcharge show` lists them."
        )
    site_columns = ("item",) if table.endswith("ledger") else ("site_id", "mpan")
    filters = (("--month", month, ("month",)), ("--site", site, site_columns))
    conditions = [_matching(tables[table], option, value, columns) for option, value, columns in filters if value]
    workspace = Workspace.open(root)
    if site and site.isdigit() and "mpan" not in tables[table].names:  # the site that has this MPAN
        column = next(name for name in site_columns if name in tables[table].names)
        conditions[-1] = f"({conditions[-1]} or {column} in (select site_id from site_tariffs where mpan = '{site}'))"
    query = _select(tables[table], year, user, *conditions)
    db = connect(workspace, {table, *(["site_tariffs"] if site else [])})
    emit(db.sql(query), form, output)
    if (year or user or conditions) and not db.sql(f"{query} limit 1").fetchall():
        from pipelines.report.users import in_inputs
        from pipelines.workspace.store import Store

        if user and user not in in_inputs(Store.read(workspace)):
            click.echo(printable(f"No file names the user {user}."), err=True)
        click.echo(f"No rows of {table} match. `gridcharge show gaps` says what could not be calculated.", err=True)


@click.command()
@click.argument("query")
@format_option
@output_option
@workspace_option
def sql(query: str, form: str | None, output: Path | None, root: Path) -> None:
    """Run one read-only SQL query over the results."""
    import duckdb

    from pipelines.workspace.query import READ_ONLY, run_query

    try:
        emit(run_query(Workspace.open(root), query), form, output)
    except (duckdb.PermissionException, duckdb.TransactionException) as error:
        raise UserError(READ_ONLY) from error
    except duckdb.Error as error:
        raise UserError(str(error)) from error


@click.command()
@click.option("--after", type=Day(), help="Only changes dated after this day.")
@click.option("--to", type=Day(), help="Only changes dated up to this day.")
@click.option("--after-run", type=int, metavar="N", help="Only changes made after run N, as run_number counts.")
@click.option("--to-run", type=int, metavar="N", help="Only changes made up to run N.")
@year_option
@user_option
@format_option
@output_option
@workspace_option
def changes(
    after: date | None,
    to: date | None,
    after_run: int | None,
    to_run: int | None,
    year: str | None,
    user: str | None,
    form: str | None,
    output: Path | None,
    root: Path,
) -> None:
    """Show what moved between two dates or runs, drafts included, and which files and inputs moved it."""
    from pipelines.workspace.query import connect
    from schemas.operations import CHANGES

    bounds = {"change_date >": after, "change_date <=": to, "run_number >": after_run, "run_number <=": to_run}
    conditions = [f"{test} {literal(bound)}" for test, bound in bounds.items() if bound is not None]
    rows = connect(Workspace.open(root), [CHANGES.name]).sql(_select(CHANGES, year, user, *conditions))
    emit(rows.order("change_date, financial_year, user_id, component, run_number"), form, output)
