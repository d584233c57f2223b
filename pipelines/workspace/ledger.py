"""The append-only ledger. A year's is a numbered chain of segments, each a folder that is renamed into place.

Segments hold what has been closed. Reopening changes none of them: it is an entry in the store's journal, and a row
*stands* unless an entry made after its segment reopened its date.
"""

from collections import defaultdict
from dataclasses import dataclass
from datetime import UTC, date, datetime
from pathlib import Path
from typing import Any

from pipelines.core.calendar import year_start
from pipelines.core.sql import literal, no_rows, rows_of
from pipelines.workspace.durable import move_into_place, read_json, sha256, write_json
from pipelines.workspace.folder import Workspace, folder_year, year_folder
from pipelines.workspace.store import Reopening, Store
from schemas.ledger import CLOSED, LEDGER, SUPERSEDED_LEDGER
from schemas.tables import Result

SEAL = "segment.json"


def years(workspace: Workspace) -> list[str]:
    return sorted(folder_year(path.name) for path in workspace.ledger.glob("[0-9]*"))


def segments(workspace: Workspace, year: str) -> list[Path]:
    return sorted((workspace.ledger / year_folder(year)).glob("[0-9]*"))


def files(workspace: Workspace, table: str, year: str | None = None) -> list[Path]:
    """The Parquet files of one kept table, oldest first. They include superseded rows: see `standing`."""
    return sorted(workspace.ledger.glob(f"{year_folder(year or '[0-9]*')}/[0-9]*/{table}.parquet"))


def head(workspace: Workspace, year: str) -> str | None:
    """The hash of the newest seal. Each seal holds the hash of the one before, so this stands for them all."""
    chain = segments(workspace, year)
    return sha256(chain[-1] / SEAL) if chain else None


def head_of_runs(workspace: Workspace, year: str) -> str | None:
    """As `head`, passing over what `close` sealed: that was already published, so it makes no result stale."""
    made = (folder / SEAL for folder in reversed(segments(workspace, year)) if not _seal(folder).get("by_close"))
    return next(map(sha256, made), None)


def _seal(folder: Path) -> dict[str, Any]:
    return dict(read_json(folder / SEAL))


def append(
    workspace: Workspace,
    year: str,
    folder: Path,
    *,
    after: str | None,
    as_of: date,
    entries: int,
    by_close: bool = False,
    run_number: int | None = None,
) -> None:
    """Seal a folder of Parquet files and add it to a year's ledger, which must still end at `after`."""
    if head(workspace, year) != after:
        raise RuntimeError(f"the ledger for {year} grew during the run, so nothing was issued")
    workspace.upgrade()
    seal = {
        "previous": after,
        "as_of": as_of,
        "journal_entries": entries,
        "by_close": by_close,
        "run_number": run_number,
        "recorded_at": datetime.now(UTC).isoformat(timespec="seconds"),
        "files": {path.name: sha256(path) for path in sorted(folder.glob("*.parquet"))},
    }
    write_json(folder / SEAL, seal)
    # A folder cannot be renamed over one that holds files, so even without the lock only one writer can win.
    move_into_place(folder, workspace.ledger / year_folder(year) / f"{len(segments(workspace, year)) + 1:06}")


@dataclass(frozen=True)
class Sealed:
    """One segment's file of a kept table."""

    path: Path
    entries: int  # the length of the journal when it was sealed
    reopenings: tuple[Reopening, ...]  # those made since

    @property
    def year(self) -> str:
        return folder_year(self.path.parent.parent.name)

    @property
    def stands_before(self) -> date:
        return min((reopening.first_day for reopening in self.reopenings), default=date.max)


def sealed(store: Store, table: str, year: str | None = None) -> list[Sealed]:
    found = []
    for path in files(store.workspace, table, year):
        entries = _seal(path.parent)["journal_entries"] if (path.parent / SEAL).is_file() else store.entries
        found.append(Sealed(path, entries, tuple(each for each in store.reopenings if each.entry > entries)))
    return found


def closed_years(store: Store) -> set[str]:
    """The years that have closed documents, unless all of the year has been reopened since."""
    if not store.reopenings:
        return {folder_year(path.parent.parent.name) for path in files(store.workspace, LEDGER.name)}
    return {each.year for each in sealed(store, LEDGER.name) if each.stands_before > year_start(each.year)}


def closings(store: Store, year: str) -> list[int]:
    """Changes whenever any of a year's documents may have been closed or reopened."""
    return [len(segments(store.workspace, year)), len(store.reopenings)]


def runs_recorded(store: Store, year: str) -> int:
    """The number of the last run that the year's ledger records."""
    chain = segments(store.workspace, year)
    return int(_seal(chain[-1]).get("run_number") or len(chain)) if chain else 0


def standing(store: Store, table: Result, year: str | None = None) -> str:
    """A query for the rows of a kept table that are closed and not superseded."""
    alike = defaultdict(list)
    if store.reopenings:
        for each in sealed(store, table.name, year):
            alike[each.stands_before].append(each.path)
    else:
        alike[date.max] = files(store.workspace, table.name, year)
    queries = [
        f"from ({_rows(table, paths)}) where coalesce({table.dated_by} < date {literal(before)}, true)"
        for before, paths in alike.items()
    ]
    return " union all ".join(f"({query})" for query in queries or [no_rows(table)])


def superseded(store: Store) -> str:
    """A query for `superseded_ledger`."""
    queries, every = [no_rows(SUPERSEDED_LEDGER)], sealed(store, LEDGER.name)
    for number, reopening in enumerate(store.reopenings, 1):
        alike = defaultdict(list)
        for each in (each for each in every if reopening in each.reopenings):
            earlier = each.reopenings[: each.reopenings.index(reopening)]
            alike[min((r.first_day for r in earlier), default=date.max)].append(each.path)
        queries += [
            f"select *, date {literal(reopening.on)}, {number} from ({_rows(LEDGER, paths)}) "
            f"where document_date >= date {literal(reopening.first_day)} and document_date < date {literal(before)}"
            for before, paths in alike.items()
        ]
    return " union all ".join(f"({query})" for query in queries)


def _rows(table: Result, paths: list[Path]) -> str:
    """Format 1 has no status, as it closed every line."""
    rows = rows_of(table, paths)
    return f"select * replace ({literal(CLOSED)} as status) from ({rows})" if table is LEDGER else rows


def with_drafts(closed: str, published: str) -> str:
    """A query for the ledger as it now is: a published document is a draft unless it is among those closed."""
    return f"""
        select * from ({closed})
        union all
        select * replace ('draft' as status) from ({published}) anti join ({closed}) using (document_id)
    """
