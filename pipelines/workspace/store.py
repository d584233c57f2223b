"""The immutable store: Parquet named by each file's hash, and a journal of what was taken in, withdrawn and reopened.

A file counts only once a journal entry names it, and an entry appears whole or not at all.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from datetime import UTC, date, datetime
from functools import cached_property, reduce
from pathlib import Path
from typing import Any

from pipelines.core.calendar import UK, financial_year, today
from pipelines.core.errors import UserError
from pipelines.core.held_classes import HeldClasses
from pipelines.workspace.durable import move_into_place, read_json, sha256, write_json
from pipelines.workspace.folder import Workspace, year_folder
from pipelines.workspace.settings import read_settings
from schemas import catalogue
from schemas.operations import BOOKS_CLOSE, EACH_RUN
from schemas.tables import FIRST_YEAR, LAST_YEAR

DOWNLOADS = "published"  # the folder in `inputs` that `gridcharge download` fills


@dataclass(frozen=True)
class Part:
    """One file's rows for one table and financial year."""

    table: str
    year: str | None  # None for a table that bears on every year
    rows: int
    sha256: str  # of the Parquet
    days_sha256: str | None = None  # of the index of days beside it, for a half-hourly table
    active: Sequence[Sequence[str | None]] = ()  # the first and last (or open) years that its rows are in effect
    stem: str = ""  # its name, if not the file's hash: the same file may have been read before with other settings

    def path(self, file_sha256: str, *, days: bool = False) -> Path:
        return part_path(self.table, self.year, self.stem or file_sha256, days=days)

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
    removed: bool = False  # withdrawn by being replaced or deleted, so it counts again if it comes back
    kept: bool = False  # the user wants it to count beside later versions at its path
    mirrored: str = ""  # its path inside the workspace's `inputs` folder
    warnings: Sequence[Mapping[str, Any]] = ()  # the reader's, each with `text`, `table` and `line`
    refused_parts: Sequence[str] = ()  # why each member of an archive that does not count was refused
    options: Mapping[str, Any] = field(default_factory=dict)  # the `files.` settings that a run's options gave it
    read_with: Mapping[str, Any] | None = None  # each setting that its reader consulted, if that was recorded
    changed: int = 0  # the journal entry that last did anything to it
    news_from: date = date.min  # the day from which it corrects a value that a closed document used
    published: Sequence[str] | None = None  # the tables that it gives in a publisher's layout, if that was recorded
    classes: Sequence[HeldClasses] = ()  # what its `class_volumes` were added up from

    @property
    def label(self) -> str:
        return self.mirrored or self.name

    @property
    def is_downloaded(self) -> bool:
        return Path(self.origin).parts[-3:-1] == ("inputs", DOWNLOADS)

    @property
    def stem(self) -> str:
        """Tells it from every other reading of a file, even before it has a number."""
        return next((part.stem for part in self.parts if part.stem), self.sha256)


@dataclass(frozen=True)
class Reopening:
    """Supersedes the documents dated from `first_day` on that were closed before this journal entry."""

    entry: int
    first_day: date
    on: date


# What an entry does to files that are already held: for each file's number, the fields that change.
Updates = dict[int, dict[str, Any]]
COUNTS_AGAIN = {"withdrawn": False, "removed": False}
REMOVED = {"withdrawn": True, "removed": True}
_DERIVED = ("entry", "as_of", "withdrawn", "removed", "changed", "news_from")


