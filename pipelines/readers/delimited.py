"""Tables in text, separated by commas, semicolons, tabs or bars.

Polars splits a chunk that is plainly regular. Any other goes through Python's `csv`, which decides what is right.
"""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain, islice

import polars as pl

from pipelines.core.errors import Refusal
from pipelines.readers import limits
from pipelines.readers.batch import Batch, Note
from pipelines.readers.layout import Layout, frame_of
from pipelines.readers.recognise import SAMPLE_ROWS, Row, find_header, unrecognised
from pipelines.readers.style import Style
from pipelines.readers.text import Text, occurrences
from schemas.settings import Settings

_SEPARATORS = ",;\t|"
_ROWS_A_FRAME = 100_000
_ROWS_THAT_SHOW_A_HABIT = 10
_CUT_OFF = "so the file seems to be cut off"


def read_delimited(text: Text, settings: Settings) -> Iterator[Batch | Note]:
    chunks = text.chunks()
    _, first = next(chunks, (1, b""))
    lines = list(islice(io.BytesIO(first), 2 * SAMPLE_ROWS))
    if len(lines) < 2 * SAMPLE_ROWS:  # the sample may go on in a last line that has no ending
        first += next(chunks, (1, b""))[1]
        lines = list(islice(io.BytesIO(first), 2 * SAMPLE_ROWS))
    head = [line.decode() for line in lines]
    counts = {separator: sum(line.count(separator) for line in head) for separator in _SEPARATORS}
    samples = []
    for separator in sorted((s for s in _SEPARATORS if counts[s] or s == ","), key=lambda s: -counts[s]):
        rows = _sample(head, separator)
        if header := find_header(rows, settings):
            below = rows[header.index + 1 :]
            start = below[0][0] if below else len(lines) + 1
            body = chain([(start, first[sum(map(len, lines[: start - 1])) :])], chunks)
            del first
            splitter = _Splitter(header.layout, separator, len(rows[header.index][1]), below)
            yield from header.layout.read(splitter.frames(body), Style(settings, separator))
            return
        samples.append(rows)
    raise unrecognised(samples, settings)


def _sample(lines: list[str], separator: str) -> list[Row]:
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    rows: list[Row] = []
    line = 1
    with suppress(csv.Error):  # the body's reader reports it, with its line
        for row in reader:
            rows.append((line, row))
            line = reader.line_num + 1
    return rows if line > len(lines) else [*rows, (line, [])]


