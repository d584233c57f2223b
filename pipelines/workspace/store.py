"""The immutable store: Parquet named by each file's hash, and a journal of what was taken in and withdrawn.

A file counts only once a journal entry names it, and an entry appears whole or not at all.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from datetime import UTC, date, datetime
from functools import cached_property
from pathlib import Path
from typing import Any

from pipelines.core.calendar import financial_year
from pipelines.core.errors import UserError
from pipelines.workspace.durable import move_into_place, read_json, sha256, write_json
from pipelines.workspace.folder import Workspace, year_folder
from schemas import catalogue
from schemas.tables import FIRST_YEAR, LAST_YEAR


@dataclass(frozen=True)
class Part:
    """One file's rows for one table and financial year."""

    table: str
    year: str | None  # None for a table that bears on every year
    rows: int
    sha256: str  # of the Parquet
    days_sha256: str | None = None  # of the index of days beside it, for a half-hourly table
    active: Sequence[Sequence[str | None]] = ()  # the first and last (or open) years that its rows are in effect

    def path(self, file_sha256: str, *, days: bool = False) -> Path:
        return part_path(self.table, self.year, file_sha256, days=days)

    def bears_on(self, year: str) -> bool:
        if self.year is None:
            return True
        before, after = catalogue.inputs()[self.table].reach
        return -before <= int(year[:4]) - int(self.year[:4]) <= after


def part_path(table: str, year: str | None, file_sha256: str, *, days: bool = False) -> Path:
    return Path(table, year_folder(year or "all"), f"{file_sha256}{'.days' if days else ''}.parquet")


@dataclass(frozen=True)
class StoredFile:
    sha256: str  # of the file as it was given
    name: str
    origin: str
    size: int
    parts: Sequence[Part]
    via_inbox: bool = False
    number: int = 0
    entry: int = 0  # the journal entry that last made it count: a higher one wins
    as_of: date = date.min  # the as-of date of the run that took it in
    withdrawn: bool = False


@dataclass(frozen=True)
class Store:
    """The store as it stood when it was read."""

    workspace: Workspace
    files: tuple[StoredFile, ...]
    entries: int

    @classmethod
    def read(cls, workspace: Workspace) -> "Store":
        files: dict[int, StoredFile] = {}
        paths = sorted((workspace.store / "journal").glob("[0-9]*.json"))
        for number, path in enumerate(paths, 1):
            if int(path.stem) != number:
                raise UserError(f"Entry {number} is missing from {path.parent}. Restore it from a backup.")
            entry = read_json(path)
            if entry["action"] == "take":
                for file in entry["files"]:
                    parts = tuple(Part(**part) for part in file["parts"])
                    taken = {"parts": parts, "entry": number, "as_of": date.fromisoformat(entry["as_of"])}
                    files[file["number"]] = StoredFile(**file | taken)
            elif entry["action"] == "withdraw":
                files[entry["file"]] = replace(files[entry["file"]], withdrawn=True)
            else:
                as_of = date.fromisoformat(entry["as_of"])
                files[entry["file"]] = replace(files[entry["file"]], withdrawn=False, entry=number, as_of=as_of)
        return cls(workspace, tuple(files.values()), len(paths))

    @cached_property
    def by_hash(self) -> dict[str, StoredFile]:
        return {file.sha256: file for file in self.files}

    def counted(self) -> Iterator[tuple[StoredFile, Part]]:
        return ((file, part) for file in self.files if not file.withdrawn for part in file.parts)

    def parts_for(self, table: str, years: Sequence[str]) -> list[tuple[StoredFile, Part]]:
        return [(f, p) for f, p in self.counted() if p.table == table and any(map(p.bears_on, years))]

    def years(self, as_of: date) -> list[str]:
        """Each year with rows of its own, and each later one, up to the as-of date, with something in effect."""
        own = {int(p.year[:4]) for f in self.files for p in f.parts if p.year}
        now = int(financial_year(as_of)[:4])
        spans = {(first, last) for _, part in self.counted() for first, last in part.active}
        ranges = [(int(first[:4]), int(last[:4]) if last else now) for first, last in spans if first]
        earliest = min(own, default=now)
        active = {year for first, last in ranges for year in range(max(first, earliest), min(last, now) + 1)}
        return [financial_year(date(year, 4, 1)) for year in sorted(own | active) if FIRST_YEAR <= year <= LAST_YEAR]

    def find(self, named: str) -> StoredFile:
        """A file by its contents if it still exists, else by where it came from, its name or its hash."""
        path = Path(named)
        if path.is_file() and (same := self.by_hash.get(sha256(path))):
            return same
        tests: list[Callable[[StoredFile], bool]] = [
            lambda file: file.origin == str(path.resolve()),
            lambda file: file.name == named,
            lambda file: len(named) >= 8 and file.sha256.startswith(named),
        ]
        for test in tests:
            matches = [file for file in self.files if test(file)]
            if len(matches) == 1:
                return matches[0]
            if matches:
                choices = "; ".join(f"{file.sha256[:12]} (taken in as of {file.as_of})" for file in matches)
                raise UserError(f"{len(matches)} files named {named} were taken in. Name one by its hash: {choices}.")
        raise UserError(f"{named} was never taken in. `gridcharge show source_files` lists the files that were.")

    def _append(self, entry: dict[str, Any]) -> None:
        entry["recorded_at"] = datetime.now(UTC).isoformat(timespec="seconds")
        write_json(self.workspace.store / "journal" / f"{self.entries + 1:08}.json", entry)


def take(workspace: Workspace, staged: Path, files: Sequence[StoredFile], as_of: date) -> list[StoredFile]:
    """Move files' parts from `staged` into the store, and make them count together. Gives those that were new."""
    with workspace.lock("store"):
        store = Store.read(workspace)
        new = [file for file in files if file.sha256 not in store.by_hash]
        new = [replace(file, number=number) for number, file in enumerate(new, len(store.files) + 1)]
        for file in new:
            for part in file.parts:
                for days in (False, True) if part.days_sha256 else (False,):
                    path = part.path(file.sha256, days=days)
                    move_into_place(staged / path, workspace.store / path)
        if new:
            derived = ("entry", "as_of", "withdrawn")
            listed = [{k: v for k, v in asdict(file).items() if k not in derived} for file in new]
            store._append({"action": "take", "as_of": as_of, "files": listed})
        return new


def withdraw(workspace: Workspace, named: str) -> tuple[StoredFile, bool]:
    """Gives the file, and whether it was counting."""
    with workspace.lock("store"):
        store = Store.read(workspace)
        file = store.find(named)
        if not file.withdrawn:
            store._append({"action": "withdraw", "file": file.number})
        return file, not file.withdrawn


def restore(workspace: Workspace, named: str, as_of: date) -> StoredFile:
    """Make a file count again, as the newest. What it changes is known from `as_of`."""
    with workspace.lock("store"):
        store = Store.read(workspace)
        file = store.find(named)
        store._append({"action": "restore", "file": file.number, "as_of": max(as_of, file.as_of)})
        return file
