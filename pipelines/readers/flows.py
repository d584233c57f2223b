"""The envelope of Elexon's settlement files: an AAA header, a record a line, and a ZZZ footer that checks them.

A settlement report has nearly two million lines, most of no use here, so lines are found, checked and chosen as
arrays, and only the chosen ones are split.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from itertools import chain

import numpy as np
import polars as pl
from numpy.typing import NDArray

from pipelines.core.errors import Refusal
from pipelines.readers import limits
from pipelines.readers.cells import Cells
from pipelines.readers.dates import parse_day
from pipelines.readers.style import Style
from pipelines.readers.text import Text

_CHUNK_BYTES = 2 * limits.MB  # small enough to stay in the processor's cache
_SECTION_BYTES = 32 * limits.MB
_LOW_BYTES = np.array([0, 0xFF, 0xFFFF, 0xFFFFFF], np.uint32)
_LIVE = ("", "OPER")

Offsets = NDArray[np.intp]


@dataclass(frozen=True)
class Record:
    """A record type, and the number of each field that is read, counted from 1 after the type."""

    type: str
    fields: Mapping[str, int]

    @property
    def tag(self) -> int:
        return _tag(self.type)


def _tag(record_type: str) -> int:
    return int.from_bytes(f"{record_type}|".encode(), "little")


class Lines:
    """The lines of a chunk that are not blank."""

    def __init__(self, first: int, chunk: bytes) -> None:
        self.data = chunk + b"\n" * (8 - len(chunk) % 4)  # whole words, and room to read a word at any line's start
        self.is_whole = chunk.endswith(b"\n")  # only a file's last line can lack its ending
        ends = np.flatnonzero(np.frombuffer(self.data, np.uint8) == ord("\n"))
        starts = np.concatenate(([0], ends[:-1] + 1))
        filled = np.flatnonzero(ends > starts)
        indented = filled[np.frombuffer(self.data, np.uint8)[starts[filled]] <= ord(" ")]
        if blank := [index for index in indented if self.data[starts[index] : ends[index]].isspace()]:
            filled = np.setdiff1d(filled, blank)
        self.starts, self.ends, self.numbers = starts[filled], ends[filled], filled + first
        self.tags = np.ndarray(len(self.data) - 3, "<u4", self.data, strides=(1,))[self.starts]

    def text(self, index: int) -> str:
        return self.data[self.starts[index] : self.ends[index]].decode()

    def checksum(self, count: int) -> int:
        """The XOR of the big-endian words of the first `count` lines, each line cut into words from its own start."""
        words = np.frombuffer(self.data, "<u4")
        running = np.bitwise_xor.accumulate(words)

        def before(offsets: Offsets) -> NDArray[np.uint32]:
            return running[offsets >> 2] ^ (words[offsets >> 2] & ~_LOW_BYTES[offsets & 3])

        # Each line's XOR in the chunk's own words, which must then be turned by how far the line starts into one.
        starts, total = self.starts[:count], 0
        lanes = before(self.ends[:count]) ^ before(starts)
        for turn in range(4):
            word = int(np.bitwise_xor.reduce(lanes[starts & 3 == turn])).to_bytes(4, "little")
            total ^= int.from_bytes(word[turn:] + word[:turn], "big")
        return total

    def of_type(self, record: Record) -> tuple[Offsets, bytes]:
        """The numbers and the text of the lines. Neighbouring lines are copied together."""
        chosen = np.flatnonzero(self.tags == record.tag)
        if not len(chosen):
            return chosen, b""
        numbers = self.numbers[chosen]
        breaks = np.flatnonzero(np.diff(numbers) > 1)
        starts = self.starts[chosen[np.concatenate(([0], breaks + 1))]]
        ends = self.ends[chosen[np.concatenate((breaks, [-1]))]] + 1
        return numbers, b"".join([self.data[a:b] for a, b in zip(starts.tolist(), ends.tolist(), strict=True)])


class Section:
    """The wanted records of a stretch of the file, after the last of each type from the stretch before."""

    def __init__(self, records: tuple[Record, ...]) -> None:
        self._held: dict[str, list[tuple[Offsets, bytes]]] = {record.type: [] for record in records}
        self._records, self._first_line, self.size = records, 0, 0

    def add(self, lines: Lines) -> None:
        for record in self._records:
            numbers, text = lines.of_type(record)
            if text:
                self._held[record.type].append((numbers, text))
                self.size += len(text)

    def following(self, first_line: int) -> "Section":
        section = Section(self._records)
        section._first_line = first_line
        for record_type, held in self._held.items():
            if held:
                numbers, text = held[-1]
                section._held[record_type] = [(numbers[-1:], text[text.rfind(b"\n", 0, -1) + 1 :])]
        return section

    def has(self, record: Record) -> bool:
        return bool(self._held[record.type])

    def parents(self, record: Record) -> Cells:
        """The records of a type, with the last one before this section."""
        held = self._held[record.type]
        labels = {name: f"{record.type} field {number} ({name})" for name, number in record.fields.items()}
        if not held:
            return Cells.of(list(record.fields), [])
        width = max(record.fields.values()) + 1
        header = "|".join(map(str, range(width))).encode() + b"\n"
        frame = pl.read_csv(
            b"".join([header, *(text for _, text in held)]),
            separator="|",
            quote_char=None,
            infer_schema=False,
            columns=sorted(record.fields.values()),
            truncate_ragged_lines=True,
        ).select(
            line=pl.Series(np.concatenate([numbers for numbers, _ in held]), dtype=pl.Int32),
            **{name: pl.col(str(number)) for name, number in record.fields.items()},
        )
        return Cells(frame, Style(separator="|", mark=".", month_first=False), labels)

    def children(self, record: Record) -> Cells:
        cells = self.parents(record)
        return cells.filter(cells.frame["line"] >= self._first_line)


def inherit(children: Cells, parents: Cells, parent: Record, values: Mapping[str, pl.Series]) -> dict[str, pl.Series]:
    """For each child, the `values` of the latest parent above it."""
    above = parents.frame["line"].search_sorted(children.frame["line"])
    if len(above) and above[0] == 0:
        raise Refusal(f"no {parent.type} record comes before this one", line=children.frame["line"][0])
    return {name: series.gather(above - 1) for name, series in values.items()}


class Flow:
    """One file. Its header is read at once, and its footer is checked before the last section is given."""

    def __init__(self, text: Text) -> None:
        chunks = (Lines(first, chunk) for first, chunk in text.chunks(_CHUNK_BYTES) if not chunk.isspace())
        first = next(chunks)
        self._chunks, self.line = chain([first], chunks), int(first.numbers[0])
        header = [field.strip() for field in first.text(0).split("|")]
        if len(header) < 9:
            raise Refusal("the AAA header is incomplete, so the file seems to be cut off", line=self.line)
        self.name = header[1][:5]
        self.test_flag = "".join(header[9:10]) if "".join(header[9:10]).upper() not in _LIVE else None
        try:
            self.created: date = parse_day(header[3][:8])
        except ValueError as error:
            raise Refusal(f"{header[3][:20]!r} {error}", line=self.line, column="AAA field 3 (created)") from None

    def sections(self, *records: Record) -> Iterator[Section]:
        section, count, checksum, last_line = Section(records), 0, 0, self.line
        footer: tuple[int, str] | None = None
        for lines in self._chunks:
            ends = np.flatnonzero(lines.tags == _tag("ZZZ"))
            body = int(ends[0]) if len(ends) else len(lines.tags)
            if footer or body + 1 < len(lines.tags):
                cause = "a record follows the ZZZ footer: give each of Elexon's files on its own, or in a zip"
                raise Refusal(cause, line=int(lines.numbers[0 if footer else body + 1]))
            if section.size > _SECTION_BYTES:
                yield section
                section = section.following(last_line + 1)
            section.add(lines)
            count, checksum, last_line = (
                count + len(lines.tags),
                checksum ^ lines.checksum(body),
                int(lines.numbers[-1]),
            )
            if len(ends):
                footer = last_line, lines.text(body)
        if footer is None:
            raise Refusal("there is no ZZZ footer, so the file is cut off", line=last_line)
        _check_footer(*footer, count, checksum)
        yield section


def _check_footer(line: int, footer: str, count: int, checksum: int) -> None:
    stated = [*footer.split("|"), ""]
    for number, (name, found) in enumerate((("record count", count), ("checksum", checksum)), 1):
        if stated[number].strip().lstrip("0") != str(found).lstrip("0") or not stated[number].strip():
            raise Refusal(
                f"the footer's {name} is {stated[number][:20]!r} and the file's is {found}: it is cut off or changed",
                line=line,
                column=f"ZZZ field {number} ({name})",
            )
