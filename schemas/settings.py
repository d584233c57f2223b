"""The declaration of one entry in a workspace's `settings.toml`."""

from dataclasses import dataclass
from decimal import Decimal
from typing import Any


@dataclass(frozen=True, eq=False)
class Setting:
    name: str  # section.key
    kind: type  # bool, int, str, Decimal, list or dict
    default: Any
    doc: str
    choices: tuple[str, ...] = ()
    between: tuple[int, int] | None = None

    def parse(self, value: Any) -> Any:
        """The value from the file, checked. Raises ValueError with the cause."""
        if self.kind is Decimal and type(value) is int:
            value = Decimal(value)
        if type(value) is not self.kind:
            wanted: dict[type, str] = {
                bool: "true or false",
                int: "a whole number",
                str: "text in quotes",
                list: "a list",
            }
            raise ValueError(f"must be {wanted.get(self.kind, 'a table' if self.kind is dict else 'a number')}")
        if self.choices and value not in self.choices:
            raise ValueError(f"must be one of {', '.join(map(repr, self.choices))}")
        if self.between and isinstance(value, int | Decimal) and not self.between[0] <= value <= self.between[1]:
            raise ValueError(f"must be from {self.between[0]} to {self.between[1]}")
        return value


@dataclass(frozen=True)
class Settings:
    """A workspace's settings: `settings[INVOICE_DAY]` is the user's value or the default."""

    given: dict[str, Any]

    def __getitem__(self, setting: Setting) -> Any:
        return self.given.get(setting.name, setting.default)


DEFAULTS = Settings({})
