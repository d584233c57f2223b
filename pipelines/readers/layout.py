"""How the columns of a CSV file, a sheet or a Parquet file become batches."""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, starmap

import polars as pl

from pipelines.core.errors import Refusal
from pipelines.core.wording import some_of
from pipelines.readers import words
from pipelines.readers.batch import Batch, Note
from pipelines.readers.cells import Cells
from pipelines.readers.furniture import Furniture
from pipelines.readers.headings import key
from pipelines.readers.sheets import UNCALCULATED
from pipelines.readers.style import Style
from pipelines.readers.totals import is_total_label
from schemas.columns import Column

_TOTAL = re.compile(r"(grand |sub-?)?totals?:?", re.I)
_CREDIT_OR_DEBIT = r"(?i)^\s*(?:{0}\.? ?(£? ?\d[\d.,' ]*)|(£? ?\d[\d.,' ]*?)\s*{0}\.?)\s*$"
_FIGURE = re.compile(rf"[-(£ ]*[\d.,' ]+\)?|{UNCALCULATED}")
_WORD = re.compile(r"[^\W\d_]{2}")
_NOTE_NUMBER = re.compile(r"[(\[]?\d[.)\]]?|\*+")
_DATE_OR_FIGURE = re.compile(
    r"(?!\(?\d[.)] \D+$)[-(£]*\d\S*( \S+){0,2}|(jan|feb|mar|apr|may|ju[nl]|aug|sep|oct|nov|dec|fy)\w*\W*\d.{0,9}", re.I
)
_REMARK = re.compile(r"# |\(?\d+ rows?\b|(source|notes?|end of|generated|exported|printed|report)\b.*[ :]", re.I)


