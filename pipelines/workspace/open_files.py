"""Whether another program has a file open. Each operating system shows that in its own way, or not at all."""

import signal
import sys
from pathlib import Path

_SHARING_VIOLATION, _FILE_SHARE_READ = 32, 1  # as Windows numbers them


def spreadsheet_lock(path: Path) -> Path | None:
    """The hidden file that Excel or LibreOffice keeps beside one that it has open."""
    beside = (path.with_name(name) for name in (f"~${path.name}", f".~lock.{path.name}#"))
    return next((lock for lock in beside if lock.exists()), None)


def is_open_for_writing(path: Path) -> bool:
    """False where there is no telling, as on macOS."""
    if sys.platform == "win32":
        import _winapi

        # Windows refuses to open a file on terms that forbid writing, while anyone has it open for that.
        terms = (_winapi.GENERIC_READ, _FILE_SHARE_READ, _winapi.NULL, _winapi.OPEN_EXISTING, 0, _winapi.NULL)
        try:
            _winapi.CloseHandle(_winapi.CreateFile(str(path), *terms))
        except OSError as error:
            return error.winerror == _SHARING_VIOLATION
    elif sys.platform == "linux":
        import fcntl

        # Linux grants a read lease only on a file that nobody has open for writing.
        with path.open("rb") as file:
            try:
                # A writer arriving during the lease raises a signal, which must be one that is ignored by default.
                fcntl.fcntl(file, fcntl.F_SETSIG, signal.SIGURG)
                fcntl.fcntl(file, fcntl.F_SETLEASE, fcntl.F_RDLCK)
            except OSError as error:  # any other is for a file of another owner, or a file system without leases
                return isinstance(error, BlockingIOError)
    return False
