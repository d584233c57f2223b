"""Takes files and folders into the store. Files that it has seen before are not read again."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path
from typing import Any

from pipelines.core.calendar import today
from pipelines.core.errors import Refusal
from pipelines.engine.folders import files_in, is_litter, mirrored_files
from pipelines.engine.hashes import Hashes
from pipelines.engine.reading import give_options, held_version, overruled_sources, read_all, reading_key
from pipelines.engine.rivals import Rivals
from pipelines.engine.versions import Source, Versions
from pipelines.workspace.folder import Workspace
from pipelines.workspace.settings import read_settings
from pipelines.workspace.store import Store, StoredFile, take
from schemas.operations import BOOKS_CLOSE, MANUAL

__all__ = ["How", "Intake", "Progress", "files_in", "is_litter", "take_in"]

Progress = Callable[[str], None]

_LARGE_FILE_BYTES = 64 * 2**20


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

    `preload` is a caller's own work, which is run on another thread while a large file is read.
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
        give_options(sources, set(named), store, how.options)
        alike: dict[str, list[Source]] = {}
        for source in (source for source in sources if source.content):
            source.version = held_version(store, source, settings, afresh=bool(source.options or how.replacing))
            intake.notes += [f"{source.path}: {note}" for note in overruled_sources(source, settings)]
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
        rivals = Rivals(sources, store, folder)
        rivals.refuse_conflicts()
        intake.refused += rivals.refusals
        standing_in = rivals.earlier_versions()
        versions = Versions(store, sources)
        if mirrored is not None:
            versions.mirror([file.number for file in standing_in])
        versions.follow(how.replacing, by_default=is_open, only_adds=via_inbox)
        accepted = [source.version for source in new if source.version]
        refused = None
        if how.mirror and mirrored is not None:
            refused = _refused_inputs(how.mirror, mirrored, intake.refused, standing_in)
        if accepted or versions.updates or refused not in (None, store.refused_inputs):
            is_news = not is_open if how.is_news is None else how.is_news
            intake.taken = take(
                workspace, folder, accepted, as_of, versions.updates, is_news=is_news, refused_inputs=refused
            )
    _describe(intake, sources, store, versions, standing_in)
    passed_over = {source.path for source in new} | {Path(refusal.file) for refusal in intake.refused}
    intake.held = [source.path for source in sources if source.path not in passed_over]
    return intake


def _listed(workspace: Workspace, folder: Path, intake: Intake) -> list[Source] | None:
    """None if the folder cannot be listed, as it must not then be taken for empty."""
    try:
        return [Source(path, name) for name, path in mirrored_files(workspace, folder, intake.notes).items()]
    except OSError as error:
        cause = f"it cannot be read ({error.strerror}), so the files that counted before go on counting"
        intake.refused.append(Refusal(cause, file=str(error.filename)))
        return None


def _hash(sources: Sequence[Source], hashes: Hashes, intake: Intake) -> None:
    for source in sources:
        try:
            if source.path.exists() and not source.path.is_file():
                raise OSError(0, "it is not a regular file")
            source.content = hashes.of(source.path)
        except OSError as error:
            intake.refused.append(Refusal(f"it cannot be read: {error.strerror}", file=str(source.path)))
    hashes.save()


def _refused_inputs(
    folder: Path, mirrored: Sequence[Source], refusals: Sequence[Refusal], standing_in: Sequence[StoredFile]
) -> dict[str, dict[str, Any]]:
    """A run that nobody watches must not leave a file out in silence, so these last as warnings."""
    causes, found = {refusal.file: refusal for refusal in refusals}, {}
    for source in mirrored:
        if not source.version and (refusal := causes.get(str(source.path))):
            is_covered = any(file.mirrored == source.mirrored for file in standing_in)
            cause = str(Refusal(refusal.cause, column=refusal.column, part=refusal.part))
            text = f"It was refused, so {'its earlier version goes on counting' if is_covered else 'it does not count'}"
            found[source.mirrored] = {
                "sha256": source.content,
                "line": refusal.line,
                "text": f"{text}: {cause.replace(f'{folder.resolve()}{os.sep}', '')}",
            }
    return found


def _describe(
    intake: Intake, sources: Sequence[Source], store: Store, versions: Versions, standing_in: list[StoredFile]
) -> None:
    intake.replaced = [(earlier, source.version) for earlier, source in versions.replaced if source.version]
    intake.deleted, intake.returned = versions.deleted, versions.returned
    refused = {str(source.path) for source in sources if not source.version and not source.mirrored}
    named = [file for file in store.files if file.origin in refused and not file.withdrawn and not file.via_inbox]
    intake.still_counting = [*standing_in, *named]
    withdrawn = {file.origin for file in store.files if file.withdrawn and not file.removed and not file.via_inbox}
    for source in sources:
        if source.version and not source.version.number and str(source.path) in withdrawn:
            intake.notes.append(f"{source.path}: an earlier version was withdrawn, but all of this one counts")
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
