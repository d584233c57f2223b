"""`template`: an example of each input table."""

import csv
from pathlib import Path

import click

from pipelines.cli.options import workspace_option


@click.command()
@click.argument("folder", metavar="[DIR]", default="templates", type=click.Path(file_okay=False, path_type=Path))
@workspace_option
def template(folder: Path, root: Path) -> None:
    """Write each input table as a header and an example row. Files already in DIR are left alone.

    For one workbook of just the tables that you need, use `gridcharge init --role`.
    """
    from pipelines.readers.examples import example_row
    from schemas import catalogue

    folder.mkdir(parents=True, exist_ok=True)
    tables = [table for table in catalogue.inputs().values() if table.plain]
    new = [table for table in tables if not (folder / f"{table.name}.csv").exists()]
    for table in new:
        with (folder / f"{table.name}.csv").open("x", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows(zip(*example_row(table).items(), strict=True))
    kept = f", and left alone {len(tables) - len(new)} that were there" if len(new) < len(tables) else ""
    click.echo(f"Wrote {len(new)} templates to {folder}{kept}. Fill in those that you need, and delete the rest.")
