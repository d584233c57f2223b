"""Writes figures as workings."""

from hashlib import md5

from pipelines.core.money import plain
from pipelines.core.workings import Working
from pipelines.rules.cdcm.figures import Figure, settled

_PLACES = 12  # a small share of a large sum still multiplies out
_LONGEST_REPEATED = 300  # characters of JSON


def as_working(figure: Figure) -> Working:
    """The whole tree, for one that is small."""
    parts, files = [as_working(part) for part in figure.parts], [figure.file] if figure.file else []
    words = (figure.unit, figure.paragraph, figure.formula)
    return Working(figure.label, settled(figure.value), *words, figure.operation, parts, files)


class _Reference(Working):
    """Its label is the id of a shared part."""

    def as_json(self) -> str:
        return f'{{"ref":"{self.label}"}}'


class Writer:
    """Stores each long part once, in `shared`, and refers to it wherever it is used."""

    def __init__(self) -> None:
        self.shared: dict[str, str] = {}
        self._parts: dict[Figure, Working] = {}
        self._files: dict[Figure, frozenset[int]] = {}

    def working(self, figure: Figure) -> Working:
        files = (
            self.files(figure.stands_for) if figure.stands_for is not None else (figure.file,) if figure.file else ()
        )
        parts = [self.part(part) for part in figure.parts] or ()
        words = (figure.unit, figure.paragraph, figure.formula)
        return Working(figure.label, plain(figure.value, _PLACES), *words, figure.operation, parts, files)

    def part(self, figure: Figure) -> Working:
        found = self._parts.get(figure)
        if found is None:
            found = self.working(figure)
            if len(text := found.as_json()) > _LONGEST_REPEATED:
                found = _Reference(md5(text.encode(), usedforsecurity=False).hexdigest())
                self.shared[found.label] = text
            self._parts[figure] = found
        return found

    def files(self, figure: Figure) -> frozenset[int]:
        """Every file beneath it."""
        found = self._files.get(figure)
        if found is None:
            below = figure.parts if figure.stands_for is None else (figure.stands_for,)
            found = self._files[figure] = frozenset([figure.file] if figure.file else []).union(*map(self.files, below))
        return found
