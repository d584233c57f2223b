"""The few lines that end a run."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import click

from pipelines.cli.output import text_table
from pipelines.core.sql import literal, rows_of
from pipelines.engine.intake import Intake
from pipelines.report.wording import count
from pipelines.workspace import ledger
from pipelines.workspace.folder import Workspace
from pipelines.workspace.query import connect
from schemas.ledger import LEDGER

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


def report_intake(intake: Intake) -> None:
    report_reading(intake)
    if intake.taken or intake.held or intake.refused:
        rows = sum(part.rows for file in intake.taken for part in file.parts)
        others = [
            f"{len(some):,} {what}"
            for some, what in ((intake.held, "already held"), (intake.refused, "refused"))
            if some
        ]
        click.echo("; ".join([f"Took in {count(len(intake.taken), 'file')} ({count(rows, 'row')})", *others]) + ".")


def new_lines(workspace: Workspace, before: Sequence[Path]) -> str:
    """A query for the ledger lines that are not in the files `before`."""
    return rows_of(LEDGER, sorted(set(ledger.files(workspace, LEDGER.name)) - set(before)))


def report_years(workspace: Workspace, years: Sequence[str], before: Sequence[Path]) -> None:
    with connect(workspace, ["ledger", "triads"]) as db:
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


def report_gaps(workspace: Workspace, years: Sequence[str] = ()) -> None:
    """Gaps of one kind are shown once, as a whole register can give the same gap to hundreds of users."""
    with connect(workspace, ["gaps"]) as db:
        kinds = db.sql(f"""
            select count(*),
                first(concat_ws(' ', financial_year, user_id) || ': ' || missing order by financial_year, user_id)
            from gaps where {f"financial_year in ({', '.join(map(literal, years))})" if years else "true"}
            group by left(split_part(missing, ':', 1), 40) order by min(step not in ('settlement', 'charges')), 2
        """).fetchall()
    if kinds:
        click.echo(f"{count(sum(gaps for gaps, _ in kinds), 'gap')}, listed by `gridcharge show gaps`:", err=True)
    for gaps, first in kinds[:_LISTED]:
        click.echo(f"  {first}" + (f" (and {gaps - 1:,} like it)" if gaps > 1 else ""), err=True)
    if len(kinds) > _LISTED:
        click.echo(f"  and {count(len(kinds) - _LISTED, 'more kind')}", err=True)
