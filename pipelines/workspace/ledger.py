"""The append-only ledger. A year's is a numbered chain of segments, each a folder that is renamed into place."""

from datetime import UTC, date, datetime
from pathlib import Path

from pipelines.workspace.durable import move_into_place, sha256, write_json
from pipelines.workspace.folder import Workspace, folder_year, year_folder

SEAL = "segment.json"


def years(workspace: Workspace) -> list[str]:
    return sorted(folder_year(path.name) for path in workspace.ledger.glob("[0-9]*"))


def segments(workspace: Workspace, year: str) -> list[Path]:
    return sorted((workspace.ledger / year_folder(year)).glob("[0-9]*"))


def files(workspace: Workspace, table: str, year: str | None = None) -> list[Path]:
    """The Parquet files of one kept table, oldest first."""
    return sorted(workspace.ledger.glob(f"{year_folder(year or '[0-9]*')}/[0-9]*/{table}.parquet"))


def head(workspace: Workspace, year: str) -> str | None:
    """The hash of the newest seal. Each seal holds the hash of the one before, so this stands for them all."""
    chain = segments(workspace, year)
    return sha256(chain[-1] / SEAL) if chain else None


def append(workspace: Workspace, year: str, folder: Path, *, after: str | None, as_of: date, entries: int) -> None:
    """Seal a folder of Parquet files and add it to a year's ledger, which must still end at `after`."""
    if head(workspace, year) != after:
        raise RuntimeError(f"the ledger for {year} grew during the run, so nothing was issued")
    seal = {
        "previous": after,
        "as_of": as_of,
        "journal_entries": entries,
        "recorded_at": datetime.now(UTC).isoformat(timespec="seconds"),
        "files": {path.name: sha256(path) for path in sorted(folder.glob("*.parquet"))},
    }
    write_json(folder / SEAL, seal)
    # A folder cannot be renamed over one that holds files, so even without the lock only one writer can win.
    move_into_place(folder, workspace.ledger / year_folder(year) / f"{len(segments(workspace, year)) + 1:06}")
