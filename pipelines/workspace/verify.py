"""Checks a workspace's hashes, and the identities that its ledger must satisfy."""

from collections.abc import Iterator
from pathlib import Path

from pipelines.core.sql import rows_of
from pipelines.workspace import ledger
from pipelines.workspace.durable import read_json, sha256
from pipelines.workspace.folder import Workspace
from pipelines.workspace.query import open_duckdb
from pipelines.workspace.results import Published, read_published, table_files
from pipelines.workspace.store import Store
from schemas import catalogue
from schemas.ledger import CHARGE_OF_LINE, DRAFT, LEDGER, TNUOS_KINDS

# Each finds the rows that break it. `issued` is the closed lines and the drafts, and the rest are published results.
IDENTITIES = {
    "a line is in the ledger twice": """
        select document_id, component, month, item from issued group by all having count(*) > 1""",
    "a document's lines disagree on its date, user or number": """
        select document_id from issued group by all
        having count(distinct (financial_year, user_id, kind, document_date, due_date, document_number)) > 1""",
    "a document is missing, or is dated before the one before it": f"""
        select document_id
        from (
            select distinct financial_year, user_id, document_id, document_number, document_date,
                {CHARGE_OF_LINE} as charge
            from issued
        )
        qualify document_number <> dense_rank() over (partition by financial_year, user_id order by document_number)
            or document_date < lag(document_date) over (
                partition by financial_year, user_id, charge order by document_number)""",
    "a statement's actual amount is not the sum of what has been issued for its month": f"""
        select document_id, component, month from issued
        where kind in {TNUOS_KINDS}
        qualify actual_gbp <> sum(amount_gbp) over (
            partition by financial_year, user_id, component, month order by document_number)""",
    "a published ledger line is not in the ledger": """
        select document_id from (from ledger except all from issued)""",
    "a reconciled charge in the ledger, with what is held back, is not the latest calculation": f"""
        select financial_year, user_id, component
        from (
            select financial_year, user_id, component, sum(amount_gbp) as total from ledger
            where kind in {TNUOS_KINDS}
            group by all
        )
        join latest_charges using (financial_year, user_id, component)
        left join held_back using (financial_year, user_id, component)
        where total + coalesce(difference_gbp, 0) <> annual_gbp and (financial_year, user_id, component) in (
            select (financial_year, user_id, component) from reconciliations group by financial_year, user_id, component
            having count(interest_gbp) = count(*))""",
}


def _altered(path: Path, recorded: str | None) -> Iterator[str]:
    if not path.is_file():
        yield f"{path} is missing"
    elif sha256(path) != recorded:
        yield f"{path} does not match its recorded hash"


def ledger_damage(store: Store, published: dict[str, Published], year: str) -> Iterator[str]:
    """Breaks in a year's chain of seals. A run checks this too, as it would issue lost documents again."""
    chain, previous = ledger.segments(store.workspace, year), None
    for folder in chain:
        seal_path = folder / ledger.SEAL
        if not seal_path.is_file():
            yield f"{seal_path} is missing"
            return
        seal = read_json(seal_path)
        if seal["previous"] != previous:
            yield f"{folder} does not follow from the ledger segment before it"
        if seal["journal_entries"] > store.entries:
            yield f"{folder} was issued on journal entry {seal['journal_entries']}, which the store has lost"
        for name in sorted({*seal["files"], *(path.name for path in folder.glob("*.parquet"))}):
            yield from _altered(folder / name, seal["files"].get(name))
        previous = sha256(seal_path)
    expected = published[year].built_from.get("ledger_segments", 0) if year in published else 0
    if len(chain) < expected:
        yield f"The ledger for {year} has {len(chain)} segments, and its results were published from {expected}"


def problems(workspace: Workspace) -> list[str]:
    with workspace.lock("commit"):  # so that a run does not add to the ledger between one look and the next
        store, published = Store.read(workspace), read_published(workspace)
        found = [
            p for year in sorted({*ledger.years(workspace), *published}) for p in ledger_damage(store, published, year)
        ]
        for year in published.values():
            found += [
                f"{problem} (`gridcharge backfill` rebuilds it)"
                for table, recorded in year.tables.items()
                for problem in _altered(year.path(table), recorded)
            ]
        if not found:
            found += _broken_identities(store, published)
    for file in store.files:
        for part in file.parts:
            found += _altered(workspace.store / part.path(file.sha256), part.sha256)
            if part.days_sha256:
                found += _altered(workspace.store / part.path(file.sha256, days=True), part.days_sha256)
    return found


def _follows_from_ledger(store: Store, found: Published) -> bool:
    """Results do not if the books were reopened since, or if a run added to the ledger and was then stopped."""
    head = ledger.head_of_runs(store.workspace, found.year)
    reopened = any(reopening.entry > found.built_from.get("journal_entries", 0) for reopening in store.reopenings)
    return not reopened and found.built_from.get("head", head) == head


def _broken_identities(store: Store, published: dict[str, Published]) -> Iterator[str]:
    current = {year: found for year, found in published.items() if _follows_from_ledger(store, found)}
    with open_duckdb() as db:
        for name in ("latest_charges", "held_back", "reconciliations"):
            db.execute(f"create view {name} as {rows_of(catalogue.results()[name], table_files(current, name))}")
        db.execute(f"create view published as {rows_of(LEDGER, table_files(current, LEDGER.name))}")
        drafts = f"from published where status = '{DRAFT}'"
        db.execute(f"create view lines as {ledger.with_drafts(ledger.standing(store, LEDGER), drafts)}")
        db.execute(f"create view superseded as {ledger.superseded(store)}")
        # Superseded documents leave gaps in the numbers, which are closed up here. Any other gap is a fault.
        db.execute("""
            create table gaps as
            select distinct financial_year, user_id, document_number from superseded
            anti join lines using (financial_year, user_id, document_number)
        """)
        renumbered = """
            select * exclude (status) replace (document_number - (
                select count(*) from gaps
                where gaps.financial_year = rows.financial_year and gaps.user_id = rows.user_id
                    and gaps.document_number < rows.document_number) as document_number)
        """
        db.execute(f"create view issued as {renumbered} from lines as rows")
        db.execute(f"create view ledger as {renumbered} from published as rows")
        for meaning, query in IDENTITIES.items():
            if broken := db.sql(query).fetchall():
                yield f"In {len(broken)} places {meaning}, such as {', '.join(str(v) for v in broken[0] if v)}"
