"""`explain`: how a figure was reached, from its stored workings. Like `show`, it loads neither Dagster nor dbt."""

import shutil
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import click

from pipelines.cli.options import Day, month_option, name_option, user_option, workspace_option, year_option
from pipelines.cli.staleness import open_to_read
from pipelines.core.errors import UserError
from schemas.names import SITE, UNIT
from schemas.tables import Result

_MOST_ROWS = 12

document_option = click.option("--document", metavar="ID", help="Only this document of the ledger.")


def given(filters: dict[str, Any]) -> dict[str, object]:
    return {name: value for name, value in filters.items() if value is not None}


@click.command()
@click.argument("table", required=False)
@year_option
@user_option
@month_option
@click.option("--component", help="Only this component, such as hh_demand.")
@click.option("--stage", help="Only this stage, kind of document or run, such as initial.")
@name_option("--unit", UNIT, "Only this BM Unit or station.")
@name_option("--site", SITE, "Only this site, or the site that has this MPAN.")
@document_option
@click.option("--date", type=Day(), help="Only this settlement day, review or document date.")
@click.option("--where", multiple=True, metavar="COLUMN=VALUE", help="Only rows with this value. May be repeated.")
@click.option("--depth", type=click.IntRange(min=0), help="Stop this many steps down.")
@click.option("--all", "everything", is_flag=True, help="Explain every row that matches, and name every file.")
@click.option("--format", "form", type=click.Choice(["tree", "json"]), default="tree", show_default=True)
@click.option("--json", "as_json", is_flag=True, help="The same as --format json, which has every row that matches.")
@workspace_option
def explain(
    table: str | None,
    where: tuple[str, ...],
    depth: int | None,
    everything: bool,
    form: str,
    as_json: bool,
    root: Path,
    **options: Any,
) -> None:
    """Show how a figure was reached, down to rules and source files. With no TABLE, list those that can be."""
    from pipelines.report import explain as explaining
    from pipelines.report.steps import read_steps
    from pipelines.workspace.query import connect

    tables = explaining.explainable()
    table = table or ("ledger" if options["document"] else None)
    if table is None:
        click.echo("\n".join(f"{name:30}{found.doc.split('. ')[0].rstrip('.')}" for name, found in tables.items()))
        return
    if table not in tables:
        near = get_close_matches(table, tables, 1, 0)[0]
        raise click.UsageError(
            f"{table!r} has no workings. Did you mean {near}? `gridcharge explain` lists the tables."
        )
    chosen, filters = tables[table], given(options) | _columns(tables[table], where)
    try:
        query = explaining.matching(chosen, filters)
    except explaining.NoSuchColumn as error:
        raise click.UsageError(f"--{error} does not apply to {table}. Use {_options(chosen, {})}.") from None
    workspace, as_json = open_to_read(root), as_json or form == "json"
    db = connect(workspace, explaining.tables_read(chosen, filters))
    rows, matched = explaining.choose(db, chosen, query, None if everything or as_json else _MOST_ROWS)
    if not rows:
        raise UserError(explaining.why_none(db, chosen, filters))
    trees = read_steps(workspace, db, [row["workings"] for row in rows])
    if as_json:
        click.echo(explaining.as_json(chosen, rows, trees, depth))
        return
    printer = explaining.TreePrinter(
        min(shutil.get_terminal_size((120, 0)).columns, 140), depth, everything, click.style
    )
    click.echo("\n\n".join("\n".join(printer.row(chosen, row, tree)) for row, tree in zip(rows, trees, strict=True)))
    if matched > len(rows):
        click.echo(
            f"\n{matched:,} rows match, and {len(rows)} of them are explained above. "
            f"Add --all, or narrow them with {_options(chosen, filters)}."
        )


def _options(table: Result, used: dict[str, object]) -> str:
    from pipelines.report.explain import FILTERS, column_for

    return ", ".join([*(f"--{name}" for name in FILTERS if name not in used and column_for(table, name)), "--where"])


def _columns(table: Result, where: tuple[str, ...]) -> dict[str, object]:
    pairs = [pair.partition("=") for pair in where]
    names = [column.name for column in table.visible]
    if any(not equals or name not in names for name, equals, _ in pairs):
        raise click.UsageError(f"--where takes COLUMN=VALUE. The columns of {table.name} are {', '.join(names)}.")
    return {name: value for name, _, value in pairs}