@dataclass(frozen=True)
class Store:
    """The store as it stood when it was read."""

    workspace: Workspace
    files: tuple[StoredFile, ...]
    entries: int
    reopenings: tuple[Reopening, ...] = ()
    # By its path, the `sha256`, `line` and `text` of each file in `inputs` that was refused when last mirrored.
    refused_inputs: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)

    @classmethod
    def read(cls, workspace: Workspace) -> "Store":
        files: dict[int, StoredFile] = {}
        reopenings = []
        refused: dict[str, Any] = {}
        paths = sorted((workspace.store / "journal").glob("[0-9]*.json"))
        for number, path in enumerate(paths, 1):
            if int(path.stem) != number:
                raise UserError(f"Entry {number} is missing from {path.parent}. Restore it from a backup.")
            entry = read_json(path)
            if entry["action"] == "reopen":
                reopenings.append(Reopening(number, date.fromisoformat(entry["from"]), _day_of(entry)))
            else:
                _apply(entry, number, files)
                refused = entry.get("refused_inputs", refused)
        store = cls(workspace, tuple(_located(file, workspace) for file in files.values()), len(paths), (), refused)
        return reduce(cls.reopened, reopenings, store)

    def reopened(self, reopening: Reopening) -> "Store":
        """Corrections taken in before a reopening count from the first day reopened."""
        files = tuple(
            replace(file, news_from=reopening.first_day)
            if file.entry < reopening.entry and file.news_from > reopening.first_day
            else file
            for file in self.files
        )
        return replace(self, files=files, reopenings=(*self.reopenings, reopening))

    @cached_property
    def by_hash(self) -> dict[str, StoredFile]:
        """Of a file that was read more than once, the reading that counts, or else the last."""
        return {file.sha256: file for file in sorted(self.files, key=lambda f: (not f.withdrawn, not f.removed))}

    @cached_property
    def remembered(self) -> dict[str, Any]:
        """For what others work out from the store, which never changes once it is read."""
        return {}

    @cached_property
    def readings(self) -> dict[str, list[StoredFile]]:
        """Each time that the same contents were read. Settings can make them say different things."""
        found: dict[str, list[StoredFile]] = {}
        for file in self.files:
            found.setdefault(file.sha256, []).append(file)
        return found

    def counted(self) -> Iterator[tuple[StoredFile, Part]]:
        return ((file, part) for file in self.files if not file.withdrawn for part in file.parts)

    def parts_for(self, table: str, years: Sequence[str]) -> list[tuple[StoredFile, Part]]:
        return [(f, p) for f, p in self.counted() if p.table == table and any(map(p.bears_on, years))]

    def years(self, as_of: date) -> list[str]:
        """Each year with rows of its own, and each later one, up to the as-of date, with something in effect.

        Downloaded files cover many years, so theirs count only where the user's own files have none.
        """
        dated = [(file.is_downloaded, int(part.year[:4])) for file, part in self.counted() if part.year]
        own = {year for is_downloaded, year in dated if not is_downloaded} or {year for _, year in dated}
        now = int(financial_year(as_of)[:4])
        spans = {(first, last) for _, part in self.counted() for first, last in part.active}
        # A workspace of format 1 can hold a year of fewer than four digits.
        ranges = [(int(first[:-3]), int(last[:-3]) if last else now) for first, last in spans if first]
        earliest = min(own, default=now)
        active = {year for first, last in ranges for year in range(max(first, earliest), min(last, now) + 1)}
        return [financial_year(date(year, 4, 1)) for year in sorted(own | active) if FIRST_YEAR <= year <= LAST_YEAR]

    def find(self, named: str) -> StoredFile:
        """A file by its contents if it still exists, else by where it came from, its name or its hash."""
        path = Path(named)
        if path.is_file() and (same := self.by_hash.get(sha256(path))):
            here = (f for f in self.readings[same.sha256] if f.origin == str(path.resolve()) and not f.removed)
            return next(here, same)
        tests: list[Callable[[StoredFile], bool]] = [
            lambda file: file.origin == str(path.resolve()),
            lambda file: named in (file.name, file.mirrored),
            lambda file: len(named) >= 8 and file.sha256.startswith(named),
        ]
        for test in tests:
            if matches := [file for file in self.files if test(file)]:
                return _only_one(named, [file for file in matches if not file.removed] or matches)
        raise UserError(f"{named} was never taken in. `gridcharge show source_files` lists the files that were.")

    def _append(self, entry: dict[str, Any]) -> None:
        self.workspace.upgrade()
        entry["recorded_at"] = datetime.now(UTC).isoformat(timespec="seconds")
        try:
            write_json(self.workspace.store / "journal" / f"{self.entries + 1:08}.json", entry, overwrite=False)
        except FileExistsError as error:
            raise UserError(
                "Another run changed the store at the same moment, so this change was not made. Try it again. "
                "If machines share the workspace, its disk must share file locks between them."
            ) from error


def _day_of(entry: Mapping[str, Any]) -> date:
    if "today" in entry:
        return date.fromisoformat(entry["today"])
    return datetime.fromisoformat(entry["recorded_at"]).astimezone(UK).date()


