"""The data files in a user's folders."""

from collections.abc import Iterator
from pathlib import Path

from pipelines.engine.hashes import Hashes
from pipelines.workspace.folder import Workspace
from pipelines.workspace.store import Store

# Passed over inside a folder. A file that is named itself is always tried.
_NOT_DATA = {".md", ".pdf", ".png", ".jpg", ".jpeg", ".doc", ".docx", ".html", ".htm", ".toml", ".py", ".log"}
_UNFINISHED = {".tmp", ".part", ".partial", ".crdownload", ".filepart"}
_LITTER = {"thumbs.db", "desktop.ini", "__macosx"}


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


def mirrored_files(workspace: Workspace, folder: Path, notes: list[str]) -> dict[str, Path]:
    """The data files of an `inputs` folder, by their paths inside it. Raises `OSError`."""
    root = folder.resolve()
    return {
        (path.relative_to(root) if path.is_relative_to(root) else path).as_posix(): path
        for path in files_in(workspace, folder, notes)
    }


def unmirrored(workspace: Workspace) -> list[str]:
    """Each way in which the `inputs` folder has changed since the last run."""
    if workspace.inputs is None:
        return []
    store, hashes = Store.read(workspace), Hashes(workspace)
    try:
        here = {name: hashes.of(path) for name, path in mirrored_files(workspace, workspace.inputs, []).items()}
    except OSError as error:
        return [f"{error.filename} cannot be read: {error.strerror}."]
    mirrored = [file for file in store.files if file.mirrored and not file.removed]
    held = {*(file.sha256 for file in mirrored), *(each["sha256"] for each in store.refused_inputs.values())}
    present = set(here.values())
    gone = (f for f in mirrored if not f.withdrawn and f.sha256 not in present and f.mirrored not in here)
    return [
        *(
            f"inputs/{name} does not count as it now is, as it has been saved since the last run."
            for name, content in here.items()
            if content not in held
        ),
        *(f"inputs/{file.mirrored} has been deleted since the last run, and still counts." for file in gone),
    ]
