"""Prints or saves the rows of a query."""

import csv
import json
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import date, datetime
from decimal import Decimal
from pathlib import Path
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any, TextIO

import click

from pipelines.cli.options import FORMATS
from pipelines.core.errors import UserError
from pipelines.core.facts import Row
from pipelines.core.sql import literal
from schemas.columns import Column

if TYPE_CHECKING:
    from duckdb import DuckDBPyRelation

_SHEET_ROWS = 1_048_575
_NUMBERS = (int, float, Decimal)
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_DEVICE_FOLDERS = (Path("/dev"), Path("/dev/fd"))


def as_text(value: Any) -> str:
    """ISO dates and plain decimals."""
    if isinstance(value, bool):
        return str(value).lower()
    return "" if value is None else f"{value:f}" if isinstance(value, Decimal) else str(value)


def text_table(names: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    """Aligned columns, with numbers to the right. Control characters in users' text are shown, not obeyed."""
    rows = list(rows)
    right = [any(type(row[n]) in _NUMBERS for row in rows) for n in range(len(names))]
    cells = [[f"{v:,f}" if isinstance(v, Decimal) else as_text(v) for v in row] for row in rows]
    cells = [[cell if cell.isprintable() else repr(cell)[1:-1] for cell in row] for row in cells]
    widths = [max(map(len, column)) for column in zip(names, *cells, strict=True)]
    return "\n".join(
        "  ".join(c.rjust(w) if r else c.ljust(w) for c, w, r in zip(row, widths, right, strict=True)).rstrip()
        for row in (names, ["-" * width for width in widths], *cells)
    )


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

            pq.write_table(rows.to_arrow_table(), aside)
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
    output.parent.mkdir(parents=True, exist_ok=True)
    aside = output.with_name(f".{output.name}.tmp")
    try:
        yield aside
        aside.replace(output)
    finally:
        aside.unlink(missing_ok=True)


def _is_stream(output: Path) -> bool:
    """A pipe or a device. /dev/stdout is one even where it leads to a file."""
    return output.exists() and (not output.is_file() or output.parent in _DEVICE_FOLDERS)


def _write_spreadsheet_csv(rows: "DuckDBPyRelation", path: Path) -> None:
    """Excel runs text that looks like a formula, and reads UTF-8 as such only after a byte order mark."""

    def cell(value: Any) -> str:
        text = as_text(value)
        return f"'{text}" if text.startswith(_FORMULA_STARTS) and type(value) not in _NUMBERS else text

    # `csv` quotes a carriage return only if its own lines end with one, and a bare one would start a new row.
    lines: list[str] = []
    csv.writer(SimpleNamespace(write=lines.append)).writerows(map(cell, r) for r in (rows.columns, *rows.fetchall()))
    text = "".join(line.removesuffix("\r\n") + "\n" for line in lines)
    path.write_text(text, encoding="utf-8" if text.isascii() else "utf-8-sig", newline="")


def _write_text(rows: "DuckDBPyRelation", form: str, file: TextIO) -> None:
    names = rows.columns
    if form == "csv":
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(names)
        writer.writerows(map(as_text, row) for row in rows.fetchall())
    elif form == "json":
        # A decimal is written as a number with its own digits, which `json` cannot do.
        def member(name: str, value: Any) -> str:
            written = as_text(value) if isinstance(value, Decimal) else json.dumps(value, default=as_text)
            return f"{json.dumps(name)}: {written}"

        objects = ("{" + ", ".join(map(member, names, row)) + "}" for row in rows.fetchall())
        file.write("[" + ",\n ".join(objects) + "]\n")
    else:
        file.write(text_table(names, rows.fetchall()) + "\n")


def _write_workbook(rows: "DuckDBPyRelation", path: Path) -> None:
    import xlsxwriter

    with xlsxwriter.Workbook(path, {"constant_memory": True, "nan_inf_to_errors": True}) as book:
        sheet, heading = book.add_worksheet(), book.add_format({"bold": True})
        dates, pounds = book.add_format({"num_format": "yyyy-mm-dd"}), book.add_format({"num_format": "#,##0.00"})
        for column, name in enumerate(rows.columns):
            sheet.set_column(column, column, max(14, len(name) + 2), pounds if name.endswith("_gbp") else None)
            sheet.write_string(0, column, name, heading)
        sheet.freeze_panes(1, 0)
        for number, row in enumerate(rows.fetchall(), 1):
            if number > _SHEET_ROWS:
                raise UserError(f"A worksheet holds {_SHEET_ROWS:,} rows. Narrow them, or save CSV or Parquet.")
            for column, value in enumerate(row):
                if type(value) in _NUMBERS:
                    sheet.write_number(number, column, value)
                elif isinstance(value, date) and not isinstance(value, datetime):
                    sheet.write_datetime(number, column, value, dates)
                elif value is not None:
                    sheet.write_string(number, column, as_text(value))  # never a formula or a link
