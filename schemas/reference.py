"""Writes the manual's reference pages from the declarations: `python -m schemas.reference docs/reference`."""

import json
import sys
from collections.abc import Iterable, Iterator
from decimal import Decimal
from pathlib import Path

from schemas import catalogue
from schemas.columns import Column
from schemas.ledger import RECORDS
from schemas.tables import Table

_GENERATED = "<!-- Generated from schemas/ by `make docs`. -->"

_INPUTS = """Files are recognised by their headings, and any table may be split over many files. Supply only the tables
that your results need. `gridcharge template` writes an example of each, and [files](../files.md) lists the forms that
are read. Date ranges include both ends. A later file replaces a row with the same key: see
[two clocks](../architecture.md#two-clocks)."""

_RESULTS = """Read these with `gridcharge show` or `gridcharge sql`. Each but `source_files` and `superseded_ledger`
is published by a Dagster asset with the table's name as its key. Money has two decimals, and is positive when the user
pays. An empty figure is unknown, and never means zero."""

_SETTINGS = """Put any of these in `settings.toml` in the workspace. `billing.due_day` is written as `due_day = 20`
under `[billing]`. A change makes every year stale, and never alters a closed document."""


def _kind(column: Column) -> str:
    if column.choices:
        return ", ".join(f"`{choice}`" for choice in column.choices)
    return f"decimal, {column.scale} places" if column.kind == "decimal" else column.kind


def _tables(tables: Iterable[Table], empty: str) -> Iterator[str]:
    tables = sorted(tables, key=lambda table: table.name)
    yield " · ".join(f"[{table.name}](#{table.name})" for table in tables)
    for table in tables:
        key = [name for name in table.key if not table.column(name).hidden]
        rows = (
            f"| `{c.name}` | {_kind(c)} | {'yes' if c.optional else ''} | {c.doc.replace('|', '/')} |"
            for c in table.visible
        )
        yield f"## {table.name}"
        yield table.doc + (f" Key: {', '.join(f'`{name}`' for name in key)}." if key else "")
        yield "\n".join([f"| Column | Type | {empty} | Meaning |", "|---|---|---|---|", *rows])


def _settings() -> Iterator[str]:
    def shown(default: object) -> str:
        return "" if default is None else f"`{default if isinstance(default, Decimal) else json.dumps(default)}`"

    rows = (f"| `{s.name}` | {shown(s.default)} | {s.doc.replace('|', '/')} |" for s in catalogue.settings().values())
    yield "\n".join(["| Setting | Default | Meaning |", "|---|---|---|", *rows])


def pages() -> dict[str, str]:
    bodies = {
        "inputs.md": ["# Input tables", _INPUTS, *_tables(catalogue.inputs().values(), "Optional")],
        "results.md": [
            "# Result tables",
            _RESULTS,
            *_tables([*catalogue.published().values(), *RECORDS], "May be empty"),
        ],
        "settings.md": ["# Settings", _SETTINGS, *_settings()],
    }
    return {name: "\n\n".join([_GENERATED, *body]) + "\n" for name, body in bodies.items()}


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    folder.mkdir(parents=True, exist_ok=True)
    for page, text in pages().items():
        (folder / page).write_text(text, encoding="utf-8")
