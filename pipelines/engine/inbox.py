"""The workspace's inbox: files wait until they are whole, and are then moved to `taken` or `refused`.

The `inputs` folder is watched in the same way, but its files stay where they are.
"""

import os
import shutil
import sys
import time
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from pathlib import Path

from pipelines.core.calendar import add_years, today
from pipelines.core.errors import Refusal, UserError
from pipelines.engine.folders import is_litter, mirrored_files
from pipelines.engine.freshness import Snapshot, reached_date
from pipelines.engine.intake import How, Intake, take_in
from pipelines.workspace.durable import digest, rename, sha256, write_text
from pipelines.workspace.folder import Workspace
from pipelines.workspace.open_files import is_open_for_writing, spreadsheet_lock
from pipelines.workspace.settings import read_settings
from pipelines.workspace.store import Store
from schemas.operations import PINNED_AS_OF, SETTLE_SECONDS

# A file that seems to stop short may be a copy that has stalled, so it is given this many times as long.
_PATIENCE = 8
_LINKED_FOLDER = "it is a link to a folder. Copy the files in, or name the folder to `gridcharge run`"


def automatic_as_of(workspace: Workspace) -> date:
    """Today, or the date that the settings pin. Nothing automatic goes back, but from a look into the future."""
    pinned = read_settings(workspace)[PINNED_AS_OF]
    try:
        wanted = date.fromisoformat(pinned) if pinned else today()
    except ValueError as error:
        raise UserError(f"{workspace.settings_file}: {PINNED_AS_OF.name} must be a date such as 2026-01-15.") from error
    return max(wanted, reached_date(workspace, by=today()) or wanted)


def take_inbox(workspace: Workspace, as_of: date) -> Intake:
    """A kill before the files are moved is harmless: the next look finds that the store already holds them."""
    with workspace.lock("inbox"):
        settle_seconds = read_settings(workspace)[SETTLE_SECONDS]
        seen = {path: _last_written(path) for path in _waiting(workspace.inbox)}
        ready = [path for path in seen if _is_ready(path, settle_seconds)]
        intake = take_in(workspace, [path for path in ready if not path.is_dir()], as_of, via_inbox=True)
        intake.refused += [Refusal(_LINKED_FOLDER, file=str(path.resolve())) for path in ready if path.is_dir()]
        intake.refused += _copies_that_do_not_count(workspace, intake)
        reasons = {refusal.file: refusal for refusal in intake.refused}
        for path, refusal in [(path, reasons.get(str(path.resolve()))) for path in ready]:
            if _last_written(path) != seen[path]:
                continue  # it was written to meanwhile, and the next look will see the rest
            target = _free_name(workspace.root / ("refused" if refusal else "taken") / path.name)
            if refusal:
                write_text(target.with_name(f"{target.name}.reason.txt"), f"{refusal}\n")
            try:
                _move(path, target)
            except PermissionError:
                intake.notes.append(f"{path}: it is in use or cannot be moved, so it stays until the next look")
        return intake


def _move(path: Path, target: Path) -> None:
    try:
        rename(path, target)
    except OSError as error:
        if isinstance(error, PermissionError):  # `shutil` would copy it, and then fail to remove it
            raise
        shutil.move(path, target)


def take_waiting(workspace: Workspace, as_of: date) -> Intake:
    """What is waiting in both folders. Only the notes and refusals are of both."""
    inbox, inputs = take_inbox(workspace, as_of), _take_inputs(workspace, as_of)
    return replace(inbox, refused=inbox.refused + inputs.refused, notes=inbox.notes + inputs.notes)


def _take_inputs(workspace: Workspace, as_of: date) -> Intake:
    """Mirror the `inputs` folder once it has been left alone. Saving a file can make it vanish for a moment."""
    folder, tried = workspace.inputs, workspace.cache / "inputs-tried.json"
    if folder is None:
        return Intake()
    settings = read_settings(workspace)
    try:
        paths = list(mirrored_files(workspace, folder, []).values())
    except OSError:
        paths = []  # intake says why
    folders = {folder, *(path for path in folder.rglob("*") if path.is_dir())}
    written = {str(path): _last_written(path) for path in (*paths, *sorted(folders))}

    def state() -> str:
        return digest([written, settings.given, Store.read(workspace).entries])

    # A refused file stays in the folder, and is not read again until something changes.
    if tried.is_file() and tried.read_text(encoding="utf-8") == state():
        return Intake()
    is_still = all(time.time() - (written[str(each)] or 0) >= settings[SETTLE_SECONDS] for each in folders)
    # A spreadsheet keeps its workbook open for as long as it shows it, and what it has saved is whole.
    ready = (_is_ready(path, settings[SETTLE_SECONDS], may_be_open=bool(spreadsheet_lock(path))) for path in paths)
    if not is_still or not all(ready):
        return Intake()
    intake = take_in(workspace, (), as_of, how=How(mirror=folder))
    write_text(tried, state())
    return intake


