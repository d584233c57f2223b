"""Decides which versions of files count, once a run has read what it was given."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from pipelines.workspace.store import COUNTS_AGAIN, REMOVED, Store, StoredFile, Updates


@dataclass
class Source:
    """A file that a run was given, and what became of it."""

    path: Path
    mirrored: str = ""  # its path inside the workspace's `inputs` folder
    content: str = ""  # its hash, if it could be read
    options: Mapping[str, Any] = field(default_factory=dict)
    version: StoredFile | None = None  # held, or staged and not yet numbered. None if it was refused.

    @property
    def counts(self) -> bool:
        """A file that the user withdrew stays withdrawn."""
        return self.version is not None and (self.version.removed or not self.version.withdrawn)


class Versions:
    """Gathers the updates to the files that the store already holds."""

    def __init__(self, store: Store, sources: Sequence[Source]) -> None:
        self._store, self._sources = store, sources
        self._present = {source.version.number for source in sources if source.version}
        self._is_mirroring = False
        self.updates: Updates = {}
        self.replaced: list[tuple[StoredFile, Source]] = []
        self.deleted: list[StoredFile] = []
        self.returned: list[StoredFile] = []

    def _set(self, file: StoredFile, fields: Mapping[str, Any]) -> None:
        if file.number and any(getattr(file, name) != value for name, value in fields.items()):
            self.updates.setdefault(file.number, {}).update(fields)

    def _count_again(self, file: StoredFile) -> None:
        self.updates.setdefault(file.number, {}).update(COUNTS_AGAIN)
        self.returned.append(file)

    def _replace(self, earlier: StoredFile, source: Source) -> None:
        if self.updates.get(earlier.number, {}).get("removed") is not True:
            self._set(earlier, REMOVED)
            self.replaced.append((earlier, source))

    def mirror(self, standing_in: Collection[int]) -> None:
        """Makes the files that count match the folder, but for earlier versions `standing_in` for refused ones."""
        self._is_mirroring = True
        here = {source.mirrored: source for source in self._sources if source.mirrored}
        staying = {*self._present, *standing_in}
        for file in self._store.files:
            source = here.get(file.mirrored)
            if not file.mirrored or file.removed or file.number in staying:
                continue
            if source and source.version and not file.withdrawn:
                self._replace(file, source)
            else:
                self._set(file, REMOVED)
                self.deleted += [] if file.withdrawn or source else [file]

    def follow(self, replacing: bool | None, *, by_default: bool, only_adds: bool) -> None:
        """Acts on each accepted file. `replacing` is what the user asked for a named file that has changed."""
        at_path = defaultdict(list)
        for held in self._store.files:
            if not (held.withdrawn or held.via_inbox or held.number in self._present):
                at_path[held.origin].append(held)
        places = defaultdict(list)
        for source in self._sources:
            if source.version:
                places[source.version.stem].append(source)
        for sources in places.values():
            file = sources[0].version
            assert file
            if file.removed:
                self._count_again(file)
            if file.removed or not only_adds:
                self._place(file, sources)
            for source in sources if sources[0].counts and not only_adds else ():
                if not source.mirrored:
                    self._supersede(at_path[str(source.path)], source, file, replacing, by_default)

    def _place(self, file: StoredFile, sources: Sequence[Source]) -> None:
        """Records where a held file now is, unless it is also still where it was. Mirrored places come first."""
        source = next((each for each in sources if each.mirrored and each.mirrored == file.mirrored), sources[0])
        has_left = self._is_mirroring if file.mirrored else not (file.via_inbox or Path(file.origin).is_file())
        if source.mirrored != file.mirrored if source.mirrored else file.removed or has_left:
            self._set(file, {"mirrored": source.mirrored, "origin": str(source.path), "name": source.path.name})
        if source.mirrored or file.origin == str(source.path):
            self._set(file, {"options": dict(source.options)})

    def _supersede(
        self, earlier: list[StoredFile], source: Source, file: StoredFile, replacing: bool | None, by_default: bool
    ) -> None:
        for other in earlier:
            # The same contents, read with other settings, cannot count twice.
            if replacing or other.sha256 == file.sha256 or (replacing is None and by_default and not other.kept):
                self._replace(other, source)
            elif replacing is False:
                self._set(other, {"kept": True})
        # An edit that has been undone must win over the edit.
        if file.number and not file.removed and any(not o.kept and o.entry > file.entry for o in earlier):
            self._count_again(file)


def as_staged(file: StoredFile, source: Source, stem: str, **fields: Any) -> StoredFile:
    """What intake knows of a file that a reader has staged under `stem`."""
    parts = [replace(part, stem="" if stem == source.content else stem) for part in file.parts]
    return replace(
        file, sha256=source.content, parts=parts, mirrored=source.mirrored, options=dict(source.options), **fields
    )
