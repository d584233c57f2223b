"""Stored workings, read back as trees of steps."""

import hashlib
import json
import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from pathlib import Path
from typing import Any

import duckdb

from pipelines.core.errors import UserError
from pipelines.core.money import pennies
from pipelines.core.older_workings import add_keys
from pipelines.core.sql import literal, rows_of
from pipelines.core.stored_workings import references
from pipelines.report.wording import number, pounds, unit_price
from pipelines.workspace import ledger
from pipelines.workspace.folder import Workspace
from pipelines.workspace.results import read_published, table_files
from pipelines.workspace.store import Store, StoredFile
from schemas.ledger import SHARED_WORKINGS

OPERATIONS: dict[str, Callable[[Sequence[Fraction]], Fraction]] = {
    "sum": lambda values: sum(values, Fraction()),
    "difference": lambda values: values[0] - sum(values[1:]),
    "product": lambda values: math.prod(values, start=Fraction(1)),
    "quotient": lambda values: values[0] / math.prod(values[1:], start=Fraction(1)),
    "mean": lambda values: sum(values, Fraction()) / len(values),
    "min": min,
    "max": max,
}
SIGNS = {"sum": " + ", "difference": " − ", "product": " × ", "quotient": " ÷ "}
_WORDS = {"min": "least", "max": "greatest"}
_MOST_TERMS = 5
_NUMBER = re.compile(r"-?(0|[1-9]\d*)(\.\d+)?")


@dataclass(frozen=True, eq=False)
class Step:
    """One step as it was stored. A part that many rows share is one object.

    The label and the formula are only shown. Whatever looks for a step, or for a fact, reads `name` and `about`.
    """

    label: str
    value: str | None = None
    unit: str = ""
    paragraph: str = ""
    formula: str = ""
    operation: str = ""
    parts: tuple["Step", ...] = ()
    files: tuple[StoredFile, ...] = ()
    name: str = ""
    about: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not self.name:
            own = {key: vars(self)[key] for key in ("label", "formula", "operation", "about")}
            keys = add_keys(own | {"parts": [vars(part) for part in self.parts]})
            vars(self).update(name=keys.get("name", ""), about=keys["about"])

    @cached_property
    def exact(self) -> Fraction | None:
        return Fraction(self.value) if self.value and _NUMBER.fullmatch(self.value) else None

    @cached_property
    def identity(self) -> bytes:
        """The same for steps that say the same thing, all the way down."""
        own = (self.label, self.value, self.unit, self.paragraph, self.formula, self.operation)
        below = [file.number for file in self.files], [part.identity for part in self.parts]
        return hashlib.sha256(repr((own, below)).encode()).digest()

    @property
    def shown(self) -> str:
        """The value with its unit. Pounds keep up to four decimals until they are rounded."""
        if self.exact is None:
            return self.value or ("not known" if self.unit else "")
        if self.unit == "GBP" and pennies(self.exact) == self.exact:
            return pounds(self.exact)
        if self.unit == "GBP" or self.unit.startswith("GBP/"):
            return unit_price(self.exact, 4 if self.unit == "GBP" else 9) + self.unit[3:]
        return f"{number(self.exact)}{'' if self.unit.startswith('%') else ' '}{self.unit}".strip()

    @property
    def arithmetic(self) -> str:
        """How the parts give the value, and anything more that the rule said."""
        terms = [f"({part.shown})" if (part.exact or 0) < 0 and n else part.shown for n, part in enumerate(self.parts)]
        if not self.operation or len(terms) < 2:
            how = ""
        elif self.operation in SIGNS and (len(terms) <= _MOST_TERMS or self.operation != "sum"):
            how = SIGNS[self.operation].join(terms)
        elif len(terms) <= _MOST_TERMS:
            listed = ", ".join(part.shown for part in self.parts[:-1])
            how = f"the {_WORDS.get(self.operation, self.operation)} of {listed} and {self.parts[-1].shown}"
        else:
            how = f"the {_WORDS.get(self.operation, self.operation)} of the {len(terms)} below"
        return "; ".join(filter(None, (how, self.formula)))

    def walk(self) -> Iterator["Step"]:
        yield self
        for part in self.parts:
            yield from part.walk()

    def named(self, name: str) -> list["Step"]:
        """Its own parts of that name."""
        return [part for part in self.parts if part.name == name]

    def as_dict(self, depth: int | None = None) -> dict[str, Any]:
        below = () if depth == 0 else self.parts
        return {
            "label": self.label,
            "name": self.name or None,
            "about": dict(self.about),
            "value": self.value,
            "unit": self.unit or None,
            "paragraph": self.paragraph or None,
            "operation": self.operation or None,
            "formula": self.formula or None,
            "files": [file.name for file in self.files],
            "parts": [part.as_dict(None if depth is None else depth - 1) for part in below],
        }


