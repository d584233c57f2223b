"""Takes out the rows of a table that are not records: totals, subtotals and the notes under it."""

import re
from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import TYPE_CHECKING, Any

import polars as pl

from pipelines.core.errors import Refusal
from pipelines.readers.batch import Caution, Note
from pipelines.readers.style import Style
from pipelines.readers.totals import EVERYONE, adds_up, as_figures, is_additive, names_a_total, names_everyone
from pipelines.readers.unread import as_text

if TYPE_CHECKING:
    from pipelines.readers.layout import Layout

_MOST_NOTES = 5
_ROWS_ADDED_UP = 200_000
_TOTALS_CHECKED = 50  # besides a grand total
_TOTAL_OF = re.compile(r"(?:grand |sub[- ]?)?totals?:?(?: (?:for |of )?(.+))?|(.+?) (?:sub)?totals?:?", re.I)
_PROSE = re.compile(r"\S+ \S+ \S|:|^(notes?|nb|comments?|key|end)\W*$|^[*†]", re.I)


def _as_rows(frame: pl.DataFrame) -> Iterator[tuple[Any, ...]]:
    """With `line` first. A Parquet file can hold days that Python cannot, which are refused later."""
    if frame.height:
        days = (pl.selectors.date() | pl.selectors.datetime()).dt.epoch("d").clip(0, 10**6).cast(pl.Date)
        yield from frame.with_columns(days).select("line", pl.exclude("line")).iter_rows()


