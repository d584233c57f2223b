"""What `import gridcharge` gives. The build installs `public/gridcharge` under that name."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from pipelines.cli.options import Day, Year
from pipelines.core.calendar import today
from pipelines.core.errors import Refusal, UserError
from pipelines.workspace.folder import Workspace, default_root
from schemas.names import USER

if TYPE_CHECKING:
    import polars as pl


@dataclass(frozen=True)
class Run:
    """What a run did. A refused file is listed here, and raises nothing, as the files beside it were taken in."""

    as_of: date
    taken: list[Path]  # the files that were new or had changed
    refused: list[Refusal]  # each has `file`, `part`, `line`, `column` and `cause`
    warnings: list[str]  # all that stand, in the years that were asked for
    gaps: list[str]  # likewise
    notes: list[str]  # how files were read, which earlier versions went, and what that did to closed documents
    years: list[str]  # those that were worked out again


@dataclass(frozen=True)
class Books:
    """A workspace. It holds nothing open, and each call sees the workspace as it then is."""

    path: Path

    def run(
        self,
        *paths: str | PathLike[str],
        as_of: str | date | None = None,
        year: str | Iterable[str] | None = None,
        replace: bool | None = None,
        strict: bool = False,
    ) -> Run:
        """Take in the `inputs` folder and any files or folders named, and bring the years up to `as_of`, or today.

        `replace` is True for the command's --replace, and False for --keep. With `strict`, nothing is closed if there
        is a warning or a refusal.
        """
        from pipelines.cli import summary
        from pipelines.engine.intake import How
        from pipelines.orchestration.update import update

        as_of = as_of.date() if isinstance(as_of, datetime) else as_of
        day = today() if as_of is None else _parsed(Day(), as_of)
        years = [_parsed(Year(), each) for each in ([year] if isinstance(year, str) else year or ())]
        workspace = Workspace.open(self.path)
        how = How(mirror=workspace.inputs, replacing=replace)
        done = update(workspace, [Path(path).expanduser() for path in paths], day, years, how=how, strict=strict)
        versions = [text for text, _ in summary.version_notes(done.intake, workspace)]
        behind = [summary.behind_note(done.behind)] if done.behind and done.behind.documents else []
        return Run(
            as_of=day,
            taken=[Path(file.origin) for file in done.intake.taken],
            refused=done.intake.refused,
            warnings=summary.warning_texts(workspace, years),
            gaps=summary.gap_texts(workspace, years),
            notes=[*done.intake.notes, *versions, *behind, *done.notes],
            years=done.years,
        )

    def table(self, name: str, year: str | None = None, user: str | None = None) -> "pl.DataFrame":
        """A result or an input, with the rows and columns that `gridcharge show` gives. Decimals stay exact."""
        from pipelines.report import users
        from pipelines.report.selection import find_table, select, tables_read
        from pipelines.workspace.query import connect
        from pipelines.workspace.spellings import meant_by
        from pipelines.workspace.store import Store

        table, workspace = find_table(name), Workspace.open(self.path)
        year = None if year is None else _parsed(Year(), year)
        if user is not None:
            user = meant_by(store := Store.read(workspace), USER, user)
            if user not in (known := users.in_inputs(store)):  # a user whose files have gone may still have documents
                with connect(workspace) as db:
                    users.require_user(user, known | users.in_results(db))
        with connect(workspace, tables_read(table, user)) as db:
            return db.sql(select(table, year, user)).pl()

    def sql(self, query: str) -> "pl.DataFrame":
        """One query over the results and the inputs. It can write nothing, and read no other file."""
        from pipelines.workspace.query import query_errors, run_query

        with query_errors():
            return run_query(Workspace.open(self.path), query).pl()


def open(path: str | PathLike[str] | None = None) -> Books:
    """The workspace at `path`, or else the one that the command would use. Raises `UserError` if there is none."""
    return Books(Workspace.open(default_root() if path is None else Path(path)).root)


def _parsed(kind: click.ParamType, value: object) -> Any:
    try:
        return kind.convert(value, None, None)
    except click.BadParameter as error:
        raise UserError(error.message) from None
