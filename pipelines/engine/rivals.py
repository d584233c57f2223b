"""Decides which of a run's files are compared with which, and what counts when some are refused."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from pipelines.core.errors import Refusal
from pipelines.engine.versions import Source
from pipelines.workspace.store import Store, StoredFile


class Rivals:
    """Named files are compared with the others that are new in the run, and mirrored files with the whole folder."""

    def __init__(self, sources: Sequence[Source], store: Store, staged_in: Path) -> None:
        self._sources, self._store, self._staged_in = sources, store, staged_in
        self._refused: set[str] = set()
        self.refusals: list[Refusal] = []

    def refuse_conflicts(self) -> None:
        """A source whose file is refused is left with no version."""
        self._sift([file for file in self._versions(mirrored=False) if not file.number])
        joining = [f for f in self._versions(mirrored=True) if not f.number or f.removed or not f.mirrored]
        self._sift(self._beside(joining))
        if joining and (earlier := self.earlier_versions()):
            self._sift([*self._beside(earlier), *earlier])

    def earlier_versions(self) -> list[StoredFile]:
        """Those that go on counting for mirrored files that were refused."""
        lacking = {source.mirrored for source in self._sources if source.mirrored and not source.version}
        others = self._refused | {source.version.stem for source in self._sources if source.version}
        return [f for f in self._store.files if not f.withdrawn and f.mirrored in lacking and f.stem not in others]

    def _versions(self, *, mirrored: bool) -> list[StoredFile]:
        found: dict[str, StoredFile] = {}
        for source in self._sources:
            if source.version and source.counts and bool(source.mirrored) == mirrored:
                found.setdefault(source.version.stem, replace(source.version, origin=str(source.path)))
        return list(found.values())

    def _beside(self, files: Sequence[StoredFile]) -> list[StoredFile]:
        """The mirrored files that have rows of the same table and year as any of these."""
        places = {(part.table, part.year) for file in files for part in file.parts}
        return [f for f in self._versions(mirrored=True) if any((p.table, p.year) in places for p in f.parts)]

    def _sift(self, files: Sequence[StoredFile]) -> None:
        if not files:
            return
        from pipelines.engine.conflicts import without_conflicts

        with self._store.workspace.scratch() as spill:
            accepted, refusals = without_conflicts(self._staged_in, files, self._store.workspace.store, spill)
        self.refusals += refusals
        self._refused |= {file.stem for file in files} - {file.stem for file in accepted}
        for source in self._sources:
            if source.version and source.version.stem in self._refused:
                source.version = None