class Furniture:
    """Only rows that look odd to polars are looked at in Python."""

    def __init__(self, layout: "Layout", style: Style) -> None:
        self.layout, self.style = layout, style
        self.needed = sorted(at for name, at in layout.fields.items() if name in layout.needed)
        self.figures = layout.figures
        self.keys = sorted(layout.identifying) if layout.is_typed else []
        self.named = [at for at in self.keys if layout.columns[at].name.endswith("_id")]
        self.to_check = _TOTALS_CHECKED if layout.is_typed else 0
        self.earlier: list[pl.DataFrame] = []  # the keys and figures of earlier frames' records, while they are few
        self.count = 0  # of records so far
        self.last_record = self.last_total = self.first_note = 0  # lines
        self._parsed: pl.DataFrame | None = None

    def without(self, frame: pl.DataFrame) -> pl.DataFrame:
        self._parsed = None
        left_out: list[int] = []
        for line, *values in _as_rows(frame.filter(self._odd(frame))):
            row = ["" if value is None else str(value).strip() for value in values]
            if self._leaves_out(frame, line, row, left_out):
                left_out.append(line)
        records = frame.filter(~pl.col("line").is_in(left_out)) if left_out else frame
        if records.height:
            self.count, self.last_record = self.count + records.height, records["line"][-1]
            few = self.count <= _ROWS_ADDED_UP
            self.earlier = (
                [*self.earlier, records.select("line", *map(str, (*self.figures, *self.keys)))] if few else []
            )
        if 0 < self.first_note < self.last_record:
            cause = "the row has only words, and more rows follow it: complete it, or remove it"
            raise Refusal(cause, line=self.first_note)
        return records

    def _odd(self, frame: pl.DataFrame) -> pl.Series:
        first = frame[str(self.needed[0])]
        odd = first.is_null()
        if first.dtype == pl.String:
            heading = self.layout.names[self.needed[0]]
            odd |= (first < "0") | first.is_in([heading, "Total", "TOTAL", "total", "Grand Total"])
        for at in self.needed[1:]:
            odd |= frame[str(at)].is_null()
        if self.layout.is_typed and frame.height:
            cells = frame.drop("line")
            odd |= cells.select(pl.sum_horizontal(pl.all().is_not_null()) <= 2).to_series()
            for at in (at for at in self.needed if cells[str(at)].dtype == pl.String):
                pattern = f"(?i)total|^(?:{EVERYONE})$" if at in self.named else "(?i)total"
                odd |= cells[str(at)].str.contains(pattern).fill_null(False)
        return odd

    def _leaves_out(self, frame: pl.DataFrame, line: int, row: Sequence[str], left_out: list[int]) -> bool:
        is_known = self.layout.is_furniture(row)
        if is_known and not any(map(names_a_total, row)):
            self.layout.remark(line, row)
        elif is_known or self._is_total(frame, line, row, left_out):
            self._check_total(frame, line, row, left_out)
            self.last_total = line
            self._tell(Note(f"line {line} is a total, and was left out"))
        elif self._is_note(frame, line, row, left_out):
            self.layout.remark(line, row)
            if not self.first_note:
                self.first_note = line
                self._tell(Note(f"the words under the table, from line {line}, were left out"))
        else:
            return False
        return True

    def _tell(self, note: Note) -> None:
        if len(self.style.notes) < _MOST_NOTES:
            self.style.notes.append(note)

    def _warn(self, caution: Caution) -> None:
        if sum(isinstance(note, Caution) for note in self.style.notes) < _MOST_NOTES:
            self.style.notes.append(caution)

    def _check_total(self, frame: pl.DataFrame, line: int, row: Sequence[str], left_out: list[int]) -> None:
        """Warns if a plain total, or that of a name above it, is not the sum of its rows."""
        label = next(filter(names_a_total, row), "")
        if not label or not self.to_check or self.count > _ROWS_ADDED_UP:
            return
        if self.to_check == 1 and not label.lower().startswith("grand"):
            return
        self.to_check = max(self.to_check - 1, 1)
        stated, runs = self._runs(frame, line, row, left_out)
        if "vat" in label.lower().split() or runs[0].is_empty():  # later totals include it, or head their rows
            self.to_check = 0
        if not self.to_check or not (found := _TOTAL_OF.fullmatch(label)):
            return
        if name := found[1] or found[2]:
            named = [run for at in self.keys if (run := runs[0].filter(pl.col(str(at)) == name)).height]
            runs = [*named, *runs] if named else []
        for at, total in stated.items() if runs else ():
            is_sum = self.layout.has_amounts or is_additive(self.layout.columns[int(at)].name)
            if total is not None and is_sum and not any(adds_up({at: total}, run) for run in runs if run.height):
                heading = self.layout.names[int(at)][:40]
                text = f"{label!r} gives {total.normalize():,f} under {heading!r}, which is not the sum of its rows. "
                self._warn(
                    Caution(f"{text}The rows were read: look for one that is missing or wrong", self.layout.name, line)
                )
                return

    def _is_total(self, frame: pl.DataFrame, line: int, row: Sequence[str], left_out: list[int]) -> bool:
        """A record that only lacks a name or a date is not one, even if its user is called Total Gas."""
        layout, filled = self.layout, {at for at, cell in enumerate(row) if cell}
        labels = {at for at in filled if names_a_total(row[at])}
        if filled.isdisjoint(self.figures):
            return False
        if everyone := [at for at in self.named if names_everyone(row[at])]:
            if self._sums(frame, line, row, left_out, 1 + (" " not in row[everyone[0]])):
                return True
            text = f"{row[everyone[0]]!r} was read as a name: remove its row if it is a total"
            self._warn(Caution(text, layout.name, line))
            return False
        if any(at in layout.columns and not layout.takes_any_word(at) for at in labels):
            return True
        lacking = set(self.needed) - self.figures - filled
        others = filled.intersection(layout.fields.values()) - self.figures - labels
        if lacking and (labels or not others):
            return (bool(labels) and len(lacking) > 1) or self._sums(frame, line, row, left_out, 1)
        if len(lacking) > 1 or (lacking and sum(bool(row[at].strip("0.")) for at in self.figures) > 1):
            return self._sums(frame, line, row, left_out, 2)
        if labels & layout.identifying and self._sums(frame, line, row, left_out, 2):
            text = f"{row[min(labels)]!r} was read as a name, though its row adds up those above: remove it if a total"
            self.style.notes.append(Caution(text, layout.name, line))
        return False

    def _sums(self, frame: pl.DataFrame, line: int, row: Sequence[str], left_out: list[int], least: int) -> bool:
        stated, runs = self._runs(frame, line, row, left_out)
        return any(run.height >= least and adds_up(stated, run) for run in runs)

    def _runs(
        self, frame: pl.DataFrame, line: int, row: Sequence[str], left_out: list[int]
    ) -> tuple[dict[str, Decimal | None], list[pl.DataFrame]]:
        """The row's figures, and what they could add up.

        That is all the records above, those since the last total, with or without it, or those that share its names.
        """
        if self._parsed is None:
            mark = self.style.mark or ("," if self.style.separator == ";" else ".")
            self._parsed = pl.concat(
                piece.select(
                    "line",
                    *(as_figures(piece[str(at)], mark) for at in self.figures),
                    *(as_text(piece[str(at)]) for at in self.keys),
                )
                for piece in (*self.earlier, frame)
            )
        at_line, parsed = pl.col("line"), self._parsed
        own = parsed.filter(at_line == line)
        stated = {str(at): own[str(at)][0] for at in self.figures if row[at]}
        above = parsed.filter(at_line < line, ~at_line.is_in(left_out))
        shared = [at for at in self.keys if row[at] and not names_a_total(row[at]) and not names_everyone(row[at])]
        return stated, [
            above,
            above.filter(at_line > self.last_total),
            parsed.filter(at_line.is_between(self.last_total, line - 1)),
            above.tail(2 * self.layout.has_amounts),  # an invoice's subtotal and its VAT
            above.filter(True, *(pl.col(str(at)) == row[at] for at in shared)),
        ]

    def _is_note(self, frame: pl.DataFrame, line: int, row: Sequence[str], left_out: list[int]) -> bool:
        """Words with no date or figure of the table's, which are set apart, are a sentence or start out of place."""
        if not self.layout.has_only_words(row):
            return False
        above = frame["line"].filter((frame["line"] < line) & ~frame["line"].is_in(left_out))
        previous = above[-1] if len(above) else self.last_record
        first, *others = (at for at, cell in enumerate(row) if cell)
        is_sentence = not others and bool(_PROSE.search(row[first]))
        is_out_of_place = not self.layout.takes_any_word(first) and not all(row[at] for at in self.needed)
        return bool(previous) and (previous < line - 1 or is_sentence or is_out_of_place)