def source_files(trees: Iterable[Step]) -> list[StoredFile]:
    files = {file.number: file for tree in trees for step in tree.walk() for file in step.files}
    return [files[number] for number in sorted(files)]


def parse_steps(texts: Sequence[str], shared: Mapping[str, str], files: Mapping[int, StoredFile]) -> list[Step]:
    resolved: dict[str, Step] = {}

    def step(stored: dict[str, Any]) -> Step:
        if reference := stored.get("ref"):
            if reference not in resolved:
                resolved[reference] = step(json.loads(shared[reference]))
            return resolved[reference]
        value = stored.get("value")
        if isinstance(value, str) and re.fullmatch(r"-?\d+\.\d+", value):
            # dbt pads decimals with zeros. Whole pennies keep their two places.
            value = re.sub(r"(\.\d\d\d*?)0+$", r"\1", value) if stored.get("unit") == "GBP" else value.rstrip("0")
        return Step(
            label=stored.get("label") or "",
            value=None if value is None else str(value).removesuffix("."),
            unit=stored.get("unit") or "",
            paragraph=stored.get("paragraph") or "",
            formula=stored.get("formula") or "",
            operation=stored.get("operation") or "",
            parts=tuple(step(part) for part in stored.get("parts") or () if part and part != {"ref": None}),
            files=tuple(files[number] for number in stored.get("files") or () if number in files),
            name=stored.get("name") or "",
            about={key: fact for key, fact in (stored.get("about") or {}).items() if fact is not None},
        )

    return [step(json.loads(text)) for text in texts]


def read_steps(workspace: Workspace, db: duckdb.DuckDBPyConnection, texts: Sequence[str | None]) -> list[Step]:
    """The tree of each stored JSON text. The ledger keeps the shared parts of what it issued, as they then stood."""
    stored = [text or '{"label": "No workings were recorded for this row"}' for text in texts]
    shared: dict[str, str] = {}
    wanted = {reference for text in stored for reference in references(text)}
    if wanted:
        published = table_files(read_published(workspace), SHARED_WORKINGS.name)
        paths = [path for path in published if path.is_file()] + ledger.files(workspace, SHARED_WORKINGS.name)
    while wanted:
        ids = ", ".join(map(literal, wanted))
        query = f"select working_id, workings from ({rows_of(SHARED_WORKINGS, paths)}) where working_id in ({ids})"
        found = dict(db.execute(query).fetchall())
        if wanted - found.keys():
            raise UserError(f"Part of an explanation is missing from {workspace.root}. Restore it from a backup.")
        shared |= found
        wanted = {reference for text in found.values() for reference in references(text)} - shared.keys()
    return parse_steps(stored, shared, told_apart(Store.read(workspace).files))


def told_apart(files: Iterable[StoredFile]) -> dict[int, StoredFile]:
    """Files by number. A name that an earlier file has gains its folder, or else its number, and so never changes.

    A version that replaced another keeps the name.
    """
    named: dict[int, StoredFile] = {}
    taken: set[str] = set()
    replaced: dict[str, str] = {}
    for file in files:
        names = (file.name, f"{Path(file.origin).parent.name}/{file.name}", f"{file.name} (file {file.number})")
        name = replaced.pop(file.origin, None) or next((name for name in names if name not in taken), names[-1])
        named[file.number] = replace(file, name=name)
        if file.removed:
            replaced[file.origin] = name
        taken.update(names)
    return named
