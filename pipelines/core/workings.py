"""The record of how a figure was reached. Rules and dbt models write it; `gridcharge explain` only reads it."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from json.encoder import encode_basestring as quoted
from typing import Literal

from pipelines.core.money import Exact, is_whole_pennies, pennies, plain

Operation = Literal["sum", "difference", "product", "quotient", "mean", "min", "max"]
About = Mapping[str, Exact | str | date | None]

TO_THE_PENNY: About = {"rounding": "penny"}


@lru_cache(maxsize=1024)
def _listed(files: tuple[int, ...]) -> str:
    return json.dumps(files, separators=(",", ":"))


def _as_text(fact: Decimal | Fraction | date) -> str:
    return fact.isoformat() if isinstance(fact, date) else plain(fact)


@dataclass(frozen=True)
class Working:
    """One step of a calculation, over the steps that it used.

    Where `operation` is given, applying it to the values of `parts` in order gives `value`, up to rounding.
    `formula` says anything more in words. `files` are the numbers of the source files in the store.
    The label and the formula are for people, and may be reworded. Programs read only `name`, which says what kind
    of step it is, and `about`, which has its facts, such as the zone or the rounding.
    In JSON, a part may also be `{"ref": id}`, which stands for a row of `shared_workings`.
    """

    label: str
    value: Exact | str | None = None
    unit: str = ""
    paragraph: str = ""
    formula: str = ""
    operation: Operation | None = None
    parts: Iterable["Working"] = ()
    files: Iterable[int] = ()
    name: str = field(default="", kw_only=True)
    about: About | None = field(default=None, kw_only=True, hash=False)

    def __post_init__(self) -> None:
        if self.parts != ():
            self.__dict__["parts"] = tuple(self.parts)
        if self.files != ():
            self.__dict__["files"] = tuple(sorted(set(self.files)))

    def as_json(self) -> str:
        """Empty fields are left out. A step that many figures use is written out only once."""
        text: str | None = self.__dict__.get("_json")
        if text is None:
            text = self.__dict__["_json"] = self._written()
        return text

    def _written(self) -> str:
        value, text = self.value, f'"label":{quoted(str(self.label))}'
        if value is not None and not isinstance(value, str):
            value = str(pennies(value)) if self.unit == "GBP" and is_whole_pennies(value) else plain(value)
        if value:
            text += f',"value":{quoted(value)}'
        if self.name:
            text += f',"name":{quoted(self.name)}'
        if self.about:
            text += f',"about":{json.dumps(dict(self.about), separators=(",", ":"), default=_as_text)}'
        if self.unit:
            text += f',"unit":{quoted(self.unit)}'
        if self.paragraph:
            text += f',"paragraph":{quoted(self.paragraph)}'
        if self.formula:
            text += f',"formula":{quoted(self.formula)}'
        if self.operation:
            text += f',"operation":"{self.operation}"'
        if self.parts:
            text += f',"parts":[{",".join([part.as_json() for part in self.parts])}]'
        if self.files:
            text += f',"files":{_listed(tuple(self.files))}'
        return f"{{{text}}}"
