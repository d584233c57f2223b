"""A workspace's folders, format version, locks and scratch space. Nothing in it names its own location."""

import os
import shutil
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from uuid import uuid4

from pipelines.core.errors import UserError
from pipelines.workspace.durable import read_json, write_json, write_text

# Format 2 only adds to format 1, so a workspace is upgraded by changing its marker, just before it is first written to.
# The marker keeps an older release from counting documents that have been reopened.
FORMAT = 2
ENVIRONMENT_VARIABLE = "GRIDCHARGE_WORKSPACE"
DEMO_INPUTS = "demo-inputs"
_INPUTS = "inputs"
_FIRST_SETTINGS = """[books]
# Documents stay drafts until `gridcharge close`. With "each_run", every run closes those that it works out.
close = "manual"
"""
_TOOLS_FOLDERS = ("dagster", "dbt", "data-docs")
_OWN_FOLDERS = ("store", "ledger", "results", "scratch", "cache", "locks", "inbox", "taken", "refused", *_TOOLS_FOLDERS)


def default_root() -> Path:
    """The workspace that the environment names, else ./workspace, else one made by `init` that we are inside."""
    named, usual = os.environ.get(ENVIRONMENT_VARIABLE), Path("workspace")
    if named or usual.exists():
        return Path(named or usual)
    around = (Workspace(folder) for folder in (Path.cwd(), *Path.cwd().parents))
    return next((workspace.root for workspace in around if workspace.inputs), usual)


def year_folder(year: str) -> str:
    return year.replace("/", "-")


def folder_year(name: str) -> str:
    return name.replace("-", "/")


def _is_held(lock_file: Path) -> bool:
    from filelock import FileLock

    try:
        with FileLock(lock_file, blocking=False):
            return False
    except OSError:  # Timeout is one
        return True


@dataclass(frozen=True)
class Workspace:
    root: Path

    @classmethod
    def init(cls, root: Path) -> "Workspace":
        """Make a workspace with open books and an `inputs` folder. One that `init` made before is left as it is."""
        workspace = cls(root.expanduser().resolve())
        if workspace.marker.is_file() and not cls.open(root).inputs:
            raise UserError(
                f'{root} is already a workspace. To keep its books open, put close = "manual" under [books] in '
                f"{workspace.settings_file}. For an inputs folder as well, name a new folder."
            )
        (workspace.root / _INPUTS).mkdir(parents=True, exist_ok=True)
        if not workspace.marker.is_file():
            if not workspace.settings_file.exists():
                write_text(workspace.settings_file, _FIRST_SETTINGS)
            write_json(workspace.marker, {"format": FORMAT, "mirrors_inputs": True})
        return cls.open(root, create=True)

    @classmethod
    def open(cls, root: Path, *, create: bool = False) -> "Workspace":
        workspace = cls(root.expanduser().resolve())
        marker = workspace.marker
        if not marker.is_file():
            if not create:
                raise UserError(
                    f"There is no workspace at {root}. Start one with `gridcharge init` or `gridcharge demo`, "
                    "or name another with --workspace."
                )
            write_json(marker, {"format": FORMAT})
        stated = read_json(marker)
        found = stated.get("format") if isinstance(stated, dict) else None
        if type(found) is not int or found < 1:
            raise UserError(f"{marker} does not state a gridcharge workspace format.")
        if found > FORMAT:
            raise UserError(
                f"The workspace at {root} has format {found}, which is newer than this release's format {FORMAT}. "
                "Upgrade gridcharge to open it. Nothing was changed."
            )
        if create:
            workspace.inbox.mkdir(exist_ok=True)
        return workspace

    def upgrade(self) -> None:
        """Call before writing to the journal or the ledger."""
        stated = read_json(self.marker)
        if stated["format"] < FORMAT:
            write_json(self.marker, stated | {"format": FORMAT})

    @property
    def marker(self) -> Path:
        return self.root / "workspace.json"

    @cached_property
    def inputs(self) -> Path | None:
        """The folder that is mirrored, which only a workspace made by `init` has."""
        stated = read_json(self.marker) if self.marker.is_file() else None
        return self.root / _INPUTS if isinstance(stated, dict) and stated.get("mirrors_inputs") else None

    @property
    def store(self) -> Path:
        return self.root / "store"

    @property
    def ledger(self) -> Path:
        return self.root / "ledger"

    @property
    def results(self) -> Path:
        return self.root / "results"

    @property
    def inbox(self) -> Path:
        return self.root / "inbox"

    @property
    def cache(self) -> Path:
        return self.root / "cache"

    @property
    def dagster_home(self) -> Path:
        return self.root / "dagster"

    @property
    def settings_file(self) -> Path:
        return self.root / "settings.toml"

    def owns(self, path: Path) -> bool:
        """Whether a path is the workspace's own, and so no input, even in a folder that the user named."""
        own = (*_OWN_FOLDERS, "workspace.json", "settings.toml")
        # A throwaway copy is given the folders of the workspace that it copies.
        return path == self.inputs or (path.name in own and Workspace(path.parent).marker.is_file())

    @contextmanager
    def lock(self, name: str, on_wait: Callable[[], None] = lambda: None) -> Iterator[None]:
        """The operating system frees the lock when its process ends, so there is never one to clear by hand."""
        from filelock import FileLock, Timeout

        (self.root / "locks").mkdir(exist_ok=True)
        lock = FileLock(self.root / "locks" / f"{name}.lock", thread_local=False)
        try:
            lock.acquire(blocking=False)
        except Timeout:
            on_wait()
            lock.acquire()
        try:
            yield
        finally:
            lock.release()

    @contextmanager
    def lock_years(self, years: Iterable[str], on_wait: Callable[[], None] = lambda: None) -> Iterator[None]:
        """Oldest first, so that two processes cannot deadlock."""
        with ExitStack() as held:
            for year in sorted(set(years)):
                held.enter_context(self.lock(year_folder(year), on_wait))
            yield

    def is_locked(self, name: str) -> bool:
        return _is_held(self.root / "locks" / f"{name}.lock")

    @contextmanager
    def scratch(self) -> Iterator[Path]:
        """A folder for one task, on the workspace's own disk so that finished files can be renamed out of it."""
        from filelock import FileLock

        parent = self.root / "scratch"
        parent.mkdir(exist_ok=True)
        folder = parent / uuid4().hex
        with self.lock("scratch"):
            for left in parent.iterdir():
                if not _is_held(left / "in-use"):  # its process was killed
                    shutil.rmtree(left, ignore_errors=True)
            folder.mkdir()
            in_use = FileLock(folder / "in-use", thread_local=False)
            in_use.acquire()
        try:
            yield folder
        finally:
            with self.lock("scratch"):
                in_use.release()
                shutil.rmtree(folder, ignore_errors=True)

    @contextmanager
    def sandbox(self) -> Iterator["Workspace"]:
        """A throwaway copy to try things in. Stored files never change, so they are linked and not copied."""

        def link(source: str, target: str) -> None:
            try:
                os.link(source, target)
            except OSError:
                shutil.copy2(source, target)

        with self.scratch() as folder:
            write_json(folder / "workspace" / self.marker.name, read_json(self.marker))
            copy = Workspace.open(folder / "workspace", create=True)
            with self.lock("commit"), self.lock("store"):
                for name in ("results", "ledger", "store", "cache"):
                    if (self.root / name).is_dir():
                        shutil.copytree(
                            self.root / name, copy.root / name, copy_function=link, ignore=shutil.ignore_patterns(".*")
                        )
            if self.settings_file.is_file():
                shutil.copy(self.settings_file, copy.settings_file)
            yield copy
