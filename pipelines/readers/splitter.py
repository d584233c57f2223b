"""Split chunks of separated text into frames.

Python's `csv` decides what is right. Polars splits a chunk instead if it is so regular that the two must agree, and
parses its numbers too if they are all plain.
"""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence

import polars as pl

from pipelines.core.errors import Refusal
from pipelines.readers import limits, numbers
from pipelines.readers.layout import Layout, frame_of
from pipelines.readers.style import Style
from pipelines.readers.text import occurrences

_CELLS_A_FRAME = 1_000_000
_ROWS_THAT_SHOW_A_HABIT = 10
_CUT_OFF = "so the file seems to be cut off"


class Splitter:
    def __init__(self, layout: Layout, style: Style, width: int, sample: Sequence[Sequence[str]]) -> None:
        if width > limits.COLUMNS:
            raise Refusal(f"it has more than the limit of {limits.COLUMNS:,} columns", line=layout.line)
        self.layout, self.style, self.separator, self.width = layout, style, style.separator or ",", width
        self.sample = [row for row in sample if len(row) == width or not layout.is_furniture(row)]
        widths = Counter(map(len, self.sample))
        # Some systems end every row but the header with a separator, and some leave off empty cells at the end.
        usual = widths.most_common(1)[0][0] if widths else width
        self.widest = usual if usual > width and widths[usual] == len(self.sample) else width
        self.ragged = sum(count for found, count in widths.items() if found < width) > 1
        self.numeric = layout.numeric
        style.settle_point(" ".join(row[at] for row in self.sample for at in self.numeric if at < len(row)))

    def frames(self, chunks: Iterable[tuple[int, bytes]]) -> Iterator[pl.DataFrame]:
        open_line, open_record = 0, b""
        for line, chunk in chunks:
            if open_record:
                line, chunk, open_record = open_line, open_record + chunk, b""
            if (frame := self._native(chunk)) is not None:
                yield frame.rechunk().with_columns(line=pl.int_range(line, line + frame.height, dtype=pl.Int32))
                continue
            rows: list[tuple[int, list[str]]] = []
            for at, row in self._records(line, chunk):
                if row is None:
                    open_line, open_record = at, chunk.split(b"\n", at - line)[-1]
                elif len(row) == self.width or self._check_width(at, row):
                    if len(rows) * self.width >= _CELLS_A_FRAME:
                        yield frame_of(rows, self.width)
                        rows = []
                    rows.append((at, row))
            if rows and not open_record and not chunk.endswith(b"\n"):
                self._check_unended(*rows[-1])
            yield frame_of(rows, self.width)
        if open_record:
            raise Refusal(f"a quotation mark is never closed, {_CUT_OFF}", line=open_line)

    def _native(self, chunk: bytes) -> pl.DataFrame | None:
        if chunk.endswith(b"\n\n"):
            chunk = chunk.rstrip(b"\n") + b"\n"
        if not chunk.endswith(b"\n") or chunk.startswith(b"\n") or (b'"' in chunk and not self._simply_quoted(chunk)):
            return None
        is_plain = self.numeric and self.style.mark == "." and not self.layout.is_typed
        if is_plain and (frame := self._with_numbers(chunk)) is not None:
            return frame
        return self._split(chunk, {})

    def _with_numbers(self, chunk: bytes) -> pl.DataFrame | None:
        decimals = {at: kind for at, kind in self.numeric.items() if isinstance(kind, pl.Decimal)}
        frame = self._split(chunk, self.numeric | {at: numbers.widened(kind) for at, kind in decimals.items()})
        if frame is None:
            return None
        narrow = [numbers.narrowed(frame[str(at)], kind) for at, kind in decimals.items()]
        parsed = [column for column in narrow if column is not None]
        return frame.with_columns(parsed) if len(parsed) == len(narrow) else None

    def _split(self, chunk: bytes, types: Mapping[int, pl.DataType]) -> pl.DataFrame | None:
        schema = {str(at): types.get(at, pl.String()) for at in range(self.widest)}
        try:
            frame = pl.read_csv(
                chunk, has_header=False, separator=self.separator, schema=schema, truncate_ragged_lines=False
            )
        except pl.exceptions.PolarsError:
            return None
        if any(frame[str(at)].null_count() < frame.height for at in range(self.width, self.widest)):
            return None
        quoted = b'"' in chunk
        if frame[str(self.widest - 1)].has_nulls():  # which is also how polars pads a short row
            separators = occurrences(chunk, self.separator.encode())
            for cells in frame.select(pl.col(pl.String)) if quoted else ():
                separators -= int(cells.str.count_matches(self.separator, literal=True).sum())
            if separators != frame.height * (self.widest - 1):
                return None
        frame = frame[:, : self.width]
        return frame.with_columns(pl.col(pl.String).replace("", None)) if quoted else frame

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
            self.layout.remark(line, row)
            return False
        if len(row) < self.width and self.layout.has_only_words(row):
            return True  # to be judged with the rows around it
        counts = f"the row has {len(row)} cells and the header has {self.width}"
        if len(row) < self.layout.least_width:
            cause = f"{counts}, so a cell is missing or the file is cut off"
            raise Refusal(cause, line=line, column=self.layout.names[len(row)])
        if len(row) > self.width and (len(row) != self.widest or any(map(str.strip, row[self.width :]))):
            raise Refusal(f"{counts}. A value that holds {self.separator!r} needs quotation marks", line=line)
        return True

    def _check_unended(self, line: int, row: list[str]) -> None:
        """A last line that has no ending is suspect if it is shorter than the file's habit."""
        if self.layout.is_furniture(row) or self.layout.has_only_words(row):
            return
        if len(row) < self.width and not self.ragged and any(len(other) >= self.width for other in self.sample):
            cause = f"the last row has {len(row)} cells of {self.width} and no line ending, {_CUT_OFF}"
            raise Refusal(cause, line=line, column=self.layout.names[len(row)])
        others = [other[-1] for other in self.sample if other != row]
        habit = set(map(_decimal_places, others))
        if len(others) >= _ROWS_THAT_SHOW_A_HABIT and len(habit) == 1 and 0 <= _decimal_places(row[-1]) < min(habit):
            raise Refusal(
                f"the last number has fewer decimals than the others and no line ending, {_CUT_OFF}. "
                "If it is whole, end the line",
                line=line,
                column=self.layout.names[min(len(row), self.width) - 1],
            )


def _decimal_places(cell: str) -> int:
    """-1 if it is not a number."""
    found = re.fullmatch(r"-?\d+(?:\.(\d*))?", cell)
    return len(found[1] or "") if found else -1