class Layout(ABC):
    """One reading of a header row. It holds if it `lacks` nothing."""

    name: str
    lacks: list[str]
    has_amounts = False  # whether its figures are sums of money, which can be marked CR or DR
    is_typed = False  # whether it is of a size that people type, so that each row can be given a closer look

    def __init__(self, line: int, names: Sequence[str]) -> None:
        self.line, self.names = line, names
        self.fields: dict[str, int] = {}  # the position of each column that is read
        self.needed: set[str] = set()  # fields that every row must reach
        self.free_text: set[int] = set()  # positions of columns that can hold any word
        self.repeated: list[int] = []  # positions of headings that mean the same as an earlier one
        self.identifying: set[int] = set()  # positions of the columns of its table's key
        self.remarks: list[tuple[int, Sequence[str]]] = []  # the rows of words above and below it, with their lines

    @property
    def fit(self) -> tuple[int, ...]:
        """The greatest is the best match."""
        return (len(self.fields), 0)

    @property
    def least_width(self) -> int:
        return max((self.fields[name] + 1 for name in self.needed if name in self.fields), default=0)

    @property
    def numeric(self) -> dict[int, pl.DataType]:
        """By position, the columns that may be handed over already parsed, and their types."""
        return {}

    @property
    def columns(self) -> dict[int, Column]:
        """By position, the columns of an input table that it holds."""
        return {}

    @property
    def figures(self) -> set[int]:
        """The positions of the columns that a total could add up."""
        return {at for at, column in self.columns.items() if column.kind in ("decimal", "integer")} - self.identifying

    def remark(self, line: int, row: Sequence[str]) -> None:
        if any(row) and self.columns:
            self.remarks.append((line, row))

    def takes_any_word(self, at: int) -> bool:
        column = self.columns.get(at)
        return column is None or (column.kind == "text" and not column.choices and not column.pattern)

    def has_only_words(self, row: Sequence[str]) -> bool:
        """Whether it is a few cells of words, with nothing that could be one of the table's dates, figures or codes."""
        filled = {at: cell.strip() for at, cell in enumerate(row) if cell.strip()}
        if len(filled) == 2 and max(map(len, map(str.split, filled.values()))) > 3:
            filled = {at: cell for at, cell in filled.items() if not _NOTE_NUMBER.fullmatch(cell)}
        is_short = len(filled) <= max(2, len(self.names) // 2)
        if not (self.columns and is_short and any(map(_WORD.search, filled.values()))):
            return False
        typed = [(self.columns[at], cell) for at, cell in filled.items() if not self.takes_any_word(at)]
        could_be_whole = not typed and all(at in filled for name, at in self.fields.items() if name in self.needed)
        return not (could_be_whole and len(filled) > 1) and not any(starmap(_could_be, typed))

    def as_meant(self, frame: pl.DataFrame) -> pl.DataFrame:
        """A chance to change the rows before their totals are looked at."""
        return frame

    def inspected(self, frame: pl.DataFrame, style: Style) -> pl.DataFrame:
        """A chance to look at the records with the columns that are not read."""
        return frame

    @abstractmethod
    def batches(self, chunks: Iterable[Cells]) -> Iterator[Batch | Note]: ...

    def read(self, frames: Iterable[pl.DataFrame], style: Style) -> Iterator[Batch | Note]:
        """Each frame has `line`, and a column for each of the file's, named by its position."""
        if self.repeated:
            cause = "an earlier column means the same: remove or rename one"
            raise Refusal(cause, line=self.line, column=self.names[self.repeated[0]])
        spelt = {name: self.names[at] for name, at in self.fields.items()}
        picked = [pl.col(str(at)).alias(name) for name, at in self.fields.items()]
        furniture = Furniture(self, style)
        tidy = (self.inspected(self._signed(furniture.without(frame)), style) for frame in map(self.as_meant, frames))
        chunks: Iterator[Cells] = (Cells(frame.select("line", *picked), style, spelt) for frame in tidy if frame.height)
        if (first := next(chunks, None)) is None:
            yield Note(f"it has the headings of {self.name} and no rows")
            return
        items = self.batches(chain([first], chunks))
        yield from (item for item in items if isinstance(item, Note) or item.rows.height)
        yield from dict.fromkeys(style.notes)

    def unused(self, also_used: Iterable[int] = ()) -> Iterator[Note]:
        used = {*self.fields.values(), *also_used}
        if names := [repr(name[:40]) for at, name in enumerate(self.names) if name and at not in used]:
            yield Note(f"read as {self.name}, ignoring {some_of(names, 10)}")

    def is_furniture(self, row: Sequence[str]) -> bool:
        """A blank row, a rule, a remark, a total, the header again or its units."""
        cells = [cell.strip() for cell in row]
        filled = [cell for cell in cells if cell]
        if not any(cell.strip("-=") for cell in filled) or filled == [name for name in self.names if name]:
            return True
        if len(filled) == 1 and _REMARK.match(filled[0]):
            return True
        if all(_repeats_unit(cell, name) for cell, name in zip(cells, self.names, strict=False) if cell.strip("-")):
            return not any(cells[len(self.names) :])
        empty = {at for n, at in self.fields.items() if n in self.needed and (at >= len(cells) or not cells[at])}
        # A total lacks a name or a date. A row that lacks only a figure is a faulty record, whatever is beside it.
        unread = (cell for at, cell in enumerate(cells) if at not in self.fields.values())
        if empty - self.numeric.keys() and any(map(is_total_label, unread)):
            return True
        if not _TOTAL.fullmatch(filled[0]) or not all(map(_FIGURE.fullmatch, filled[1:])):
            return False
        # A user could be called Total, but then its row would be complete.
        return bool(empty) or cells.index(filled[0]) not in self.free_text

    def _signed(self, frame: pl.DataFrame) -> pl.DataFrame:
        """Figures that are marked CR or DR, with a sign instead. One that has both is left to be refused."""
        for at, kind in self.numeric.items() if self.has_amounts else ():
            cells = frame[str(at)]
            if isinstance(kind, pl.Decimal) and cells.dtype == pl.String and cells.str.contains("[Rr]").any():
                credited = cells.str.replace(_CREDIT_OR_DEBIT.format("cr"), "-${1}${2}")
                frame = frame.with_columns(credited.str.replace(_CREDIT_OR_DEBIT.format("dr"), "${1}${2}"))
        return frame


def _could_be(column: Column, cell: str) -> bool:
    """Whether a cell is a value of the column, or is so like one that it may be a slip."""
    if column.choices:
        return words.text_parser(column)(cell) in column.choices
    return not _WORD.search(cell) or bool(_DATE_OR_FIGURE.fullmatch(cell))


def _repeats_unit(cell: str, heading: str) -> bool:
    """Or the heading itself, as where that is merged over two rows."""
    parts = re.findall(r"[A-Za-z]+", heading)
    return cell == heading or any(key(cell) == key(" ".join(parts[start:])) for start in range(1, len(parts)))


def frame_of(rows: Sequence[tuple[int, Sequence[str]]], width: int) -> pl.DataFrame:
    """Numbered rows of text as a frame for `Layout.read`, trimmed, and cut or padded to one width."""
    columns = {
        str(at): pl.Series([(row[at].strip() or None) if at < len(row) else None for _, row in rows], dtype=pl.String)
        for at in range(width)
    }
    return pl.DataFrame({"line": pl.Series([line for line, _ in rows], dtype=pl.Int32), **columns})
