"""The three kinds of published format, and their discovery."""

import pkgutil
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from typing import TypeVar

from pipelines import readers
from pipelines.core.errors import Refusal
from pipelines.readers.batch import Batch, Note
from pipelines.readers.cells import Cells
from pipelines.readers.text import Text
from pipelines.readers.workbook import Workbook
from schemas.settings import Settings


class Unrecognised(Refusal):
    """No reader knows it. Beside a sheet or an archive's member that is known, this is not a refusal."""

    holds_data = False  # it has rows of figures, so leaving it out deserves a warning


@dataclass(frozen=True, eq=False)
class TableFormat:
    """A published table. `read` is called once, with all its rows.

    `headings` gives each field's spellings. Case, spacing and punctuation do not count, and `£`, `/` and `%` equal
    `GBP`, `per` and `pct`. A field in `optional` may be absent, and its cells are then empty.
    """

    name: str
    headings: Mapping[str, tuple[str, ...]]
    read: Callable[[Cells], Iterable[Batch | Note]]
    optional: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class WorkbookFormat:
    """A published workbook. `recognises` sees every workbook, so it should look at `names` before any rows."""

    name: str
    recognises: Callable[[Workbook], bool]
    read: Callable[[Workbook, Settings], Iterable[Batch | Note]]


@dataclass(frozen=True, eq=False)
class FlatFormat:
    """Text that is not a table. `recognises` sees its start as UTF-8, without a byte-order mark or leading space."""

    name: str
    recognises: Callable[[bytes], bool]
    read: Callable[[Text, Settings], Iterable[Batch | Note]]
    last_resort: bool = False  # it recognises a whole family, such as any JSON, so the others are asked first


Format = TypeVar("Format", TableFormat, WorkbookFormat, FlatFormat)


@cache
def _declarations() -> tuple[object, ...]:
    modules = [import_module(f"{readers.__name__}.{module.name}") for module in pkgutil.iter_modules(readers.__path__)]
    values = (value for module in modules for value in vars(module).values())
    return tuple(dict.fromkeys(v for v in values if isinstance(v, TableFormat | WorkbookFormat | FlatFormat)))


def declared(kind: type[Format]) -> list[Format]:
    return [value for value in _declarations() if isinstance(value, kind)]
