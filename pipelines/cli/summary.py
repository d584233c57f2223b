"""The few lines that end a run."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING

import click
import duckdb

from pipelines.cli.output import text_table
from pipelines.core.calendar import today
from pipelines.core.sql import literal, rows_of
from pipelines.engine.freshness import Snapshot, looked_back
from pipelines.engine.intake import Intake
from pipelines.report.wording import count, pounds, printable
from pipelines.workspace import ledger
from pipelines.workspace.differences import lacking
from pipelines.workspace.folder import Workspace
from pipelines.workspace.query import connect, open_duckdb
from pipelines.workspace.results import read_published, table_files
from pipelines.workspace.store import Store
from schemas.ledger import LEDGER, WARNINGS

if TYPE_CHECKING:
    from pipelines.engine.books import Tally

_LISTED = 8


def report_reading(intake: Intake) -> None:
    """Notes and refusals. Notes are not kept, so none is cut, but one that many files share is shown once."""
    alike = defaultdict(list)
    for note in intake.notes:
        alike[note.partition(": ")[2]].append(note)
    if alike:
        click.echo("Notes:", err=True)
    for first, *others in alike.values():
        click.echo(f"  {first}" + (f" (and {count(len(others), 'other file')})" if others else ""), err=True)
    for refusal in intake.refused:
        click.echo(f"Refused: {refusal}", err=True)


def report_intake(intake: Intake, workspace: Workspace | None = None) -> None:
    report_reading(intake)
    if intake.taken or intake.held or intake.refused:
        rows = sum(part.rows for file in intake.taken for part in file.parts)
        others = [
            f"{len(some):,} {what}"
            for some, what in ((intake.held, "already held"), (intake.refused, "refused"))
            if some
        ]
        click.echo("; ".join([f"Took in {count(len(intake.taken), 'file')} ({count(rows, 'row')})", *others]) + ".")
    if workspace:
        report_versions(intake, workspace)


def report_versions(intake: Intake, workspace: Workspace) -> None:
    for text, is_trouble in version_notes(intake, workspace):
        _say(text, err=is_trouble)


def version_notes(intake: Intake, workspace: Workspace) -> Iterator[tuple[str, bool]]:
    """Each with whether it tells of trouble."""
    store = Store.read(workspace) if intake.replaced else None
    for earlier, later in intake.replaced:
        assert store
        went = [str(rows) for rows in lacking(store, [earlier], later, by_key=False)]
        how = (
            "was read again, with other settings" if earlier.sha256 == later.sha256 else "replaces its earlier version"
        )
        yield f"{later.label} {how}. " + (f"Gone or changed: {'. '.join(went)}." if went else "No row went."), False
    for file in intake.deleted:
        yield (
            f"{file.label} is no longer in inputs, so its {count(sum(p.rows for p in file.parts), 'row')} went.",
            False,
        )
    replacing = {later.number for _, later in intake.replaced}
    for file in (file for file in intake.returned if file.number not in replacing):
        yield f"{file.label} is as it was before, and that version counts again.", False
    for file in intake.still_counting:
        yield f"{file.label} was refused, so its earlier version goes on counting.", True


def _say(text: str, *, err: bool = False) -> None:
    click.echo(printable(text), err=err)


def new_lines(workspace: Workspace, before: Sequence[Path]) -> str:
    """A query for the ledger lines that are not in the files `before`."""
    return rows_of(LEDGER, sorted(set(ledger.files(workspace, LEDGER.name)) - set(before)))


def report_years(workspace: Workspace, years: Sequence[str], before: Sequence[Path]) -> None:
    with connect(workspace, ["ledger", "triads"]) as db:
        [(drafts,)] = db.sql("select count(distinct document_id) from ledger where status = 'draft'").fetchall()
        rows = db.sql(f"""
            select financial_year, coalesce(status, ''), coalesce(documents, 0), new_gbp, total_gbp
            from (select unnest([{", ".join(map(literal, years))}]) as financial_year)
            left join (select distinct financial_year, status from triads) using (financial_year)
            left join (
                select financial_year, count(distinct document_id) as documents,
                    sum(amount_gbp + interest_gbp) as new_gbp
                from ({new_lines(workspace, before)}) group by all
            ) using (financial_year)
            left join (select financial_year, sum(amount_gbp + interest_gbp) as total_gbp from ledger group by all)
                using (financial_year)
            order by financial_year
        """).fetchall()
    click.echo(text_table(("Year", "Triad", "New documents", "Newly issued £", "Ledger total £"), rows))
    if drafts:
        click.echo(f"The totals include {count(drafts, 'draft')}.")


def ledger_totals(workspace: Workspace) -> dict[str, Decimal]:
    """Each year's, as last published. Results that are missing are about to be rebuilt."""
    paths = [path for path in table_files(read_published(workspace), LEDGER.name) if path.is_file()]
    query = f"select financial_year, sum(amount_gbp + interest_gbp) from ({rows_of(LEDGER, paths)}) group by all"
    with open_duckdb() as db, suppress(duckdb.Error):
        return dict(db.sql(query).fetchall())
    return {}


