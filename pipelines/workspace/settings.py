"""Reads a workspace's `settings.toml`."""

import tomllib
from decimal import Decimal
from difflib import get_close_matches

from pipelines.core.errors import UserError
from pipelines.workspace.folder import Workspace
from schemas import catalogue
from schemas.operations import BOOKS_CLOSE, MANUAL
from schemas.settings import Settings


def read_settings(workspace: Workspace) -> Settings:
    path = workspace.settings_file
    given = {BOOKS_CLOSE.name: MANUAL} if workspace.inputs else {}
    if not path.is_file():
        return Settings(given)
    raw = path.read_bytes()
    try:
        text = raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
        sections = tomllib.loads(text, parse_float=Decimal)
    except ValueError as error:
        raise UserError(f"{path}: {error}. It must be TOML, saved as UTF-8.") from error
    known = catalogue.settings()
    for section, entries in sections.items():
        named = {f"{section}.{k}": v for k, v in entries.items()} if isinstance(entries, dict) else {section: entries}
        for name, value in named.items():
            if name not in known:
                near = get_close_matches(name, known, 1, 0)
                raise UserError(f"{path}: there is no setting {name}. The nearest is {near[0]}.")
            try:
                given[name] = known[name].parse(value)
            except ValueError as error:
                raise UserError(f"{path}: {name} {error}.") from error
    return Settings(given)