def years_waiting(snapshot: Snapshot) -> list[str]:
    """The years not built since the inbox or `inputs` changed a file that bears on them or on the year before."""
    watched = (file for file in snapshot.store.files if file.mirrored or (file.via_inbox and not file.withdrawn))
    arrived = [(file.changed, part) for file in watched for part in file.parts]
    built = {year: found.built_from.get("journal_entries", 0) for year, found in snapshot.published.items()}
    refused = digest(snapshot.store.refused_inputs)
    warned = {year: found.built_from.get("refused_inputs") for year, found in snapshot.published.items()}
    affected = {
        year
        for year in snapshot.years
        if (warned.get(year) or digest({})) != refused
        or any(entry > built.get(year, 0) and part.bears_on(year) for entry, part in arrived)
    }
    return [year for year in snapshot.years if year in affected or add_years(year, -1) in affected]


def _waiting(folder: Path) -> Iterator[Path]:
    """A link to a folder is not followed, as the files in it are not the inbox's to move."""
    for path in sorted(folder.iterdir()) if folder.is_dir() else ():
        if is_litter(path):
            continue
        if path.is_dir() and not path.is_symlink():
            yield from _waiting(path)
        else:
            yield path


def _copies_that_do_not_count(workspace: Workspace, intake: Intake) -> list[Refusal]:
    """Intake passes over a copy of a withdrawn or refused file. In `taken`, it would look as if it counted."""
    stored, found = Store.read(workspace).by_hash, []
    for path in filter(Path.is_file, intake.held):
        file = stored.get(sha256(path))
        if file is None:
            found.append(Refusal("it is a copy of another file that was refused with it", file=str(path)))
        elif file.withdrawn:
            found.append(Refusal("it was withdrawn. `gridcharge restore` makes it count again", file=str(path)))
    return found


def _free_name(wanted: Path) -> Path:
    wanted.parent.mkdir(exist_ok=True)
    names = (wanted.with_name(f"{copy}-{wanted.name}") if copy > 1 else wanted for copy in range(1, sys.maxsize))
    return next(name for name in names if not os.path.lexists(name))


def _last_written(path: Path) -> float | None:
    """A copy may keep its source's modification time, even one in the future, but not its change time.

    On Windows the change time is when the file was made, so a long copy is known only by being open.
    """
    try:
        status = path.stat()
    except OSError:
        return None
    return max(status.st_ctime, status.st_mtime if status.st_mtime <= time.time() else 0)


def _is_ready(path: Path, settle_seconds: int, *, may_be_open: bool = False) -> bool:
    written = _last_written(path)
    if written is None or (idle := time.time() - written) < settle_seconds:
        return False
    has_had_long_enough = idle >= settle_seconds * _PATIENCE
    try:
        if not path.is_file():
            return True
        return (may_be_open or not is_open_for_writing(path)) and (has_had_long_enough or not _stops_short(path))
    except PermissionError:  # as it is while a copy, on this machine or another, has the file to itself
        return has_had_long_enough
    except OSError:
        return path.exists()  # intake says why it cannot be read


def _stops_short(path: Path) -> bool:
    import gzip
    import zipfile
    import zlib

    with path.open("rb") as file:
        start = file.read(4)
        file.seek(max(0, file.seek(0, os.SEEK_END) - 4))
        end = file.read()
    if start.startswith(b"PK"):
        return not zipfile.is_zipfile(path)
    if start.startswith(b"\x1f\x8b"):
        try:
            with gzip.open(path) as unpacked:
                unpacked.seek(0, os.SEEK_END)
        except (EOFError, gzip.BadGzipFile, zlib.error) as error:
            return isinstance(error, EOFError)
        return False
    return not end.rstrip(b"\0").endswith((b"\n", b"\r", b"PAR1", b"}", b"]", b"|"))