def _apply(entry: Mapping[str, Any], number: int, files: dict[int, StoredFile]) -> None:
    updates = {int(file): fields for file, fields in entry.get("updates", {}).items()}
    if entry["action"] == "withdraw":
        updates[entry["file"]] = {"withdrawn": True, "removed": False}
    elif entry["action"] == "restore":
        updates[entry["file"]] = COUNTS_AGAIN | updates.get(entry["file"], {})
    for file in entry.get("files", ()):
        files[file["number"]] = StoredFile(**file | {"parts": tuple(Part(**part) for part in file["parts"])})
        updates[file["number"]] = COUNTS_AGAIN
    for file, fields in updates.items():
        newest: dict[str, Any] = {}
        if fields.get("withdrawn") is False:
            as_of = date.fromisoformat(entry["as_of"])
            news_from = min(as_of, _day_of(entry)) if entry.get("is_news", True) else date.min
            newest = {"entry": number, "as_of": as_of, "news_from": news_from}
        files[file] = replace(files[file], changed=number, **fields, **newest)


def _located(file: StoredFile, workspace: Workspace) -> StoredFile:
    """A mirrored file is wherever the workspace now is."""
    return replace(file, origin=str(workspace.inputs / file.mirrored)) if file.mirrored and workspace.inputs else file


def _only_one(named: str, matches: Sequence[StoredFile]) -> StoredFile:
    if len(matches) == 1:
        return matches[0]
    choices = "; ".join(
        f"{file.sha256[:12]} (file {file.number}, taken in as of {file.as_of}{', withdrawn' if file.withdrawn else ''})"
        for file in sorted(matches, key=lambda file: file.number)
    )
    raise UserError(
        f"{len(matches)} files named {named} were taken in. Which version do you mean? Name one by its hash. "
        f"Oldest first, they are: {choices}."
    )


def take(
    workspace: Workspace,
    staged: Path,
    files: Sequence[StoredFile],
    as_of: date,
    updates: Updates | None = None,
    *,
    is_news: bool = True,
    refused_inputs: Mapping[str, Mapping[str, Any]] | None = None,
) -> list[StoredFile]:
    """Move files' parts from `staged` into the store, and make them and the `updates` count together.

    Gives the files that were new. Unless `is_news`, whatever they correct was always so.
    """
    with workspace.lock("store"):
        store = Store.read(workspace)
        new = [file for file in files if file.sha256 not in store.by_hash or file.stem != file.sha256]
        new = [replace(file, number=number) for number, file in enumerate(new, len(store.files) + 1)]
        for file in new:
            for part in file.parts:
                for days in (False, True) if part.days_sha256 else (False,):
                    path = part.path(file.sha256, days=days)
                    move_into_place(staged / path, workspace.store / path)
        refused = {} if refused_inputs in (None, store.refused_inputs) else {"refused_inputs": refused_inputs}
        if new or updates or refused:
            listed = [{k: v for k, v in asdict(file).items() if k not in _DERIVED} for file in new]
            entry = {"action": "take", "as_of": as_of, "today": today(), "is_news": is_news}
            store._append(entry | {"files": listed, "updates": updates or {}} | refused)
        return new


def withdraw(workspace: Workspace, named: str) -> tuple[StoredFile, bool]:
    """Gives the file, and whether it was counting. It never chooses between two versions of one path."""
    with workspace.lock("store"):
        store, origin = Store.read(workspace), str(Path(named).resolve())
        versions = [file for file in store.files if file.origin == origin and not file.removed]
        file = _only_one(named, versions) if len(versions) > 1 else store.find(named)
        if not file.withdrawn:
            store._append({"action": "withdraw", "file": file.number})
        return file, not file.withdrawn


def restore(workspace: Workspace, named: str, as_of: date) -> StoredFile:
    """Make a file count again, as the newest. What it changes behind closed documents is known from `as_of`."""
    with workspace.lock("store"):
        store = Store.read(workspace)
        file = store.find(named)
        # A version that is no longer at its path must not be removed again by the next run.
        stays = {"kept": True} | ({"mirrored": ""} if file.removed else {})
        entry = {"action": "restore", "file": file.number, "as_of": max(as_of, file.as_of), "today": today()}
        is_news = read_settings(workspace)[BOOKS_CLOSE] == EACH_RUN
        store._append(entry | {"is_news": is_news, "updates": {file.number: stays}})
        return file


def record_reopening(workspace: Workspace, first_day: date) -> None:
    """One entry reopens every year, so a kill leaves all of them reopened or none."""
    with workspace.lock("store"):
        Store.read(workspace)._append({"action": "reopen", "from": first_day, "today": today()})
