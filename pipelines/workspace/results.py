"""Published results. A year's tables become visible together, when one small pointer file is replaced."""

import json
import shutil
import time
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any
from uuid import uuid4

from pipelines.workspace.durable import move_into_place, read_json, sha256, write_json
from pipelines.workspace.folder import Workspace, folder_year, year_folder

POINTER = "current.json"
# A reader that opened a version before it was replaced can go on using it for this long.
_GRACE_SECONDS = 24 * 3600


@dataclass(frozen=True)
class Published:
    year: str
    folder: Path
    as_of: date
    tables: dict[str, str]  # name to hash; an empty table has no file
    basis: dict[str, Any]  # the released name of `built_from`

    @property
    def built_from(self) -> dict[str, Any]:
        """What the year was built from, to tell when it is stale."""
        return self.basis

    def path(self, table: str) -> Path:
        return self.folder / f"{table}.parquet"

    def is_whole(self) -> bool:
        return all(self.path(table).is_file() for table in self.tables)


def read_published(workspace: Workspace) -> dict[str, Published]:
    """Results can always be rebuilt, so a year whose pointer is unreadable counts as never published."""
    found = {}
    for pointer in sorted(workspace.results.glob(f"[0-9]*/{POINTER}")):
        year = folder_year(pointer.parent.name)
        try:
            stated = json.loads(pointer.read_bytes())
            folder, as_of = pointer.parent / stated["version"], date.fromisoformat(stated["as_of"])
            found[year] = Published(year, folder, as_of, stated["tables"], stated["basis"])
        except (ValueError, KeyError, TypeError):
            continue
    return found


def table_files(published: dict[str, Published], table: str) -> list[Path]:
    return [year.path(table) for year in published.values() if table in year.tables]


def amend(published: Published, **basis: Any) -> None:
    """Change what a year's pointer says that it rests on. The caller holds the year's lock."""
    pointer = published.folder.parent / POINTER
    write_json(pointer, read_json(pointer) | {"basis": published.built_from | basis})


def unpublish(published: Published) -> None:
    """The tables stay for a reader that has them open, until the year is next published."""
    (published.folder.parent / POINTER).unlink(missing_ok=True)


def publish(workspace: Workspace, year: str, folder: Path, as_of: date, basis: dict[str, Any]) -> None:
    """Make a folder of Parquet files the year's results. The caller holds the year's lock."""
    home, version = workspace.results / year_folder(year), uuid4().hex[:16]
    tables = {path.stem: sha256(path) for path in sorted(folder.glob("*.parquet"))}
    replaced = read_published(workspace).get(year)
    if replaced and replaced.folder.is_dir():
        replaced.folder.touch()
    move_into_place(folder, home / version)
    write_json(home / POINTER, {"version": version, "as_of": as_of, "tables": tables, "basis": basis})
    for old in home.iterdir():
        if old.is_dir() and old.name != version and time.time() - old.stat().st_mtime > _GRACE_SECONDS:
            shutil.rmtree(old, ignore_errors=True)