def report_open_years(workspace: Workspace, years: Sequence[str], before: Mapping[str, Decimal], number: int) -> None:
    with connect(workspace, ["ledger", "triads"]) as db:
        found = db.sql(f"""
            select financial_year, coalesce(any_value(triad), ''),
                count(distinct document_id) filter (status = 'draft'),
                count(distinct document_id) filter (status = 'closed'), sum(amount_gbp + interest_gbp)
            from (select unnest([{", ".join(map(literal, years))}]) as financial_year)
            left join (select distinct financial_year, status as triad from triads) using (financial_year)
            left join ledger using (financial_year)
            group by financial_year order by financial_year
        """).fetchall()
    rows = [(*row, row[-1] and row[-1] - before[row[0]] if row[0] in before else None) for row in found]
    click.echo(text_table(("Year", "Triad", "Drafts", "Closed", "Ledger total £", "Change £"), rows))
    if number > 1:
        click.echo(f"This was run {number}. `gridcharge changes --after-run {number - 1}` says what moved, and why.")


def report_behind(behind: "Tally") -> None:
    if behind.documents:
        click.echo(behind_note(behind))


def behind_note(behind: "Tally") -> str:
    return (
        f"The files now give other figures or dates for {count(behind.documents, 'closed document')}, by "
        f"{pounds(behind.total_gbp, signed=True)} in all. A closed document stands, and later ones make up the "
        "difference. If you were mending your own input, use `gridcharge reopen` and run again."
    )


def stale_note(as_of: date, stale: Sequence[str], asked: Sequence[str]) -> str:
    """For a run of only the years `asked`, which can themselves be stale because an earlier year is."""
    reasons = {year: [earlier for earlier in stale if earlier in looked_back(year)] for year in stale if year in asked}
    resting = [
        f"{year} was worked out, but rests on {' and '.join(earlier)}, so its figures may change."
        for year, earlier in reasons.items()
        if earlier
    ]
    left = ", ".join(year for year in stale if not reasons.get(year))
    return " ".join([f"Not up to date as of {as_of}: {left}.", *resting, "Run without --year for those."])


def report_dates(snapshot: Snapshot, reached: date | None) -> None:
    as_of = snapshot.as_of
    if as_of > today():
        click.echo(
            f"{as_of} is in the future. Documents dated after today, {today()}, are drafts and cannot be closed, and "
            "the schedule keeps to today.",
            err=True,
        )
    if reached and reached > as_of and ledger.closed_years(snapshot.store):
        click.echo(
            f"Warning: the workspace had reached {reached}. Results are now as of {as_of}, but the ledger keeps what "
            f"was closed after that. To return, run again with --as-of {reached}.",
            err=True,
        )


def _of_years(years: Sequence[str]) -> str:
    return f"financial_year in ({', '.join(map(literal, years))})" if years else "true"


def has_warnings(workspace: Workspace) -> bool:
    return bool(table_files(read_published(workspace), WARNINGS.name))


def warning_texts(workspace: Workspace, years: Sequence[str] = ()) -> list[str]:
    """One that is listed under several years is given once."""
    return _texts(
        workspace,
        WARNINGS.name,
        "concat_ws(', ', file, 'line ' || line, table_name, user_id) || ': ' || warning",
        years,
    )


def gap_texts(workspace: Workspace, years: Sequence[str] = ()) -> list[str]:
    return _texts(workspace, "gaps", "concat_ws(' ', financial_year, user_id) || ': ' || missing", years)


def _texts(workspace: Workspace, table: str, text: str, years: Sequence[str]) -> list[str]:
    with connect(workspace, [table]) as db:
        found = db.sql(f"select distinct {text} from {table} where {_of_years(years)} order by 1").fetchall()
    return [each for (each,) in found]


def report_warnings(workspace: Workspace, years: Sequence[str] = (), *, in_full: bool = False) -> int:
    """Gives how many there are."""
    found = warning_texts(workspace, years)
    for text in found if in_full else found[:_LISTED]:
        _say(f"Warning: {text}", err=True)
    if len(found) > _LISTED and not in_full:
        click.echo(
            f"  and {count(len(found) - _LISTED, 'more warning')}, listed by `gridcharge show warnings`", err=True
        )
    return len(found)


def report_gaps(workspace: Workspace, years: Sequence[str] = (), *, in_full: bool = False) -> None:
    """Unless `in_full`, gaps of one kind are shown once, as a register can give the same one to hundreds of users."""
    opening = "left(regexp_replace(split_part(missing, ':', 1), '£[0-9,.]+', '£', 'g'), 40)"
    kind = "financial_year, user_id, missing" if in_full else opening
    with connect(workspace, ["gaps"]) as db:
        kinds = db.sql(f"""
            select count(*),
                first(concat_ws(' ', financial_year, user_id) || ': ' || missing order by financial_year, user_id)
            from gaps where {_of_years(years)}
            group by {kind} order by min(step not in ('settlement', 'charges')), 2
        """).fetchall()
    if kinds:
        where = "" if in_full else ", listed by `gridcharge show gaps`"
        click.echo(f"{count(sum(gaps for gaps, _ in kinds), 'gap')}{where}:", err=True)
    for gaps, first in kinds if in_full else kinds[:_LISTED]:
        _say(f"  {first}" + (f" (and {gaps - 1:,} like it)" if gaps > 1 else ""), err=True)
    if len(kinds) > _LISTED and not in_full:
        click.echo(f"  and {count(len(kinds) - _LISTED, 'more kind')}", err=True)
