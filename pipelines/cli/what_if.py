"""`what-if`: the difference that another forecast or tariff would make. It changes nothing."""

from collections.abc import Callable, Iterator, Sequence
from datetime import date
from decimal import Decimal
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from pipelines.cli.check import Figure
from pipelines.cli.options import Day, Year, format_option, output_option, user_option, workspace_option
from pipelines.cli.output import emit_rows, text_table
from pipelines.cli.progress import progress
from pipelines.cli.what_if_distribution import BY, for_people, notes
from pipelines.core.calendar import financial_year
from pipelines.core.errors import UserError
from pipelines.core.facts import Row
from pipelines.core.money import total
from pipelines.report.wording import long_date, printable
from pipelines.workspace.folder import Workspace
from pipelines.workspace.store import Store, StoredFile
from schemas.columns import FINANCIAL_YEAR, GSP_GROUP, USER_ID, day, money, text

if TYPE_CHECKING:
    from pipelines.report.what_if import Answer, Engine

_COLUMNS = (
    text("view", "ahead or all_along."),
    FINANCIAL_YEAR,
    USER_ID,
    text("measure", "What the figure is."),
    day("date", "The date of the document or the review."),
    text("component", "The part of the charge."),
    money("base_gbp", "Without the change."),
    money("what_if_gbp", "With it."),
    money("difference_gbp", "What-if less base."),
    text("charge", "TNUoS, DUoS, BSUoS or another charge. Empty for security."),
)
_FIGURES = ("base_gbp", "what_if_gbp", "difference_gbp")


@click.command("what-if")
@click.argument("paths", nargs=-1, type=click.Path(path_type=Path), metavar="[PATH]...")
@click.option("--forecast-change", type=Figure(-100), metavar="PCT", help="Change the year's forecasts by this much.")
@click.option(
    "--tariff-change", type=Figure(-100), metavar="PCT", help="Change the year's demand tariffs by this much."
)
@click.option(
    "--revenue-change", type=Figure(-100), metavar="PCT", help="Change a distributor's target revenue by this much."
)
@click.option(
    "--volume-change", type=Figure(-100), metavar="PCT", help="Change the energy that a distributor forecasts."
)
@click.option(
    "--ct-move", type=int, metavar="MPANS", help="Make so many CT customers site-specific or, if negative, aggregated."
)
@click.option("--area", type=click.Choice(GSP_GROUP.choices), help="The GSP group for those three. [default: all]")
@click.option(
    "--by", type=click.Choice(list(BY)), help="List each site's charge, or each calculated rate, that differs."
)
@click.option("--view", type=click.Choice(["ahead", "all-along"]), help="Only one view, in half the time.")
@click.option("--through", type=Day(), help="Run on to this date. [default: the end of the financial year]")
@click.option("--year", type=Year(), help="The financial year to change, and the first to show, such as 2021/22.")
@user_option
@format_option
@output_option
@workspace_option
def what_if(
    paths: tuple[Path, ...],
    forecast_change: Decimal | None,
    tariff_change: Decimal | None,
    view: str | None,
    through: date | None,
    year: str | None,
    user: str | None,
    form: str | None,
    output: Path | None,
    root: Path,
    revenue_change: Decimal | None = None,
    volume_change: Decimal | None = None,
    ct_move: int | None = None,
    area: str | None = None,
    by: str | None = None,
) -> None:
    """Show what other forecasts, tariffs or any input files would do to charges, interest and security cover.

    There are two views: `ahead`, where what has been issued stands, and `all-along`, what would have been issued
    had the new figures been known in time. The workspace's store, ledger and results are not touched.
    """
    from pipelines.report.what_if import AHEAD, ALL_ALONG, Question, answer, require_user, with_scaled
    from pipelines.report.what_if_distribution import Changes, changed_inputs
    from pipelines.workspace.results import read_published
    from pipelines.workspace.settings import read_settings
    from schemas.tariff_setting import USE_CALCULATED

    changes = Changes(revenue_change, volume_change, ct_move, area)
    if not paths and forecast_change is None and tariff_change is None and not changes:
        raise click.UsageError(
            "Give a file to try, --forecast-change or --tariff-change. For a distributor's tariffs, give "
            "--revenue-change, --volume-change or --ct-move."
        )
    if area and not changes:
        raise click.UsageError("--area goes with --revenue-change, --volume-change or --ct-move.")
    workspace = Workspace.open(root)
    as_of = max((published.as_of for published in read_published(workspace).values()), default=None)
    if as_of is None:
        raise UserError("There are no results to compare with. Start with `gridcharge run`.")
    if through and through < as_of:
        raise click.UsageError(f"--through cannot be before the workspace's as-of date, {as_of}.")
    if tariff_change is not None and (year or financial_year(as_of)) in read_settings(workspace)[USE_CALCULATED]:
        raise UserError(
            f"--tariff-change moves published tariffs, but {USE_CALCULATED.name} charges this year on calculated ones. "
            "Give a file of other inputs to the tariff model instead."
        )
    if forecast_change is not None:
        require_user(workspace, user)  # only stored forecasts are scaled, so the files cannot bring this user
    with workspace.scratch() as folder, progress() as say:
        files, areas = (
            changed_inputs(workspace, changes, year or financial_year(as_of), folder) if changes else ([], [])
        )
        question = Question((*paths, *files), as_of, through, year, user, areas)
        question = with_scaled(Store.read(workspace), question, folder, forecast_change, tariff_change)
        views = [view.replace("-", "_")] if view else [ALL_ALONG] if by else [AHEAD, ALL_ALONG]
        answers = [
            answer(workspace, question, name, _engine(workspace, say, 2 * len(views), 2 * n))
            for n, name in enumerate(views)
        ]
    if by:
        emit_rows(BY[by], answers[-1].sites if by == "site" else answers[-1].rates, form, output)
    elif output is None and form in (None, "table"):
        parts = [part for found in answers for part in _for_people(found, as_of)]
        click.echo("\n\n".join([*parts, *for_people(answers[-1])]))
    else:
        emit_rows(_COLUMNS, [row for found in answers for row in _changed(found.rows)], form, output)
    for gap in dict.fromkeys(gap for found in answers for gap in found.new_gaps):
        click.echo(printable(f"With the change, there is a new gap in {gap}"), err=True)
    for note in notes(answers[-1], areas, read_settings(workspace)):
        click.echo(printable(note), err=True)
    click.echo("Nothing was issued or stored.", err=True)


