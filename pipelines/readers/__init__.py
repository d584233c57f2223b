"""Readers of outside formats. Each recognises a file by its contents, never by its name.

    containers (gzip, zip) -> delimited, workbook, parquet -> header -> plain, pivot, wide or a TableFormat -> door
                           -> a WorkbookFormat or a FlatFormat ----------------------------------------------> door

Every plain input table is read from its column declarations alone. To add a published format, put one of these
(see `formats`) at the top level of a new module in this package. It needs no registering.

- `TableFormat`: a CSV file or a sheet, recognised by its headings. It is given `Cells`, which hold text, parse it
  as every other table is parsed, and make batches. `neso` has examples, and `latest_final` for NESO's tariff files.
- `WorkbookFormat`: a whole workbook, recognised by its contents. It is given a `Workbook` of text rows.
- `FlatFormat`: text recognised by its first bytes, such as a record-per-line flow. It is given a `Text`.

The last two can parse with `Cells.of(...)`, or a value at a time with the functions in `dates`.
"""

from collections.abc import Iterator
from pathlib import Path

from pipelines.core.errors import Refusal
from pipelines.readers.batch import Batch, Note
from schemas.settings import Settings
from schemas.tables import Input


def read_file(path: Path, settings: Settings) -> Iterator[Batch | Note]:
    """Stream a file's rows. Raises `Refusal`, perhaps after some batches, which intake then discards."""
    from pipelines.readers.containers import read_path  # a run with no new file never needs the parsers
    from pipelines.readers.meters.file_names import against_name

    return against_name(path.name, read_path(path, settings))


def read_table(path: Path, settings: Settings, table: Input) -> Iterator[Batch | Note]:
    """As `read_file`, for a file that must be this one table."""
    from pipelines.readers.recognise import Expecting

    for item in read_file(path, Expecting(settings.given, table)):
        if isinstance(item, Batch) and item.table is not table:
            raise Refusal(f"it holds {item.table.name}, not {table.name}")
        yield item
