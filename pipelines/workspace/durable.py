"""Writes that a kill or a power cut cannot leave half done: write aside, flush, then rename."""

import errno
import hashlib
import json
import os
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar
from uuid import uuid4

from pipelines.core.errors import UserError

Outcome = TypeVar("Outcome")
_WAITS = (0.01, 0.03, 0.1, 0.3, 0.5, 1, 1, 2)  # seconds


def patiently(action: Callable[[], Outcome]) -> Outcome:
    """Windows forbids a rename while a virus scanner, an indexer or a sync client has the file open for a moment."""
    for seconds in _WAITS:
        try:
            return action()
        except PermissionError:
            time.sleep(seconds)
    return action()


def rename(source: Path, target: Path) -> Path:
    return patiently(lambda: source.rename(target))


def sha256(path: Path) -> str:
    """In larger blocks than `hashlib.file_digest` takes, as each waits its turn with any other thread."""
    hashed = hashlib.sha256()
    with path.open("rb") as file:
        while block := file.read(2**22):
            hashed.update(block)
    return hashed.hexdigest()


def digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True, default=str).encode()).hexdigest()


def flush(path: Path) -> None:
    """Force a file, or a folder's list of names, to the disk. Windows cannot open a folder, and need not."""
    if os.name == "nt" and path.is_dir():
        return
    handle = patiently(lambda: os.open(path, os.O_RDWR if os.name == "nt" else os.O_RDONLY))
    try:
        os.fsync(handle)
    finally:
        os.close(handle)


def move_into_place(source: Path, target: Path) -> None:
    """Make a finished file, or a folder of them, visible at once."""
    for path in [*source.iterdir(), source] if source.is_dir() else [source]:
        flush(path)
    target.parent.mkdir(parents=True, exist_ok=True)
    patiently(lambda: source.replace(target))
    flush(target.parent)


def _add_into_place(source: Path, target: Path) -> None:
    """As `move_into_place`, for a file. The disk refuses a link to a name that is taken, but not a rename."""
    flush(source)
    try:
        os.link(source, target)
    except OSError:  # the name is taken, or the disk has no links and a last look is the best that can be done
        if not target.exists():
            rename(source, target)
        elif not target.samefile(source):  # a network disk can make the link, lose its answer, and try again
            raise FileExistsError(errno.EEXIST, os.strerror(errno.EEXIST), str(target)) from None
    flush(target.parent)


def write_text(path: Path, text: str, *, overwrite: bool = True) -> None:
    write_bytes(path, text.encode(), overwrite=overwrite)


def write_bytes(path: Path, data: bytes, *, overwrite: bool = True) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    aside = path.with_name(f".{uuid4().hex}.tmp")
    try:
        aside.write_bytes(data)
        (move_into_place if overwrite else _add_into_place)(aside, path)
    finally:
        patiently(lambda: aside.unlink(missing_ok=True))


def write_json(path: Path, value: Any, *, overwrite: bool = True) -> None:
    write_text(path, json.dumps(value, indent=1, default=str) + "\n", overwrite=overwrite)


def read_json(path: Path) -> Any:
    try:
        return json.loads(path.read_bytes())
    except ValueError as error:
        raise UserError(f"{path} is damaged ({error}). Restore it from a backup.") from error
