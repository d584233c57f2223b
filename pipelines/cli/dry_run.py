"""`run --dry-run`: the same work in a throwaway copy of the workspace."""

import tempfile
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from datetime import date
from pathlib import Path

import click
import duckdb

from pipelines.cli import summary
from pipelines.cli.output import text_table
from pipelines.cli.progress import progress
from pipelines.engine.freshness import Snapshot
from pipelines.engine.intake import How, Intake, take_in
from pipelines.report.wording import count
from pipelines.workspace.folder import Workspace
from pipelines.workspace.query import connect


def try_run(root: Path, paths: Sequence[Path], as_of: date, only: Sequence[str], how: How) -> tuple[bool, bool]:
    """Gives whether anything was refused, and whether there are warnings."""
    from pipelines.engine.plausibility import shared_checker

    with ExitStack() as stack:
        exists = (root / "workspace.json").is_file()
        real = Workspace.open(
            root if exists else Path(stack.enter_context(tempfile.TemporaryDirectory())), create=not exists
        )
        trial = stack.enter_context(real.sandbox())
        if not exists and (root / "settings.toml").is_file():
            trial.settings_file.write_bytes((root / "settings.toml").read_bytes())
        before = stack.enter_context(connect(trial, ["ledger"]))
        stack.callback(shared_checker().close)
        with progress() as tell:
            shared_checker().start()
            intake = take_in(trial, paths, as_of, tell, how=replace(how, mirror=real.inputs))
            tell("Working out what would be issued")
            from pipelines.assets import load_graph
            from pipelines.engine.behind import behind_closed
            from pipelines.engine.commit import bring_up_to_date

            graph, snapshot = load_graph(real), Snapshot.take(trial, as_of)
            behind = behind_closed(graph, snapshot, only or snapshot.years, tell)
            bring_up_to_date(graph, trial, as_of, only)
        _report(intake, snapshot, before)
        summary.report_behind(behind)
        warnings = summary.report_warnings(trial, only, in_full=True)
        summary.report_gaps(trial, only, in_full=True)
        return bool(intake.refused), bool(warnings)


def _report(intake: Intake, snapshot: Snapshot, before: duckdb.DuckDBPyConnection) -> None:
    """What a dry run found. `snapshot` is of its copy of the workspace, and `before` has the ledger as it was."""
    summary.report_reading(intake)
    read = [
        (file.label, table, sum(part.rows for part in parts), ", ".join(sorted(p.year for p in parts if p.year)))
        for file in intake.taken
        for table in sorted({part.table for part in file.parts})
        for parts in [[part for part in file.parts if part.table == table]]
    ]
    if read:
        click.echo(text_table(("File", "Table", "Rows", "Years"), read) + "\n")
    summary.report_versions(intake, snapshot.workspace)
    totals = """
        select document_id, document_date, kind, user_id, sum(amount_gbp) as amount_gbp,
            sum(interest_gbp) as interest_gbp
        from ledger group by all order by document_date, document_id
    """
    with connect(snapshot.workspace, ["ledger"]) as db:
        names, now, held = db.sql(totals).columns, db.sql(totals).fetchall(), set(before.sql(totals).fetchall())
    if rows := [row for row in now if row not in held]:
        click.echo(text_table(names, rows))
    outcome = f"{count(len(rows), 'document')} would be {'issued' if snapshot.closes_through else 'new or changed'}"
    if gone := {row[0] for row in held} - {row[0] for row in now}:
        outcome += f", and {count(len(gone), 'draft')} would go"
    click.echo(f"Dry run as of {snapshot.as_of}: {outcome}. Nothing was changed.")
