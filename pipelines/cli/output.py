"""Prints or saves the rows of a query."""

import csv
import json
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from decimal import Decimal
from itertools import chain, islice
from pathlib import Path
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any, TextIO

import click

from pipelines.cli.options import FORMATS
from pipelines.core.errors import UserError
from pipelines.core.facts import Row
from pipelines.core.sql import literal
from pipelines.workspace.durable import patiently
from pipelines.workspace.open_files import spreadsheet_lock
from schemas.columns import Column

if TYPE_CHECKING:
    from duckdb import DuckDBPyRelation

_ROWS_HELD = 100_000
NUMBERS = (int, float, Decimal)
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_DEVICE_FOLDERS = (Path("/dev"), Path("/dev/fd"))


def as_text(value: Any) -> str:
    """ISO dates and plain decimals."""
    if isinstance(value, bool):
        return str(value).lower()
    return "" if value is None else f"{value:f}" if isinstance(value, Decimal) else str(value)


def text_table(names: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    """Aligned columns, with numbers to the right. Control characters in users' text are shown, not obeyed."""
    held = list(rows)
    return "\n".join(_aligned(names, lambda: held))


def _aligned(names: Sequence[str], rows: Callable[[], Iterable[Sequence[Any]]]) -> Iterator[str]:
    """It goes through the rows twice: to measure them, and to give them."""

    def cells(row: Sequence[Any]) -> list[str]:
        texts = (f"{value:,f}" if isinstance(value, Decimal) else as_text(value) for value in row)
        return [text if text.isprintable() else repr(text)[1:-1] for text in texts]

    right, widths = [False] * len(names), list(map(len, names))
    for row in rows():
        right = [so_far or type(value) in NUMBERS for so_far, value in zip(right, row, strict=True)]
        widths = [max(width, len(cell)) for width, cell in zip(widths, cells(row), strict=True)]
    for line in chain([names, ["-" * width for width in widths]], map(cells, rows())):
        yield "  ".join(c.rjust(w) if r else c.ljust(w) for c, w, r in zip(line, widths, right, strict=True)).rstrip()


def _readable(rows: "DuckDBPyRelation") -> Callable[[], Iterable[Sequence[Any]]]:
    """Gives the rows as often as it is called. Few are held, and many are read again."""
    first = list(islice(rows.iter_rows(), _ROWS_HELD))
    return (lambda: first) if len(first) < _ROWS_HELD else rows.iter_rows


def emit(rows: "DuckDBPyRelation", form: str | None, output: Path | None) -> None:
    ending = output.suffix.lower().lstrip(".") if output else ""
    form = form or (ending if ending in FORMATS else "csv" if output else "table")
    if output is None:
        if form in ("parquet", "xlsx"):
            raise click.UsageError(f"--format {form} needs --output FILE.")
        _write_text(rows, form, sys.stdout)
        return
    with saving(output) as aside:
        if form == "parquet":
            import pyarrow.parquet as pq

            batches = rows.to_arrow_reader(_ROWS_HELD)
            with pq.ParquetWriter(aside, batches.schema) as writer:
                for batch in batches:
                    writer.write_batch(batch)
        elif form == "xlsx":
            _write_workbook(rows, aside)
        elif form == "csv" and not _is_stream(output):
            _write_spreadsheet_csv(rows, aside)
        else:
            with aside.open("w", encoding="utf-8", newline="") as file:
                _write_text(rows, form, file)
    click.echo(f"Saved {output}", err=True)


def emit_rows(columns: Sequence[Column], rows: Sequence[Row], form: str | None, output: Path | None) -> None:
    """As `emit`, for rows that were made in Python."""
    from pipelines.workspace.query import open_duckdb

    typed = ", ".join(f'cells[{n}]::{column.sql_type} as "{column.name}"' for n, column in enumerate(columns, 1))
    cells = [[None if row[column.name] is None else as_text(row[column.name]) for column in columns] for row in rows]
    unpacked = f"""select unnest(from_json({literal(json.dumps(cells))}, '[["varchar"]]')) as cells"""
    emit(open_duckdb().sql(f"select {typed} from ({unpacked})"), form, output)


@contextmanager
def saving(output: Path) -> Iterator[Path]:
    """A path to write to, which replaces `output` only once it is whole."""
    if _is_stream(output):
        yield output
        return
    # Windows itself refuses to replace an open file. Elsewhere it would be replaced under its reader's unsaved work.
    if sys.platform != "win32" and output.exists() and (lock := spreadsheet_lock(output)):
        raise UserError(
            f"{output} is open in a spreadsheet, so it was left as it is. Close it and try again, or save under "
            f"another name. If it is not open, delete {lock}."
        )
    output.parent.mkdir(parents=True, exist_ok=True)
    aside = output.with_name(f".{output.name}.tmp")
    try:
        aside.touch()  # a folder that cannot be written to is found before the work is done
        yield aside
        try:
            patiently(lambda: aside.replace(output))
        except PermissionError as error:
            raise UserError(
                f"{output} is open in another program, such as Excel, or is read-only. It was left as it is. Close "
                "it and try again, or save under another name."
            ) from error
    finally:
        patiently(lambda: aside.unlink(missing_ok=True))


def _is_stream(output: Path) -> bool:
    """A pipe or a device. /dev/stdout is one even where it leads to a file."""
    return output.exists() and (not output.is_file() or output.parent in _DEVICE_FOLDERS)


def _write_spreadsheet_csv(rows: "DuckDBPyRelation", path: Path) -> None:
    """Excel runs text that looks like a formula, and reads UTF-8 as such only after a byte order mark."""

    def cell(value: Any) -> str:
        text = as_text(value)
        return f"'{text}" if text.startswith(_FORMULA_STARTS) and type(value) not in NUMBERS else text

    read = _readable(rows)
    texts = (value for row in chain([rows.columns], read()) for value in row if type(value) not in NUMBERS)
    encoding = "utf-8" if all(str(text).isascii() for text in texts) else "utf-8-sig"
    with path.open("w", encoding=encoding, newline="") as file:
        # `csv` quotes a carriage return only if its own lines end with one, and a bare one would start a new row.
        lines = SimpleNamespace(write=lambda line: file.write(line.removesuffix("\r\n") + "\n"))
        csv.writer(lines).writerows(map(cell, row) for row in chain([rows.columns], read()))


def _write_text(rows: "DuckDBPyRelation", form: str, file: TextIO) -> None:
    names = rows.columns
    if form == "csv":
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(names)
        writer.writerows(map(as_text, row) for row in rows.iter_rows())
    elif form == "json":
        # A decimal is written as a number with its own digits, which `json` cannot do.
        def member(name: str, value: Any) -> str:
            written = as_text(value) if isinstance(value, Decimal) else json.dumps(value, default=as_text)
            return f"{json.dumps(name)}: {written}"

        objects = ("{" + ", ".join(map(member, names, row)) + "}" for row in _readable(rows)())
        file.writelines(chain("[", (",\n " * bool(at) + each for at, each in enumerate(objects)), ["]\n"]))
    else:
        file.writelines(f"{line}\n" for line in _aligned(names, _readable(rows)))


def _write_workbook(rows: "DuckDBPyRelation", path: Path) -> None:
    from pipelines.report.worksheets import SHEET_ROWS, Sheets

    if rows.limit(1, SHEET_ROWS).fetchall():
        raise UserError(f"A worksheet holds {SHEET_ROWS:,} rows. Narrow them, or save CSV or Parquet.")
    sheets = Sheets(path)
    with sheets.book as book:
        sheets.table(book.add_worksheet(), rows.columns, rows.iter_rows())
