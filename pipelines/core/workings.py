"""The record of how a figure was reached. Rules and dbt models write it; `gridcharge explain` only reads it."""

import json
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Literal

from pipelines.core.money import Exact, pennies, plain

Operation = Literal["sum", "difference", "product", "quotient", "mean", "min", "max"]


@dataclass(frozen=True)
class Working:
    """One step of a calculation, over the steps that it used.

    Where `operation` is given, applying it to the values of `parts` in order gives `value`, up to rounding.
    `formula` says anything more in words. `files` are the numbers of the source files in the store.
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

    def __post_init__(self) -> None:
        object.__setattr__(self, "parts", tuple(self.parts))
        object.__setattr__(self, "files", tuple(sorted(set(self.files))))

    def as_dict(self) -> dict[str, Any]:
        value = self.value
        if value is not None and not isinstance(value, str):
            whole_pennies = self.unit == "GBP" and pennies(value) == value
            value = str(pennies(value)) if whole_pennies else plain(value)
        fields = {
            "label": self.label,
            "value": value,
            "unit": self.unit,
            "paragraph": self.paragraph,
            "formula": self.formula,
            "operation": self.operation,
            "parts": [part.as_dict() for part in self.parts],
            "files": list(self.files),
        }
        return {name: field for name, field in fields.items() if field}

    def as_json(self) -> str:
        return json.dumps(self.as_dict(), ensure_ascii=False, separators=(",", ":"))
