"""The hashes of users' files, remembered between runs."""

import os
import time
from pathlib import Path

from pipelines.core.errors import UserError
from pipelines.workspace.durable import read_json, sha256, write_json
from pipelines.workspace.folder import Workspace


def _identity(path: Path) -> list[int]:
    status = path.stat()
    return [status.st_size, status.st_mtime_ns, status.st_ctime_ns, status.st_ino]


class Hashes:
    """Remembers each file's hash for as long as its size, times and inode stay the same."""

    # A file written twice within one tick of a coarse clock would look unchanged.
    _SETTLED_SECONDS = 2

    def __init__(self, workspace: Workspace) -> None:
        self._path = workspace.cache / "hashes.json"
        try:
            self._saved: dict[str, list] = read_json(self._path)
        except (OSError, UserError):
            self._saved = {}
        self._known = dict(self._saved)

    def of(self, path: Path) -> str:
        identity, name = _identity(path), os.fspath(path)
        if self._known.get(name, [None])[0] != identity:
            self._known[name] = [identity, sha256(path)]
        return str(self._known[name][1])

    def bytes_to_read(self, path: Path) -> int:
        """What `of` would cost: nothing, if the hash is remembered."""
        identity = _identity(path)
        return 0 if self._known.get(os.fspath(path), [None])[0] == identity else identity[0]

    def size(self, path: Path) -> int:
        return int(self._known[os.fspath(path)][0][0])

    def save(self) -> None:
        settled = time.time_ns() - self._SETTLED_SECONDS * 10**9
        keep = {name: seen for name, seen in self._known.items() if seen[0][2] < settled and Path(name).exists()}
        if keep != self._saved:
            write_json(self._path, keep)
