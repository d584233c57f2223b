"""Takes files and folders into the store. Files that it has seen before are not read again."""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from datetime import date
from functools import partial
from importlib import import_module
from pathlib import Path

from pipelines.core.calendar import today
from pipelines.core.errors import Refusal
from pipelines.engine.hashes import Hashes
from pipelines.engine.meanwhile import Meanwhile
from pipelines.workspace.folder import Workspace
from pipelines.workspace.settings import read_settings
from pipelines.workspace.store import Store, StoredFile, take

Progress = Callable[[str], None]

# Passed over inside a folder. A file that is named itself is always tried.
_NOT_DATA = {".md", ".pdf", ".png", ".jpg", ".jpeg", ".doc", ".docx", ".html", ".htm", ".toml", ".py", ".log"}
_UNFINISHED = {".tmp", ".part", ".partial", ".crdownload", ".filepart"}
_SMALL_FILE_BYTES = 4 * 2**20
_LARGE_FILE_BYTES = 64 * 2**20
_LITTER = {"thumbs.db", "desktop.ini", "__macosx"}


@dataclass
class Intake:
    taken: list[StoredFile] = field(default_factory=list)
    held: list[Path] = field(default_factory=list)  # the store already had their contents
    refused: list[Refusal] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def is_litter(path: Path) -> bool:
    """Hidden files, Office's lock files and unfinished downloads."""
    return path.name.startswith((".", "~$")) or path.name.lower() in _LITTER or path.suffix.lower() in _UNFINISHED


def files_in(workspace: Workspace, folder: Path, notes: list[str], walked: set[Path] | None = None) -> Iterator[Path]:
    walked = set() if walked is None else walked
    folder = folder.resolve()
    if folder in walked:  # a link back to a folder above
        return
    walked.add(folder)
    for path in sorted(folder.iterdir()):
        if is_litter(path) or workspace.owns(path):
            continue
        if path.is_dir():
            if not (path / "workspace.json").is_file() or path == workspace.root:
                yield from files_in(workspace, path, notes, walked)
        elif path.suffix.lower() in _NOT_DATA or path.stem.lower() == "readme":
            notes.append(f"{path}: passed over, as it is not a data file")
        else:
            yield path


def take_in(
    workspace: Workspace,
    paths: Iterable[Path],
    as_of: date,
    progress: Progress = lambda _: None,
    *,
    via_inbox: bool = False,
    preload: Callable[[], object] = lambda: None,
) -> Intake:
    """The accepted files all start to count at one moment. A refused file changes nothing.

    `preload` imports what will be needed next, and is run on another thread while a large file is read.
    """
    intake, store, hashes = Intake(), Store.read(workspace), Hashes(workspace)
    settings = read_settings(workspace)
    new = _new_files(_expanded(workspace, paths, intake), store, hashes, intake)
    if not new:
        return intake

    from pipelines.engine.conflicts import without_conflicts
    from pipelines.engine.staging import stage

    def staged_or_refused(content: str, path: Path) -> tuple[StoredFile, list[str]] | Refusal:
        try:
            if hashes.size(path) < _LARGE_FILE_BYTES:
                outcome = stage(path, content, folder, settings, today())
            else:
                # Two threads that import at once can deadlock. After its first batch, a reader has all it needs.
                with Meanwhile(preload) as meanwhile:
                    outcome = stage(path, content, folder, settings, today(), meanwhile.start)
            if hashes.of(path) != content:
                raise Refusal("it changed while it was being read. Try again once it is whole")
        except Refusal as refusal:
            refusal.file = str(path)
            return refusal
        return outcome

    with workspace.scratch() as folder, ExitStack() as stack:
        # Much of a small file's work is for one core, so several are read at once. A large one has them all.
        small = [(content, path) for content, path in list(new.items())[1:] if hashes.size(path) < _SMALL_FILE_BYTES]
        pool, staged = ThreadPoolExecutor(min(4, (os.cpu_count() or 1) + 1)), []
        started: dict[str, Future[tuple[StoredFile, list[str]] | Refusal]] = {}
        stack.callback(pool.shutdown, cancel_futures=True)
        for count, (content, path) in enumerate(new.items(), 1):
            progress(f"Reading {path.name} ({count} of {len(new)})")
            outcome = started[content].result() if content in started else staged_or_refused(content, path)
            if count == 1:  # the readers have now been imported, which threads could deadlock over
                started = {c: pool.submit(staged_or_refused, c, p) for c, p in small}
            if isinstance(outcome, Refusal):
                intake.refused.append(outcome)
            else:
                intake.notes += [f"{path}: {note}" for note in outcome[1]]
                staged.append(replace(outcome[0], via_inbox=via_inbox))
        accepted, conflicting = without_conflicts(folder, staged)
        intake.refused += conflicting
        intake.taken = take(workspace, folder, accepted, as_of)
    return intake


def _new_files(paths: Iterable[Path], store: Store, hashes: Hashes, intake: Intake) -> dict[str, Path]:
    """By their hashes, the files whose contents the store lacks."""
    new: dict[str, Path] = {}
    with Meanwhile(partial(import_module, "pipelines.engine.staging")) as importing:
        for path in paths:
            try:
                if hashes.bytes_to_read(path) >= _LARGE_FILE_BYTES:
                    importing.start()
                content = hashes.of(path)
            except OSError as error:
                intake.refused.append(Refusal(f"it cannot be read: {error.strerror}", file=str(path)))
                continue
            held = store.by_hash.get(content)
            if held or new.setdefault(content, path) != path:
                intake.held.append(path)
            if held and held.withdrawn:
                intake.notes.append(f"{path}: it was withdrawn, and does not count. `gridcharge restore` undoes that")
    hashes.save()
    return new


def _expanded(workspace: Workspace, paths: Iterable[Path], intake: Intake) -> Iterator[Path]:
    for path in paths:
        try:
            found = list(files_in(workspace, path, intake.notes)) if path.is_dir() else [path.resolve()]
        except OSError as error:
            intake.refused.append(Refusal(f"it cannot be read: {error.strerror}", file=str(error.filename)))
            continue
        if not found:
            intake.notes.append(f"{path}: it holds no data files")
        for file in found:
            if file.is_file():
                yield file
            else:
                cause = "it is not a regular file" if file.exists() else "there is no such file or folder"
                intake.refused.append(Refusal(cause, file=str(file)))
