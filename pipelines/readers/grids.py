"""Tables in worksheets and in Parquet files."""

from collections.abc import Container, Iterator
from itertools import chain, islice
from typing import IO

import polars as pl

from pipelines.core.errors import Refusal
from pipelines.core.wording import some_of
from pipelines.readers.batch import Batch, Caution, Note
from pipelines.readers.header import holds_data, locate, no_table
from pipelines.readers.layout import Layout, frame_of
from pipelines.readers.meters.layout import MeterLayout
from pipelines.readers.meters.notes import describes
from pipelines.readers.plain import PlainLayout
from pipelines.readers.recognise import SAMPLE_ROWS, Expecting, Row, find_header, unrecognised
from pipelines.readers.role_workbook import is_unfilled
from pipelines.readers.sheets import Marks, unmerged
from pipelines.readers.style import Style
from pipelines.readers.totals import is_additive
from pipelines.readers.workbook import Workbook
from schemas.settings import Settings

_SHEET_ROWS_A_FRAME = 100_000
_PARQUET_CELLS_A_FRAME = 4_000_000


def read_sheet(book: Workbook, name: str, settings: Settings) -> Iterator[Batch | Note]:
    marks = book.marks(name)
    rows = (
        (n, row) for n, row in enumerate(unmerged(book.iter_rows(name, as_shown=True), marks.merges), 1) if any(row)
    )
    sample = list(islice(rows, SAMPLE_ROWS))
    if is_unfilled(name, sample) and not isinstance(settings, Expecting):
        return
    if (header := locate(sample, settings, name)) is None:
        raise no_table([sample], settings)
    layout, body = header.layout, chain(sample[header.index + 1 :], rows)
    if isinstance(layout, MeterLayout):
        for other in sorted(set(filter(describes, book.names)) - {name, *book.hidden}):
            layout.notes.add_sheet(islice(book.iter_rows(other), SAMPLE_ROWS))
    pieces = iter(lambda: list(islice(body, _SHEET_ROWS_A_FRAME)), [])
    lines: list[pl.Series] = []
    for item in layout.read((frame_of(piece, len(layout.names)) for piece in pieces), Style(settings)):
        if isinstance(item, Batch):
            lines.append(item.rows["line"].unique())
        yield item
    if lines:
        yield from _unseen(marks, layout, set(pl.concat(lines)))


def _unseen(marks: Marks, layout: Layout, lines: set[int]) -> Iterator[Note]:
    """Where the records that were read are not what the sheet shows."""
    last = max(lines)
    if hidden := [
        str(n) for rows in marks.hidden_rows for n in range(rows.start + 1, min(rows.stop, last) + 1) if n in lines
    ]:
        yield Note(f"rows that are hidden, as by a filter, were read with the rest: {some_of(hidden, 10)}")
    if not marks.complete and layout.is_typed:
        yield Caution("percentages and failed formulas cannot be seen in xlsb: save it as xlsx", layout.name)
    meanings = layout.meanings_by_place if isinstance(layout, PlainLayout) else {}
    for at, meaning in meanings.items():
        heading = repr(layout.names[at][:40])
        in_pounds = (row + 1 for row, column in marks.in_pounds if column == at and row + 1 in lines)
        if meaning.currency == "pence" and (line := min(in_pounds, default=0)):
            yield Caution(
                f"{heading} shows a pound sign, and was read as pence, as its heading says", layout.name, line
            )
        if is_additive(meaning.column.name) and (line := _first_shared(marks, at, lines, meanings)):
            yield Caution(f"a merged figure in {heading} was counted in each of its cells", layout.name, line)


def _first_shared(marks: Marks, at: int, lines: set[int], read: Container[int]) -> int:
    """The line of the first merged cell in a column that gives more than one figure, or 0."""
    for top, left, bottom, right in (merge for merge in marks.merges if merge.left <= at <= merge.right):
        rows = len(lines.intersection(range(top + 1, bottom + 2)))
        if rows * sum(column in read for column in range(left, right + 1)) > 1:
            return top + 1
    return 0


def left_hidden(book: Workbook, name: str) -> Note:
    try:
        has_data = holds_data(list(islice(filter(any, book.iter_rows(name)), SAMPLE_ROWS)))
    except Refusal:
        has_data = True
    if has_data:
        return Caution(f"{name}: left out, as the sheet is hidden. It seems to hold data: show it, or delete it")
    return Note(f"{name}: left out, as the sheet is hidden")


def read_parquet(stream: IO[bytes], settings: Settings) -> Iterator[Batch | Note]:
    """Parquet has no lines, so a row's `line` is its number, counted from 1."""
    frames = _parquet_frames(stream)
    first = next(frames)
    names = first.columns
    texts = [pl.col(pl.String, pl.Categorical, pl.Enum).cast(pl.String)]
    others = [pl.lit("").alias(name) for name, kind in first.schema.items() if _is_unreadable(kind)]
    days = pl.selectors.date() | pl.selectors.datetime()
    real = pl.when(days.dt.epoch("d").abs() < 10**6).then(days)  # polars cannot write the others
    below = first.head(SAMPLE_ROWS).with_columns(others).with_columns(real).cast(pl.String).fill_null("").rows()
    sample: list[Row] = [(0, row) for row in (names, *below)]
    header = find_header(sample, settings)
    if header is None or header.index:
        refusal = unrecognised([sample[:1]], settings)
        refusal.holds_data = bool(first.height)
        raise refusal
    for at in header.layout.fields.values():
        if _is_unreadable(first.dtypes[at]):
            raise Refusal(f"it holds {first.dtypes[at]}, not text, numbers or dates", column=names[at])

    def numbered() -> Iterator[pl.DataFrame]:
        line = 1
        for frame in chain([first], frames):
            by_position = frame.with_columns(texts).rename({name: str(at) for at, name in enumerate(names)})
            yield by_position.with_columns(line=pl.int_range(line, line + frame.height, dtype=pl.Int32))
            line += frame.height

    yield from header.layout.read(numbered(), Style(settings))


def _is_unreadable(kind: pl.DataType) -> bool:
    return kind.is_nested() or kind in (pl.Binary, pl.Duration, pl.Object)


def _parquet_frames(stream: IO[bytes]) -> Iterator[pl.DataFrame]:
    """At least one frame, so that a file with no rows still has headings."""
    import pyarrow as pa
    import pyarrow.parquet as pq  # slow to import, and most files are text

    try:
        file = pq.ParquetFile(stream)
        if not file.metadata.num_rows:
            yield pl.DataFrame(file.schema_arrow.empty_table())
            return
        batches = file.iter_batches(_PARQUET_CELLS_A_FRAME // max(len(file.schema_arrow), 1))
        for batch in chain([next(batches)], batches):
            batch.validate(full=True)
            yield pl.DataFrame(batch)
    except (pa.ArrowException, pl.exceptions.PolarsError, OSError, ValueError, StopIteration) as error:
        raise Refusal(f"the Parquet file is damaged or cut off ({str(error).strip()[:200]})") from None
