"""How the columns of a CSV file, a sheet or a Parquet file become batches."""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain

import polars as pl

from pipelines.core.errors import Refusal
from pipelines.core.wording import some_of
from pipelines.readers.batch import Batch, Note
from pipelines.readers.cells import Cells
from pipelines.readers.headings import key
from pipelines.readers.style import Style

_TOTAL = re.compile(r"(grand |sub-?)?totals?:?", re.I)
# The words of a label such as "Total due (inc. VAT)", and those that can do no more than qualify one.
_SUMMARY = re.compile(r"(sub)?totals?|vat")
_QUALIFIER = re.compile(
    r"grand|sub|net|gross|invoice|site|amount|due|payable|charges?|(in|ex)c?l?(uding)?|before|at|gbp"
)
_CREDIT_OR_DEBIT = r"(?i)^\s*(?:{0}\.? ?(£? ?\d[\d.,' ]*)|(£? ?\d[\d.,' ]*?)\s*{0}\.?)\s*$"
_FIGURE = re.compile(r"[-(£ ]*[\d.,' ]+\)?")
_MOST_NOTES = 5
_REMARK = re.compile(r"# |\(?\d+ rows?\b|(source|notes?|end of|generated|exported|printed|report)\b.*[ :]", re.I)


class Layout(ABC):
    """One reading of a header row. It holds if it `lacks` nothing."""

    name: str
    lacks: list[str]
    has_amounts = False  # whether its figures are sums of money, which can be marked CR or DR

    def __init__(self, line: int, names: Sequence[str]) -> None:
        self.line, self.names = line, names
        self.fields: dict[str, int] = {}  # the position of each column that is read
        self.needed: set[str] = set()  # fields that every row must reach
        self.free_text: set[int] = set()  # positions of columns that can hold any word
        self.repeated: list[int] = []  # positions of headings that mean the same as an earlier one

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

    @abstractmethod
    def batches(self, chunks: Iterable[Cells]) -> Iterator[Batch | Note]: ...

    def read(self, frames: Iterable[pl.DataFrame], style: Style) -> Iterator[Batch | Note]:
        """Each frame has `line`, and a column for each of the file's, named by its position."""
        if self.repeated:
            cause = "an earlier column means the same: remove or rename one"
            raise Refusal(cause, line=self.line, column=self.names[self.repeated[0]])
        spelt = {name: self.names[at] for name, at in self.fields.items()}
        picked = [pl.col(str(at)).alias(name) for name, at in self.fields.items()]
        tidy = (self._signed(self._without_furniture(frame, style)) for frame in frames)
        chunks: Iterator[Cells] = (Cells(frame.select("line", *picked), style, spelt) for frame in tidy if frame.height)
        if (first := next(chunks, None)) is None:
            yield Note(f"it has the headings of {self.name} and no rows")
            return
        items = self.batches(chain([first], chunks))
        yield from (item for item in items if isinstance(item, Note) or item.rows.height)
        yield from style.notes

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

    def _without_furniture(self, frame: pl.DataFrame, style: Style) -> pl.DataFrame:
        """Only rows that look odd to polars are looked at in Python."""
        needed = sorted(at for name, at in self.fields.items() if name in self.needed)
        first = frame[str(needed[0])]
        odd = first.is_null()
        if first.dtype == pl.String:
            odd |= (first < "0") | first.is_in([self.names[needed[0]], "Total", "TOTAL", "total", "Grand Total"])
        for at in needed[1:]:
            odd |= frame[str(at)].is_null()
        if not odd.any():
            return frame
        lines = []
        for line, *values in frame.filter(odd).select("line", pl.exclude("line")).iter_rows():
            row = ["" if value is None else str(value).strip() for value in values]
            if self.is_furniture(row):
                lines.append(line)
                if len(style.notes) < _MOST_NOTES and any(map(is_total_label, row)):
                    style.notes.append(Note(f"line {line} is a total, and was left out"))
        return frame.filter(~pl.col("line").is_in(lines)) if lines else frame


def is_total_label(cell: str) -> bool:
    """True for "Subtotal", "VAT @ 20%", "Amount due" and the like."""
    text = re.sub(r"(amount|balance) (due|payable)", "total", cell.casefold())
    words = [word for word in re.findall(r"[^\W\d_]+", text) if not _QUALIFIER.fullmatch(word)]
    return bool(words) and all(map(_SUMMARY.fullmatch, words))


def _repeats_unit(cell: str, heading: str) -> bool:
    words = re.findall(r"[A-Za-z]+", heading)
    return any(key(cell) == key(" ".join(words[start:])) for start in range(1, len(words)))


def frame_of(rows: Sequence[tuple[int, Sequence[str]]], width: int) -> pl.DataFrame:
    """Numbered rows of text as a frame for `Layout.read`, trimmed, and cut or padded to one width."""
    columns = {
        str(at): pl.Series([(row[at].strip() or None) if at < len(row) else None for _, row in rows], dtype=pl.String)
        for at in range(width)
    }
    return pl.DataFrame({"line": pl.Series([line for line, _ in rows], dtype=pl.Int32), **columns})
