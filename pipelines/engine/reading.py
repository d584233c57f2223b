"""Reads the files that the store lacks, or that it read with settings which have since changed."""

import os
import pkgutil
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from datetime import date
from importlib import import_module
from pathlib import Path
from typing import Any
from uuid import uuid4

from pipelines import readers
from pipelines.core.errors import Refusal
from pipelines.engine.hashes import Hashes
from pipelines.engine.meanwhile import Meanwhile
from pipelines.engine.versions import Source, as_staged
from pipelines.readers.sources import settings_for
from pipelines.workspace.durable import digest
from pipelines.workspace.store import Store, StoredFile
from schemas import catalogue
from schemas.settings import Settings

# What pandera, polars and pyarrow import only when it is first used.
_IMPORTED_LATE = (
    *(f"pandera.backends.polars.{name}" for name in ("builtin_checks", "checks", "components", "container")),
    *("pandera.backends.register_checks", "polars._utils.parquet"),
    *("pyarrow.pandas_compat", "pyarrow.parquet", "pyarrow.vendored.version"),
)
_SMALL_FILE_BYTES = 4 * 2**20

Outcome = tuple[StoredFile, list[str]] | Refusal


class _Consulted(dict[str, Any]):
    """Settings that note which of them a reader asks for."""

    def __init__(self, given: Mapping[str, Any]) -> None:
        super().__init__(given)
        self.names: set[str] = set()

    def get(self, name: str, default: Any = None) -> Any:
        self.names.add(name)
        return super().get(name, default)


def _fingerprints(settings: Settings, names: Sequence[str]) -> dict[str, str]:
    declared = catalogue.settings()
    return {name: digest(settings[declared[name]])[:12] for name in sorted(names) if name in declared}


def give_options(sources: Sequence[Source], named: set[Path], store: Store, options: Mapping[str, Any]) -> None:
    """A run's options are for the files that it names, else for those that it finds new, else for all of them.

    A file keeps its options, and hands them on to later versions at its path.
    """
    earlier = {file.mirrored or file.origin: file for file in sorted(store.files, key=lambda file: file.entry)}
    found = [earlier.get(source.mirrored or str(source.path)) for source in sources]
    meant = [s.path in named if named else not f or f.sha256 != s.content for s, f in zip(sources, found, strict=True)]
    for source, at_path, is_meant in zip(sources, found, meant, strict=True):
        before = at_path or store.by_hash.get(source.content)
        inherited = before.options if before and not before.via_inbox else {}
        source.options = {**inherited, **(options if is_meant or not any(meant) else {})}


def overruled_sources(source: Source, settings: Settings) -> Iterator[str]:
    """A note for each option that a file was given, now or before, and that `files.sources` gives otherwise."""
    own = settings_for(source.path, settings, {}).given if source.options else {}
    for name, value in source.options.items():
        if own.get(name) not in (None, value, settings.given.get(name)):
            option = f"--{name.removeprefix('files.')}"
            yield f"it was given {option} {value}, which overrules files.sources until you give {option} again"


def held_version(store: Store, source: Source, settings: Settings, *, afresh: bool) -> StoredFile | None:
    """The stored reading of a file, if it would be read the same way now.

    The first release did not record how it read a file, so such a file is read again only if `afresh`.
    """

    def is_current(file: StoredFile) -> bool:
        if file.withdrawn and not file.removed and file.origin == str(source.path):
            return True
        if not file.read_with:
            return file.read_with is not None or not afresh
        return file.read_with == _fingerprints(settings_for(source.path, settings, source.options), [*file.read_with])

    held = filter(is_current, store.readings.get(source.content, ()))
    return max(held, key=lambda file: (not file.withdrawn, not file.removed, file.number), default=None)


def reading_key(source: Source, settings: Settings) -> str:
    """The same for copies of a file that would be read alike."""
    return digest([source.content, settings_for(source.path, settings, source.options).given])


def read_all(
    sources: Sequence[Source],
    store: Store,
    settings: Settings,
    hashes: Hashes,
    folder: Path,
    progress: Callable[[str], None],
    preload: Callable[[], object],
    *,
    today: date,
    large_bytes: int,
) -> Iterator[Outcome]:
    """Stages each in `folder`, in order. `preload` is run on another thread while a large file is read."""
    if not sources:
        return
    from pipelines.engine.staging import stage

    copies = Counter(source.content for source in sources)

    def staged_or_refused(source: Source) -> Outcome:
        path, content = source.path, source.content
        stem = f"{content}-{uuid4().hex[:8]}" if content in store.by_hash or copies[content] > 1 else content
        own = settings_for(path, settings, source.options)
        consulted = _Consulted(own.given)
        try:
            if hashes.size(path) < large_bytes:
                file, notes = stage(path, stem, folder, Settings(consulted), today)
            else:
                with Meanwhile(preload) as meanwhile:
                    file, notes = stage(path, stem, folder, Settings(consulted), today, meanwhile.start)
            if hashes.of(path) != content:
                raise Refusal("it changed while it was being read. Try again once it is whole")
        except Refusal as refusal:
            refusal.file = str(path)
            return refusal
        return as_staged(file, source, stem, read_with=_fingerprints(own, list(consulted.names))), notes

    with ExitStack() as stack:
        # Much of a small file's work is for one core, so several are read at once. A large one has them all.
        small = [source for source in sources[1:] if hashes.size(source.path) < _SMALL_FILE_BYTES]
        pool = ThreadPoolExecutor(min(4, (os.cpu_count() or 1) + 1))
        stack.callback(pool.shutdown, cancel_futures=True)
        if small:
            _import_for_threads()
        started = {each.path: pool.submit(staged_or_refused, each) for each in small}
        for count, source in enumerate(sources, 1):
            progress(f"Reading {source.path.name} ({count} of {len(sources)})")
            yield started[source.path].result() if source.path in started else staged_or_refused(source)


def _import_for_threads() -> None:
    """Two threads that import at once can each see a half-made module, so all that reading needs is imported first."""
    for module in pkgutil.walk_packages(readers.__path__, f"{readers.__name__}."):
        import_module(module.name)
    for name in _IMPORTED_LATE:
        with suppress(ImportError):  # these are the libraries' own affair, and may move
            import_module(name)
