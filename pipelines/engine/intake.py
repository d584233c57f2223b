"""Takes files and folders into the store. Files that it has seen before are not read again."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from datetime import date
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

from pipelines.core.calendar import today
from pipelines.core.errors import Refusal
from pipelines.engine.hashes import Hashes
from pipelines.engine.meanwhile import Meanwhile
from pipelines.engine.reading import held_version, read_all, reading_key
from pipelines.engine.versions import Source, Versions
from pipelines.workspace.folder import Workspace
from pipelines.workspace.settings import read_settings
from pipelines.workspace.store import Store, StoredFile, take
from schemas.operations import BOOKS_CLOSE, MANUAL

Progress = Callable[[str], None]

# Passed over inside a folder. A file that is named itself is always tried.
_NOT_DATA = {".md", ".pdf", ".png", ".jpg", ".jpeg", ".doc", ".docx", ".html", ".htm", ".toml", ".py", ".log"}
_UNFINISHED = {".tmp", ".part", ".partial", ".crdownload", ".filepart"}
_LARGE_FILE_BYTES = 64 * 2**20
_LITTER = {"thumbs.db", "desktop.ini", "__macosx"}


@dataclass
class Intake:
    taken: list[StoredFile] = field(default_factory=list)
    held: list[Path] = field(default_factory=list)  # the store already had their contents
    refused: list[Refusal] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    replaced: list[tuple[StoredFile, StoredFile]] = field(default_factory=list)  # each earlier version, and the later
    deleted: list[StoredFile] = field(default_factory=list)  # no longer in the mirrored folder
    returned: list[StoredFile] = field(default_factory=list)  # held before, and now the newest again
    still_counting: list[StoredFile] = field(default_factory=list)  # the earlier versions of refused files

    @property
    def changes_files(self) -> bool:
        return bool(self.taken or self.replaced or self.deleted or self.returned)


@dataclass(frozen=True)
class How:
    """How a run takes its files in."""

    mirror: Path | None = None  # the `inputs` folder, to make the store match it
    replacing: bool | None = None  # whether a named file replaces its earlier version. None goes by `books.close`.
    options: Mapping[str, Any] = field(default_factory=dict)  # `files.` settings for this run's files
    is_news: bool | None = None  # whether corrections are dated with the run. None goes by `books.close`.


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
    how: How | None = None,
) -> Intake:
    """The accepted files all start to count at one moment. A refused file changes nothing.

    `preload` imports what will be needed next, and is run on another thread while a large file is read.
    """
    how, intake, settings = how or How(), Intake(), read_settings(workspace)
    is_open = settings[BOOKS_CLOSE] == MANUAL
    with ExitStack() as stack:
        if how.mirror:
            stack.enter_context(workspace.lock("mirror"))
        store, hashes = Store.read(workspace), Hashes(workspace)
        named = list(_expanded(workspace, paths, intake))
        mirrored = _listed(workspace, how.mirror, intake) if how.mirror else None
        inside = {source.path for source in mirrored or ()}
        sources = [*(mirrored or ()), *(Source(path) for path in dict.fromkeys(named) if path not in inside)]
        _hash(sources, hashes, intake)
        _give_options(sources, set(named), store, how.options)
        alike: dict[str, list[Source]] = {}
        for source in (source for source in sources if source.content):
            source.version = held_version(store, source, settings, afresh=bool(source.options or how.replacing))
            if source.version is None:
                alike.setdefault(reading_key(source, settings), []).append(source)
        new = [copies[0] for copies in alike.values()]
        folder = stack.enter_context(workspace.scratch()) if new else workspace.store
        outcomes = read_all(
            new, store, settings, hashes, folder, progress, preload, today=today(), large_bytes=_LARGE_FILE_BYTES
        )
        for copies, outcome in zip(alike.values(), outcomes, strict=True):
            if isinstance(outcome, Refusal):
                intake.refused.append(outcome)
                continue
            intake.notes += [f"{copies[0].path}: {note}" for note in outcome[1]]
            for source in copies:
                source.version = replace(outcome[0], via_inbox=via_inbox)
        standing_in = _refuse_conflicts(sources, store, folder, intake)
        versions = Versions(store, sources)
        if mirrored is not None:
            versions.mirror([file.number for file in standing_in])
        versions.follow(how.replacing, by_default=is_open, only_adds=via_inbox)
        accepted = [source.version for source in new if source.version]
        if accepted or versions.updates:
            is_news = not is_open if how.is_news is None else how.is_news
            intake.taken = take(workspace, folder, accepted, as_of, versions.updates, is_news=is_news)
    _describe(intake, sources, store, versions, standing_in)
    passed_over = {source.path for source in new} | {Path(refusal.file) for refusal in intake.refused}
    intake.held = [source.path for source in sources if source.path not in passed_over]
    return intake


def mirrored_files(workspace: Workspace, folder: Path, notes: list[str]) -> dict[str, Path]:
    """The data files of an `inputs` folder, by their paths inside it. Raises `OSError`."""
    root = folder.resolve()
    return {
        (path.relative_to(root) if path.is_relative_to(root) else path).as_posix(): path
        for path in files_in(workspace, folder, notes)
    }


def unmirrored(workspace: Workspace) -> list[str]:
    """Each way in which the `inputs` folder is not what the store counts."""
    if workspace.inputs is None:
        return []
    store, hashes = Store.read(workspace), Hashes(workspace)
    try:
        here = {name: hashes.of(path) for name, path in mirrored_files(workspace, workspace.inputs, []).items()}
    except OSError as error:
        return [f"{error.filename} cannot be read: {error.strerror}."]
    mirrored = [file for file in store.files if file.mirrored and not file.removed]
    held, present = {file.sha256 for file in mirrored}, set(here.values())
    gone = (f for f in mirrored if not f.withdrawn and f.sha256 not in present and f.mirrored not in here)
    return [
        *(
            f"inputs/{name} does not count as it now is. It was refused, or has changed since the last run."
            for name, content in here.items()
            if content not in held
        ),
        *(f"inputs/{file.mirrored} has been deleted since the last run, and still counts." for file in gone),
    ]


def _listed(workspace: Workspace, folder: Path, intake: Intake) -> list[Source] | None:
    """None if the folder cannot be listed, as it must not then be taken for empty."""
    try:
        return [Source(path, name) for name, path in mirrored_files(workspace, folder, intake.notes).items()]
    except OSError as error:
        cause = f"it cannot be read ({error.strerror}), so the files that counted before go on counting"
        intake.refused.append(Refusal(cause, file=str(error.filename)))
        return None


def _hash(sources: Sequence[Source], hashes: Hashes, intake: Intake) -> None:
    with Meanwhile(partial(import_module, "pipelines.engine.staging")) as importing:
        for source in sources:
            try:
                if source.path.exists() and not source.path.is_file():
                    raise OSError(0, "it is not a regular file")
                if hashes.bytes_to_read(source.path) >= _LARGE_FILE_BYTES:
                    importing.start()
                source.content = hashes.of(source.path)
            except OSError as error:
                intake.refused.append(Refusal(f"it cannot be read: {error.strerror}", file=str(source.path)))
    hashes.save()


def _give_options(sources: Sequence[Source], named: set[Path], store: Store, options: Mapping[str, Any]) -> None:
    """A run's options are for the files that it names or finds new or, if there are none, for all of them.

    A file keeps its options, and hands them on to later versions at its path.
    """
    earlier = {file.mirrored or file.origin: file for file in sorted(store.files, key=lambda file: file.entry)}
    found = [earlier.get(source.mirrored or str(source.path)) for source in sources]
    meant = [s.path in named or not file or file.sha256 != s.content for s, file in zip(sources, found, strict=True)]
    for source, at_path, is_meant in zip(sources, found, meant, strict=True):
        before = at_path or store.by_hash.get(source.content)
        inherited = before.options if before and not before.via_inbox else {}
        source.options = {**inherited, **(options if is_meant or not any(meant) else {})}


def _refuse_conflicts(sources: Sequence[Source], store: Store, folder: Path, intake: Intake) -> list[StoredFile]:
    """Named files are compared with the others that are new in the run, and mirrored files with the whole folder.

    Gives the earlier versions that go on counting for mirrored files that were refused.
    """

    def sifted(files: Sequence[StoredFile]) -> set[str]:
        from pipelines.engine.conflicts import without_conflicts

        with store.workspace.scratch() as spill:
            accepted, refusals = without_conflicts(folder, files, store.workspace.store, spill)
        intake.refused += refusals
        refused = {file.stem for file in files} - {file.stem for file in accepted}
        for source in sources:
            source.version = None if source.version and source.version.stem in refused else source.version
        return refused

    def versions(mirrored: bool) -> list[StoredFile]:
        own = [source for source in sources if source.counts and bool(source.mirrored) == mirrored]
        return list(
            {s.version.stem: replace(s.version, origin=str(s.path)) for s in reversed(own) if s.version}.values()
        )[::-1]

    def earlier_versions() -> list[StoredFile]:
        lacking = {source.mirrored for source in sources if source.mirrored and not source.version}
        present = {source.version.stem for source in sources if source.version}
        counted = (file for file in store.files if not file.withdrawn and file.mirrored in lacking)
        return [file for file in counted if file.stem not in present and file.stem not in conflicting]

    def with_rivals(joining: Sequence[StoredFile], others: Sequence[StoredFile]) -> list[StoredFile]:
        places = {(part.table, part.year) for file in joining for part in file.parts}
        return [file for file in others if any((part.table, part.year) in places for part in file.parts)]

    if staged := [file for file in versions(False) if not file.number]:
        sifted(staged)
    conflicting: set[str] = set()
    joining = [file for file in versions(True) if not file.number or file.removed or not file.mirrored]
    if joining:
        conflicting = sifted(with_rivals(joining, versions(True)))
        if earlier := earlier_versions():
            conflicting |= sifted([*with_rivals(earlier, versions(True)), *earlier])
    return earlier_versions()


def _describe(
    intake: Intake, sources: Sequence[Source], store: Store, versions: Versions, standing_in: list[StoredFile]
) -> None:
    intake.replaced = [(earlier, source.version) for earlier, source in versions.replaced if source.version]
    intake.deleted, intake.returned = versions.deleted, versions.returned
    refused = {str(source.path) for source in sources if not source.version and not source.mirrored}
    named = [file for file in store.files if file.origin in refused and not file.withdrawn and not file.via_inbox]
    intake.still_counting = [*standing_in, *named]
    for source in sources:
        if source.version and not source.counts:
            intake.notes.append(
                f"{source.path}: it was withdrawn, and does not count. `gridcharge restore` undoes that"
            )
        elif source.version:
            intake.refused += [Refusal(cause, file=str(source.path)) for cause in source.version.refused_parts]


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