def _engine(workspace: Workspace, say: Callable[[str], None], runs: int, done: int) -> "Engine":
    from pipelines.assets import load_graph
    from pipelines.engine.books import close_books
    from pipelines.engine.commit import bring_up_to_date
    from pipelines.engine.intake import How, take_in
    from pipelines.report.what_if import Engine
    from pipelines.workspace.query import connect

    numbers = iter(range(done + 1, runs + 1))

    def take(copy: Workspace, paths: Sequence[Path], as_of: date) -> Sequence[StoredFile]:
        # An edit to a file in the inputs folder, which no run has seen yet, stands in place of that file.
        inputs = workspace.inputs
        is_mirrored = inputs and any(path.resolve().is_relative_to(inputs.resolve()) for path in paths)
        intake = take_in(copy, paths, as_of, how=How(mirror=inputs if is_mirrored else None, is_news=True))
        if intake.refused:
            raise UserError("\n".join(map(str, intake.refused)))
        return intake.taken

    def build(copy: Workspace, as_of: date, years: Sequence[str]) -> None:
        say(f"Calculating a copy of the workspace ({next(numbers)} of {runs})")
        bring_up_to_date(load_graph(workspace), copy, as_of, years)

    def close(copy: Workspace, as_of: date) -> None:
        with connect(copy, ["ledger"]) as db:
            if not db.sql("from ledger where status = 'draft' limit 1").fetchall():
                return
        bring_up_to_date(load_graph(workspace), copy, as_of)
        close_books(copy, as_of)

    return Engine(take, build, close)


def _changed(rows: Sequence[Row]) -> list[Row]:
    return [row for row in rows if row["base_gbp"] != row["what_if_gbp"]]


def _sums(rows: Sequence[Row]) -> list[Decimal]:
    return [total(row[name] for row in rows) for name in _FIGURES]


def _for_people(found: "Answer", as_of: date) -> Iterator[str]:
    from pipelines.report.what_if import AHEAD

    if found.view == AHEAD:
        heading = f"Ahead: what was issued by {long_date(as_of)} stands, and billing runs on to"
    else:
        heading = "All along: what would have been issued had the new figures been known in time, with billing run to"
    yield click.style(f"{heading} {long_date(found.through)}", bold=True)
    moved = {(row["financial_year"], row["user_id"]) for row in _changed(found.rows)}
    rows = [row for row in found.rows if (row["financial_year"], row["user_id"]) in moved]
    if not rows:
        yield "No difference."
        return
    if totals := list(_totals(rows)):
        yield text_table(["year", "user_id", "measure", *_FIGURES], totals)
    else:
        yield "No total differs, but some lines do. `--format csv` lists them."
    instalments = sorted((row for row in rows if row["measure"] == "instalment"), key=lambda row: row["date"])
    dated = [(day, list(group)) for day, group in groupby(instalments, lambda row: row["date"])]
    if invoices := [[day, *_sums(group)] for day, group in dated if _changed(group) and any(_sums(group))]:
        yield text_table(["invoice date", *_FIGURES], invoices)
    reconciled = {row["financial_year"] for row in rows if row["measure"] == "reconciliation"}
    if waiting := sorted({row["financial_year"] for row in _changed(instalments)} - reconciled):
        yield f"No interest arises on the instalments of {' or '.join(waiting)} until the year is reconciled."


def _totals(rows: Sequence[Row]) -> Iterator[list[Any]]:
    """A row for each measure that the change moves."""
    from pipelines.report.what_if import LEVELS, MEASURES

    def name(row: Row) -> str:
        if row["measure"] == "interest" and row["charge"] != "TNUoS":
            return f"{row['charge']} interest"
        return str(row["charge"] if row["measure"] == "other_charge" else MEASURES[row["measure"]])

    for key, group in groupby(rows, lambda row: (row["financial_year"], row["user_id"], name(row))):
        own = list(group)
        if not (changed := _changed(own)):
            continue
        if own[0]["measure"] in LEVELS:
            most = max(changed, key=lambda row: abs(row["difference_gbp"] or 0))
            yield [*key[:2], f"{key[2]} on {most['date']}", *(most[figure] for figure in _FIGURES)]
        elif any(sums := _sums(own)):
            yield [*key, *sums]
