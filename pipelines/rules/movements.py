"""Why a figure moved: the files and the inputs in its workings, set against those in the figure before."""

import json
import re
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache

from pipelines.core.older_workings import Stored
from pipelines.core.stored_workings import load, steps_in
from pipelines.core.wording import some_of

# The facts that can differ between two versions of one input.
_MAY_MOVE = {
    *("received", "calculated", "rounding", "run_type"),
    *("first_day", "last_day", "peak_kva", "capacity_kva", "sites"),
}
_NUMBER = re.compile(r"-?\d+(\.\d+)?")
_NAMED_FILES, _NAMED_INPUTS = 5, 3
# The lines of one document and component mostly move for the same reason.
LINES_COMPARED = 3
_REMEMBERED = 4096


@dataclass(frozen=True)
class Source:
    """What a cause needs to know of a stored file."""

    name: str
    path: str
    tables: frozenset[str]
    is_metered: bool  # its rows are too many to name one by one
    is_withdrawn: bool


@dataclass(frozen=True)
class _Input:
    """A figure in some workings that was read and not calculated."""

    name: str
    value: str
    unit: str
    note: str
    files: tuple[int, ...]

    @property
    def shown(self) -> str:
        return f"{self.value} {self.unit}".strip()


class Causes:
    def __init__(self, shared: Mapping[str, str], sources: Mapping[int, Source]) -> None:
        self._shared, self._sources = shared, sources
        self.files_in = lru_cache(_REMEMBERED)(self._files_in)
        self._inputs_in = lru_cache(_REMEMBERED)(self._inputs)

    def of(
        self, now: Sequence[str], before: Sequence[str], ignored: frozenset[int] = frozenset(), *, alike: bool = True
    ) -> str:
        """The cause, from each figure's lines' workings. Empty if the same inputs give both.

        A statement is not `alike` the instalment before it, as it has no input in common but the tariff.
        """
        files_now, files_before = (
            frozenset[int]().union(*map(self.files_in, lines)) - ignored for lines in (now, before)
        )
        cause = self.given_files(files_now, files_before, now if alike else (), before, ignored)
        if alike:
            return cause
        forecast = " in ".join(filter(None, ("the forecast", self.named(sorted(files_before - files_now)))))
        return ": ".join(filter(None, (cause, f"the actual charge replaces {forecast}")))

    def given_files(
        self,
        files_now: frozenset[int],
        files_before: frozenset[int],
        now: Sequence[str],
        before: Sequence[str],
        ignored: frozenset[int],
    ) -> str:
        files = self._files_changed(files_now, files_before)
        moved = self._inputs_changed(now, before, ignored) if any(now) and any(before) else {}
        typed = {
            text: used for text, used in moved.items() if used and not any(self._sources[n].is_metered for n in used)
        }
        named = typed or ({} if files else moved)
        if not files:
            files = self.named(sorted({number for used in named.values() for number in used}, reverse=True))
        return ": ".join(filter(None, (files, some_of(named, _NAMED_INPUTS, "; "))))

    def named(self, numbers: Sequence[int]) -> str:
        return some_of(dict.fromkeys(self._sources[number].name for number in numbers), _NAMED_FILES)

    def _files_in(self, workings: str) -> frozenset[int]:
        found: set[int] = set()
        for step in steps_in(json.loads(workings)) if workings else ():
            found.update(self.files_in(self._shared.get(step["ref"], "")) if "ref" in step else step.get("files") or ())
        return frozenset(found - {None})

    def _files_changed(self, now: frozenset[int], before: frozenset[int]) -> str:
        sources, new = self._sources, sorted(now - before, reverse=True)
        edited = {sources[number].path for number in new}
        gone = sorted(n for n in before - now if sources[n].is_withdrawn and sources[n].path not in edited)
        if not new and not gone:  # a file already in use has taken over from others of its table
            dropped = {table for number in before - now for table in sources[number].tables}
            new = [number for number in sorted(now, reverse=True) if dropped & sources[number].tables]
        return "; ".join(filter(None, (f"{self.named(gone)} withdrawn" if gone else "", self.named(new))))

    def _inputs_changed(
        self, now: Sequence[str], before: Sequence[str], ignored: frozenset[int]
    ) -> dict[str, tuple[int, ...]]:
        """Each input that differs, in words, with its files."""
        ours, theirs = (
            {key: found for line in lines[:LINES_COMPARED] for key, found in self._inputs_in(line).items()}
            for lines in (now, before)
        )
        # A step that has been given a name since the figure before is still worded the same.
        renamed = {found.name: key for key, found in ours.items() if key not in theirs}
        theirs = {key if key in ours else renamed.get(found.name, key): found for key, found in theirs.items()}
        moved = {}
        for key in dict.fromkeys([*ours, *theirs]):
            new, old = ours.get(key), theirs.get(key)
            found = new or old
            assert found
            if (new and old and new.value == old.value) or (found.files and ignored.issuperset(found.files)):
                continue
            if new and old:
                text = f"{found.name} went from {old.value} to {new.shown}"
            else:
                text = f"{found.name} is now {found.shown}" if new else f"{found.name} no longer counts"
            moved[text + (f" ({new.note})" if new and new.note else "")] = found.files
        return moved

    def _inputs(self, workings: str) -> dict[Hashable, _Input]:
        return dict(self._walk(load(workings), {})) if workings else {}

    def _walk(self, step: Stored | None, owner: Stored) -> Iterator[tuple[Hashable, _Input]]:
        """An input has no parts, and has files or else says where it is from. The step above says whose it is."""
        if not step:
            return
        if "ref" in step:
            yield from self._inputs_in(self._shared.get(step["ref"], "")).items()
            return
        label, parts = step.get("label") or "", step.get("parts") or ()
        if not parts and (step.get("files") or (step.get("paragraph") and step.get("formula"))):
            value = str(step.get("value") or "not known")
            value = f"{Decimal(value).normalize():,f}" if _NUMBER.fullmatch(value) else value
            name = f"{label} ({owner['label']})" if owner.get("label") else label
            found = _Input(
                name, value, step.get("unit") or "", step.get("formula") or "", tuple(step.get("files") or ())
            )
            yield (_identity(owner), _identity(step)), found
        for part in parts:
            yield from self._walk(part, step)


def _identity(step: Stored) -> Hashable:
    """What makes it the same step in another figure's workings, however either is worded."""
    if "name" not in step:
        return step.get("label")
    facts = (step.get("about") or {}).items()
    return step["name"], frozenset((key, fact) for key, fact in facts if fact is not None and key not in _MAY_MOVE)
