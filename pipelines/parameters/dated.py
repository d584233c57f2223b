"""A value from the codes that may change on a date."""

from dataclasses import dataclass
from datetime import date
from typing import Generic, TypeVar

Value = TypeVar("Value")

ALWAYS = date.min


@dataclass(frozen=True)
class Parameter(Generic[Value]):
    name: str
    paragraph: str
    values: dict[date, Value]  # each holds from its date until the next

    def on(self, day: date) -> Value:
        for start in sorted(self.values, reverse=True):
            if start <= day:
                return self.values[start]
        raise LookupError(f"{self.name} ({self.paragraph}) has no value on {day}")
