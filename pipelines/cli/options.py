"""Options that several commands share."""

import re
from contextlib import suppress
from datetime import date, datetime
from pathlib import Path
from typing import Any

import click

from pipelines.core.calendar import year_named
from pipelines.workspace.folder import Workspace, default_root
from schemas.names import USER
from schemas.tables import FIRST_YEAR, LAST_YEAR

FORMATS = ("table", "csv", "json", "parquet", "xlsx")


class Year(click.ParamType):
    name = "year"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> str:
        found = re.fullmatch(r"(\d{4})[/-](?:\d\d)?(\d\d)", str(value).strip())
        if not found or not year_named(int(found[1])).endswith(found[2]):
            self.fail(f"{value!r} is not a financial year such as 2021/22.", param, ctx)
        if not FIRST_YEAR <= int(found[1]) <= LAST_YEAR:
            self.fail(f"{value} is outside {year_named(FIRST_YEAR)} to {year_named(LAST_YEAR)}.", param, ctx)
        return year_named(int(found[1]))


class Day(click.ParamType):
    name = "date"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> date:
        for form in ("%Y-%m-%d", "%d/%m/%Y"):
            try:
                day = datetime.strptime(str(value).strip(), form).date()
            except ValueError:
                continue
            if FIRST_YEAR <= day.year <= LAST_YEAR + 10:
                return day
        raise click.BadParameter(f"{value!r} is not a date such as 2023-09-01, from {FIRST_YEAR} to {LAST_YEAR + 10}.")


class Month(click.ParamType):
    name = "month"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> str:
        for form in ("%Y-%m", "%Y-%m-%d", "%b-%y", "%b %Y", "%B %Y", "%m/%Y"):
            with suppress(ValueError):
                return f"{datetime.strptime(str(value).strip(), form):%Y-%m}"
        raise click.BadParameter(f"{value!r} is not a month such as 2021-04.")


def _root(ctx: click.Context, _: click.Parameter, given: Path | None) -> Path:
    return given or Path(ctx.find_root().obj or default_root())


def name_option(flag: str, kind: str, help_text: str) -> Any:
    """An option for a name, which may be typed in any case and spacing."""

    def spelt(ctx: click.Context, _: click.Parameter, written: str | None) -> str | None:
        if not written or not (ctx.params["root"].expanduser() / "workspace.json").is_file():
            return written
        from pipelines.workspace.spellings import meant_by
        from pipelines.workspace.store import Store

        return meant_by(Store.read(Workspace.open(ctx.params["root"])), kind, written)

    return click.option(flag, callback=spelt, help=help_text)


# Gives the command `root`, for `Workspace.open`.
workspace_option = click.option(
    "--workspace",
    "root",
    type=click.Path(file_okay=False, path_type=Path),
    callback=_root,
    is_eager=True,  # names are looked up in it
    metavar="DIR",
    help="The workspace. [default: $GRIDCHARGE_WORKSPACE, else ./workspace]",
)
year_option = click.option("--year", type=Year(), help="Only this financial year, such as 2021/22.")
month_option = click.option("--month", type=Month(), help="Only this month, such as 2021-04.")
user_option = name_option("--user", USER, "Only this user.")
format_option = click.option(
    "--format", "form", type=click.Choice(FORMATS), help="[default: by the ending of --output, else table]"
)
output_option = click.option(
    "--output", type=click.Path(dir_okay=False, path_type=Path), metavar="FILE", help="Save to this file."
)
