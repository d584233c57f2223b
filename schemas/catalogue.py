"""Every table and setting declared in this package. A new module needs no registering."""

import pkgutil
from functools import cache
from importlib import import_module
from typing import TypeVar

import schemas
from schemas.settings import Setting
from schemas.tables import Input, Result

_MACHINERY = {
    "catalogue",
    "columns",
    "dbt_properties",
    "names",
    "reference",
    "rows",
    "settings",
    "tables",
    "validation",
}

Declared = TypeVar("Declared", Input, Result, Setting)


@cache
def _declarations() -> tuple[object, ...]:
    names = [module.name for module in pkgutil.iter_modules(schemas.__path__) if module.name not in _MACHINERY]
    return tuple(value for name in names for value in vars(import_module(f"schemas.{name}")).values())


def _by_name(kind: type[Declared]) -> dict[str, Declared]:
    found: dict[str, Declared] = {}
    for value in _declarations():
        if isinstance(value, kind) and found.setdefault(value.name, value) is not value:
            raise ValueError(f"{value.name} is declared twice")
    return dict(sorted(found.items()))


@cache
def inputs() -> dict[str, Input]:
    return _by_name(Input)


@cache
def results() -> dict[str, Result]:
    return _by_name(Result)


@cache
def published() -> dict[str, Result]:
    return {name: table for name, table in results().items() if table.published}


@cache
def settings() -> dict[str, Setting]:
    return _by_name(Setting)