class _Splitter:
    def __init__(self, layout: Layout, separator: str, width: int, sample: list[Row]) -> None:
        if width > limits.COLUMNS:
            raise Refusal(f"it has more than the limit of {limits.COLUMNS:,} columns", line=layout.line)
        self.layout, self.separator, self.width = layout, separator, width
        widths = Counter(len(row) for _, row in sample if not layout.is_furniture(row))
        # Some systems end every row but the header with a separator, and some leave off empty cells at the end.
        self.usual_width = widths.most_common(1)[0][0] if widths else width
        self.ragged = sum(count for found, count in widths.items() if found < width) > 1
        self.recent = b""

    def frames(self, chunks: Iterable[tuple[int, bytes]]) -> Iterator[pl.DataFrame]:
        open_line, open_record = 0, b""
        for line, chunk in chunks:
            if open_record:
                line, chunk, open_record = open_line, open_record + chunk, b""
            self.recent = self.recent[-4096:] + chunk[-4096:]
            if (frame := self._native(line, chunk)) is not None:
                yield frame
                continue
            rows: list[Row] = []
            for at, row in self._records(line, chunk):
                if row is None:
                    open_line, open_record = at, chunk.split(b"\n", at - line)[-1]
                elif len(row) == self.width or self._check_width(at, row):
                    rows.append((at, row))
                if len(rows) == _ROWS_A_FRAME:
                    yield frame_of(rows, self.width)
                    rows = []
            yield frame_of(rows, self.width)
        if open_record:
            raise Refusal(f"a quotation mark is never closed, {_CUT_OFF}", line=open_line)

    def _native(self, line: int, chunk: bytes) -> pl.DataFrame | None:
        """Polars pads short rows and forgives odd quotes, so its result stands only if there are none."""
        if not chunk.endswith(b"\n") or chunk.startswith(b"\n") or (b'"' in chunk and not self._simply_quoted(chunk)):
            if chunk and not chunk.endswith(b"\n"):
                self._check_last_line(line + occurrences(chunk, b"\n"))
            return None
        width = max(self.width, self.usual_width)
        schema = {str(at): pl.String for at in range(width)}
        try:
            frame = pl.read_csv(
                chunk, has_header=False, separator=self.separator, schema=schema, truncate_ragged_lines=False
            )
        except pl.exceptions.PolarsError:
            return None
        if any(frame[str(at)].null_count() < frame.height for at in range(self.width, width)):
            return None
        if frame[str(width - 1)].has_nulls():
            separators = occurrences(chunk, self.separator.encode())
            if b'"' in chunk:
                separators -= sum(int(cells.str.count_matches(self.separator, literal=True).sum()) for cells in frame)
            if separators != frame.height * (width - 1):
                return None
        if b'"' in chunk:
            frame = frame.select(pl.all().replace("", None))
        return frame[:, : self.width].with_columns(line=pl.int_range(line, line + frame.height, dtype=pl.Int32))

    def _simply_quoted(self, chunk: bytes) -> bool:
        """Quotes only enclose whole cells, each on one line."""
        ends = rf"\x{ord(self.separator):02x}\n"
        return bool(pl.Series([chunk.decode()]).str.contains(rf'^(?:(?:"(?:[^"\n]|"")*"|[^"{ends}]*)[{ends}])*$')[0])

    def _records(self, line: int, chunk: bytes) -> Iterator[tuple[int, list[str] | None]]:
        """A record that is still inside quotes when the chunk ends is None."""
        text = chunk.decode()
        if '" ' in text:
            text = re.sub(f'" +(?=[{re.escape(self.separator)}\n]|$)', '"', text)
        reader = csv.reader(io.StringIO(text), delimiter=self.separator, skipinitialspace=True, strict=True)
        at = line
        try:
            for row in reader:
                yield at, row
                at = line + reader.line_num
        except csv.Error as error:
            if "end of data" not in str(error):
                cause = "a cell is too long, or a quotation mark is out of place or never closed"
                raise Refusal(cause, line=at) from None
            yield at, None

    def _check_width(self, line: int, row: list[str]) -> bool:
        """Whether to keep a row that is not as wide as the header."""
        if self.layout.is_furniture(row):
            return False
        counts = f"the row has {len(row)} cells and the header has {self.width}"
        if len(row) < self.layout.least_width:
            cause = f"{counts}, so a cell is missing or the file is cut off"
            raise Refusal(cause, line=line, column=self.layout.names[len(row)])
        if len(row) > self.width and (len(row) != self.usual_width or any(map(str.strip, row[self.width :]))):
            raise Refusal(f"{counts}. A value that holds {self.separator!r} needs quotation marks", line=line)
        return True

    def _check_last_line(self, line: int) -> None:
        """A last line that has no ending is suspect if it is shorter than the others."""
        *earlier, last = (
            row for _, row in _sample(self.recent.decode(errors="replace").split("\n"), self.separator) or [(0, [])]
        )
        if not last or self.layout.is_furniture(last):
            return
        # A row that ends in a quoted cell may have begun on an earlier line.
        if len(last) < min(self.width, self.usual_width) and not self.ragged and b'"' not in self.recent:
            cause = f"the last row has {len(last)} cells of {self.width} and no line ending, {_CUT_OFF}"
            raise Refusal(cause, line=line, column=self.layout.names[len(last)])
        places = [len(found[1]) if row and (found := re.search(r"[.,](\d+)$", row[-1])) else 0 for row in earlier[1:]]
        own = re.fullmatch(r"-?\d*(?:[.,](\d*))?", last[-1])
        if (
            own
            and last[-1]
            and len(places) >= _ROWS_THAT_SHOW_A_HABIT
            and len(own[1] or "") < min(places) == max(places)
        ):
            raise Refusal(
                f"the last number has fewer decimals than those above and no line ending, {_CUT_OFF}. "
                "If it is whole, end the line",
                line=line,
                column=self.layout.names[min(len(last), self.width) - 1],
            )
