"""A row type for each table, named after it: a row of `site_counts` is a `SiteCounts`.

Each is a `TypedDict`, so a row is a plain dictionary and mypy knows its columns. mypy cannot follow types that are
made as the program runs, so it reads `rows.pyi`, which `python -m schemas.rows` writes from the same declarations.
"""

from datetime import date, datetime
from decimal import Decimal
from functools import cache
from pathlib import Path
from typing import Any, TypedDict

from schemas import catalogue
from schemas.tables import HalfHourly, Input, Table

_TYPES = {"date": date, "timestamp": datetime, "integer": int, "decimal": Decimal, "boolean": bool}
_FACT = {"known_from": date, "known_to": date, "file_number": int, "line": int, "file_order": int}
_STUB_HEAD = """# Generated from schemas/ by `make docs`.
from datetime import date, datetime
from decimal import Decimal
from typing import Any, TypedDict

def table_of(row_type: type[Any]) -> str: ...
def stub() -> str: ..."""

Fact = TypedDict("Fact", _FACT)  # what the store adds to each row of an input


@cache
def _tables() -> dict[str, Table]:
    """A half-hourly input has no row type, as it is only read in SQL."""
    tables = (*catalogue.inputs().values(), *catalogue.results().values())
    return {t.name.title().replace("_", ""): t for t in tables if not isinstance(t, HalfHourly)}


def _columns(table: Table) -> dict[str, Any]:
    """Where an input's values come separately, each version of a row has only one of them."""
    apart = table.separate if isinstance(table, Input) else ()
    types = {column: _TYPES.get(column.kind, str) for column in table.columns}
    return {c.name: kind | None if c.optional or c.name in apart else kind for c, kind in types.items()}


@cache
def __getattr__(name: str) -> type:
    if name not in _tables():
        raise AttributeError(f"no table has the row type {name}")
    table = _tables()[name]
    return TypedDict(name, _columns(table) | (_FACT if isinstance(table, Input) else {}))


def table_of(row_type: type[Any]) -> str:
    """The table whose rows are of this type."""
    return _tables()[row_type.__name__].name


def stub() -> str:
    def declared(head: str, columns: dict[str, Any]) -> str:
        spelt = {name: getattr(kind, "__name__", None) or str(kind).split(".")[-1] for name, kind in columns.items()}
        return "\n".join([f"class {head}:", *(f"    {name}: {kind}" for name, kind in spelt.items())])

    classes = (
        declared(f"{name}({'Fact' if isinstance(table, Input) else 'TypedDict'})", _columns(table))
        for name, table in sorted(_tables().items())
    )
    return "\n\n".join([_STUB_HEAD, declared("Fact(TypedDict)", _FACT), *classes]) + "\n"


if __name__ == "__main__":
    Path(__file__).with_suffix(".pyi").write_text(stub(), encoding="utf-8")
