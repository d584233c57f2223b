"""`show`, `sql` and `changes`: results and inputs, without Dagster or dbt."""

import shutil
import sys
import textwrap
from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date
from difflib import get_close_matches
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
from pipelines.cli.staleness import open_to_read
from pipelines.core.errors import UserError
from pipelines.core.sql import literal
from pipelines.report.selection import column_names, find_table, result_tables, select, tables_read
from pipelines.report.wording import count, printable, some_of
from pipelines.workspace.folder import Workspace
from schemas.names import SITE
from schemas.tables import Input, Table

_FILES_NAMED = 3


def _at_terminal(form: str | None, output: Path | None) -> bool:
    """Anything else may be read by a program, so its layout never depends on the screen."""
    return output is None and form in (None, "table") and sys.stdout.isatty()


def _listing(root: Path, year: str | None) -> tuple[list[tuple[str, str, str]], list[tuple[str, str, str]]]:
    """The name, years and contents of each result, and of each input that has rows."""
    from pipelines.workspace.results import read_published
    from pipelines.workspace.store import Store

    def span(years: Iterable[str]) -> str:
        years = sorted(years)
        return " to ".join(dict.fromkeys(years[:1] + years[-1:]))

    workspace = Workspace.open(root) if (root / "workspace.json").is_file() else None
    published = read_published(workspace) if workspace else {}
    results = [
        (
            name,
            span(each for each, found in published.items() if name in found.tables and year in (None, each)),
            declared.doc.split(". ")[0].rstrip("."),
        )
        for name, declared in result_tables().items()
    ]
    loaded = defaultdict(list)
    for file, part in Store.read(workspace).counted() if workspace else ():
        if year is None or part.year in (None, year):
            loaded[part.table].append((file.label, part))
    inputs = []
    for name, parts in sorted(loaded.items()):
        rows, files = sum(part.rows for _, part in parts), list(dict.fromkeys(label for label, _ in parts))
        years = span(part.year for _, part in parts if part.year)
        inputs.append((name, years, f"Input: {count(rows, 'row')} loaded from {some_of(files, _FILES_NAMED)}"))
    return results, inputs


def _list_tables(root: Path, year: str | None, form: str | None, output: Path | None) -> None:
    from pipelines.workspace.query import open_duckdb

    results, inputs = _listing(root, year)
    if not _at_terminal(form, output):
        values = ", ".join(f"({', '.join(map(literal, row))})" for row in (*results, *inputs))
        emit(open_duckdb().sql(f"""from (values {values}) as t("table", years, holds)"""), form, output)
        return
    from pipelines.cli.screen import page, text_grid

    width, height = shutil.get_terminal_size()
    loaded = [(name, years, holds.removeprefix("Input: ")) for name, years, holds in inputs]
    body = text_grid(("input", "years", "holds"), loaded, width) if inputs else ["No input has been loaded."]
    if worked_out := [row for row in results if row[1]]:
        body += ["", *text_grid(("result", "years", "holds"), worked_out, width)]
    others = f"Other tables: {', '.join(name for name, years, _ in results if not years)}."
    page([], [*body, "", *textwrap.wrap(others, width)], ["`gridcharge show TABLE` prints one."], width, height)


def _chosen_columns(table: Table, written: Sequence[str]) -> list[str]:
    names, known = _listed(written), column_names(table)
    for name in (name for name in names if name not in known):
        near = get_close_matches(name, known, 1, 0)[0]
        raise click.UsageError(f"{table.name} has no column {name!r}. Did you mean {near}? It has {', '.join(known)}.")
    return names


def _listed(written: Sequence[str]) -> list[str]:
    """The values of an option that may be repeated, or have commas."""
    values = (value.strip().lower() for each in written for value in each.split(","))
    return list(dict.fromkeys(filter(None, values)))


def _of_components(table: Table, written: Sequence[str]) -> str:
    conditions = [_matching(table, "--component", value, ("component",)) for value in _listed(written)]
    choices = table.column("component").choices if conditions else ()
    for value in (value for value in _listed(written) if choices and value not in choices):
        raise click.UsageError(f"{table.name} has no component {value!r}. It has {', '.join(choices)}.")
    return f"({' or '.join(conditions) or 'true'})"


def _of_month(table: Table, month: str) -> str:
    if isinstance(table, Input) and "settlement_date" in table.names:
        first = f"date '{month}-01'"
        return f"settlement_date between {first} and last_day({first})"
    return _matching(table, "--month", month, ("month",))


def _of_site(table: Table, site: str) -> tuple[str, set[str]]:
    """The condition, and the other tables that it reads."""
    columns = ("item",) if table.name.endswith("ledger") else ("site_id", "mpan")
    condition = _matching(table, "--site", site, columns)
    if isinstance(table, Input) and "site_id" not in table.names:
        return f"({condition} or mpan in (select mpan from sites where site_id = {literal(site)}))", {"sites"}
    if site.isdigit() and "mpan" not in table.names:  # the site that has this MPAN
        column = next(name for name in columns if name in table.names)
        return f"({condition} or {column} in (select site_id from site_tariffs where mpan = '{site}'))", {
            "site_tariffs"
        }
    return condition, set()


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
@click.option(
    "--component", "components", multiple=True, metavar="NAME", help="Only this part of the charge, or these."
)
@click.option("--columns", multiple=True, metavar="A,B", help="Only these columns, in this order.")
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
    components: Sequence[str] = (),
    columns: Sequence[str] = (),
) -> None:
    """Print or save a result, or an input as it now counts. With no TABLE, list them, and what was loaded."""
    from pipelines.workspace.query import connect

    if table is None:
        if components or columns:
            raise click.UsageError("--columns and --component need a TABLE.")
        _list_tables(root, year, form, output)
        return
    try:
        declared = find_table(table)
    except UserError as error:
        raise click.UsageError(str(error)) from None
    chosen, read = _chosen_columns(declared, columns), tables_read(declared, user)
    conditions = [_of_month(declared, month)] if month else []
    conditions += [_of_components(declared, components)] if components else []
    if site:
        condition, others = _of_site(declared, site)
        conditions, read = [*conditions, condition], read | others
    workspace = open_to_read(root, year)
    db = connect(workspace, read)
    if _at_terminal(form, output):
        from pipelines.cli.screen import show_rows

        show_rows(db.sql(query := select(declared, year, user, *conditions, for_people=True)), declared, chosen)
    else:
        emit(db.sql(query := select(declared, year, user, *conditions, columns=chosen)), form, output)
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
    """Run one read-only SQL query over the results and the inputs."""
    from pipelines.workspace.query import query_errors, run_query

    with query_errors():
        emit(run_query(open_to_read(root), query), form, output)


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
    rows = connect(open_to_read(root, year), [CHANGES.name]).sql(select(CHANGES, year, user, *conditions))
    emit(rows.order("change_date, financial_year, user_id, component, run_number"), form, output)
