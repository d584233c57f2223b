"""The workspace's inbox: files wait until they are whole, and are then moved to `taken` or `refused`."""

import os
import signal
import sys
import time
from datetime import date
from pathlib import Path

from pipelines.core.calendar import today
from pipelines.core.errors import UserError
from pipelines.engine.freshness import Snapshot
from pipelines.engine.intake import Intake, files_in, take_in
from pipelines.workspace.durable import write_text
from pipelines.workspace.folder import Workspace
from pipelines.workspace.settings import read_settings
from schemas.operations import PINNED_AS_OF, SETTLE_SECONDS

# A file that seems to stop short may be a copy that has stalled, so it is given this many times as long.
_PATIENCE = 8


def automatic_as_of(workspace: Workspace) -> date:
    pinned = read_settings(workspace)[PINNED_AS_OF]
    try:
        return date.fromisoformat(pinned) if pinned else today()
    except ValueError as error:
        raise UserError(f"{workspace.settings_file}: {PINNED_AS_OF.name} must be a date such as 2026-01-15.") from error


def take_inbox(workspace: Workspace, as_of: date) -> Intake:
    with workspace.lock("inbox"):
        settle_seconds = read_settings(workspace)[SETTLE_SECONDS]
        found = files_in(workspace, workspace.inbox, []) if workspace.inbox.is_dir() else ()
        ready = {path: path.stat().st_mtime_ns for path in found if _is_ready(path, settle_seconds)}
        intake = take_in(workspace, ready, as_of, via_inbox=True)
        reasons = {refusal.file: refusal for refusal in intake.refused}
        for path, written in ready.items():
            if not path.exists() or path.stat().st_mtime_ns != written:
                continue  # it was written to meanwhile, and the next look will see the rest
            refusal = reasons.get(str(path.resolve()))
            target = _free_name(workspace.root / ("refused" if refusal else "taken") / path.name)
            if refusal:
                write_text(target.with_name(f"{target.name}.reason.txt"), f"{refusal}\n")
            path.rename(target)
        return intake


def years_waiting(snapshot: Snapshot) -> list[str]:
    """The years that a file from the inbox bears on, and that have not been built since it came."""
    arrived = [(file.entry, part) for file, part in snapshot.store.counted() if file.via_inbox]
    built = {year: found.basis.get("journal_entries", 0) for year, found in snapshot.published.items()}
    return [
        year
        for year in snapshot.years
        if any(entry > built.get(year, 0) and part.bears_on(year) for entry, part in arrived)
    ]


def _free_name(wanted: Path) -> Path:
    wanted.parent.mkdir(exist_ok=True)
    names = (wanted.with_name(f"{copy}-{wanted.name}") if copy > 1 else wanted for copy in range(1, sys.maxsize))
    return next(name for name in names if not name.exists())


def _is_ready(path: Path, settle_seconds: int) -> bool:
    try:
        status = path.stat()
        idle = time.time() - max(status.st_mtime, status.st_ctime)
        if not path.is_file() or idle < settle_seconds or _is_open_for_writing(path):
            return False
        return idle >= settle_seconds * _PATIENCE or not _stops_short(path)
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


def _is_open_for_writing(path: Path) -> bool:
    """Linux grants a read lease only on a file that nobody has open for writing. Elsewhere, age has to do."""
    if sys.platform != "linux":
        return False
    import fcntl

    with path.open("rb") as file:
        try:
            # A writer arriving during the lease raises a signal, which must be one that is ignored by default.
            fcntl.fcntl(file, fcntl.F_SETSIG, signal.SIGURG)
            fcntl.fcntl(file, fcntl.F_SETLEASE, fcntl.F_RDLCK)
        except BlockingIOError:
            return True
        except OSError:
            return False  # not the file's owner, or a file system without leases
    return False
