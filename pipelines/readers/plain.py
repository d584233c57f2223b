"""An input table with a row for each record, read from its column declarations."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import polars as pl

from pipelines.readers.batch import Batch, Caution, Note
from pipelines.readers.cells import Cells, to_batch, usually_fractional
from pipelines.readers.doubtful_dates import half_swapped, month_ends, out_of_order
from pipelines.readers.examples import left_in
from pipelines.readers.headings import UNIT_KEYS, Glossary, Meaning, key, words_of
from pipelines.readers.ignored import figure_of_another, in_same_unit, is_for_remarks, resembled, revised, split_numbers
from pipelines.readers.layout import Layout
from pipelines.readers.meters.flags import says_missing
from pipelines.readers.repeats import added_up
from pipelines.readers.shorthand import heads_sides, with_sides, without_dittos
from pipelines.readers.stated_units import against_headings
from pipelines.readers.style import Style
from pipelines.readers.top_lines import with_top_lines
from pipelines.readers.unread import Unread, as_text
from schemas.columns import Column
from schemas.duos import SITE_READINGS
from schemas.files import HEADINGS
from schemas.tables import HalfHourly, Input
from schemas.validation import dtype

_PERIOD = {"settlement_date", "settlement_period"}
_UNIT_HEADINGS = ("unit", "units", "uom", "unitofmeasure")
_BANK_RATE = re.compile(r"(bank|base)[ _]rate", re.I)
_MOST_UNITS = 20
_ROWS_THAT_MAY_BE_TYPED = 1000


def _is_plain(kind: pl.DataType) -> bool:
    return kind.is_numeric() or kind in (pl.String, pl.Date, pl.Datetime)


class PlainLayout(Layout):
    def __init__(self, line: int, names: Sequence[str], table: Input, glossary: Glossary) -> None:
        super().__init__(line, names)
        self.name, self.table = table.name, table
        self.has_amounts = "amount_gbp" in table.names
        self.is_typed = not isinstance(table, HalfHourly)
        self.glossary = glossary
        self.with_values: set[int] = set()  # positions of the columns that are not read, and are not empty
        self.with_figures: set[int] = set()
        self.beside = pl.DataFrame()  # `line` and the text of those columns, for the rows in hand
        self.doubts: dict[str, Caution] = {}  # by heading, what their values suggest
        self.meanings: dict[str, Meaning] = {}
        found = [(meaning, at) for at, name in enumerate(names) if (meaning := glossary.meaning(name, table))]
        for meaning, at in sorted(found, key=lambda pair: pair[0].rank):
            name = meaning.column.name
            if name not in self.meanings:
                self.meanings[name], self.fields[name] = meaning, at
            elif meaning.rank == self.meanings[name].rank:
                self.repeated.append(at)
        self._pair_end()
        self.free_text = {at for meaning, at in found if meaning.column.kind == "text" and not meaning.column.choices}
        self.needed = {column.name for column in table.visible if not column.optional}
        if "start_utc" in self.needed and set(table.names) >= _PERIOD:
            if "start_utc" in self.fields:
                self.forget(_PERIOD)
            elif self.fields.keys() >= _PERIOD:
                self.needed = self.needed - {"start_utc"} | _PERIOD
        if self._rests_on_vague_names():
            self.forget([name for name, meaning in self.meanings.items() if meaning.is_vague])
        self.identifying = {self.fields[name] for name in table.key if name in self.fields}
        self.lacks = [name for name in table.names if name in self.needed and name not in self.fields]
        if table.separate and self.fields.keys().isdisjoint(table.separate):
            self.lacks.append(f"one of {' or '.join(table.separate)}")

    def _pair_end(self) -> None:
        """Where `Contract start` is the start, `Contract end` is the end."""
        for start, end in (("effective_from", "effective_to"), ("valid_from", "valid_to")):
            if start in self.fields and end in self.table.names and end not in self.fields:
                words = words_of(self.names[self.fields[start]])
                paired = "".join("end" if word == "start" else word for word in words)
                for at, name in enumerate(self.names if "start" in words else ()):
                    if key(name) == paired and not self.glossary.names(name):
                        self.meanings[end], self.fields[end] = (
                            replace(self.meanings[start], column=self.table.column(end)),
                            at,
                        )

    @cached_property
    def side(self) -> int | None:
        """The position of a column that marks an invoice's amounts as debits or credits."""
        places = (at for at, name in enumerate(self.names) if heads_sides(name) and not self.glossary.names(name))
        return next(places, None) if self.name.startswith("invoice") else None

    @property
    def _has_vague_rate(self) -> bool:
        return "rate_pct" in self.meanings and self.meanings["rate_pct"].is_vague

    def _rests_on_vague_names(self) -> bool:
        """With no figure to confirm the table, `Start` or `Type` is not trusted if the file seems to be about more."""
        if not self.fields.keys() >= self.needed or not any(meaning.is_vague for meaning in self.meanings.values()):
            return False
        unread = [name for at, name in enumerate(self.names) if name and at not in self.fields.values()]
        if self._has_vague_rate:
            return not all(map(is_for_remarks, unread))
        if any(self.meanings[name].column.kind in ("decimal", "integer") for name in self.needed):
            return False
        return len(unread) > len(self.fields) or any("kwh" in key(name) for name in unread)

    def forget(self, names: Iterable[str]) -> None:
        for name in names:
            self.fields.pop(name, None)
            self.meanings.pop(name, None)

    @property
    def fit(self) -> tuple[int, ...]:
        return (len(self.fields), -sum(meaning.rank for meaning in self.meanings.values()), len(self.needed))

    @property
    def least_width(self) -> int:
        """A row that lacks one of several rates does not say which."""
        rates = self.table.separate if self.is_typed else ()
        return max([super().least_width, *(self.fields[n] + 1 for n in rates if n in self.fields)])

    @property
    def numeric(self) -> dict[int, pl.DataType]:
        return {
            self.fields[name]: dtype(meaning.column)
            for name, meaning in self.meanings.items()
            if meaning.column.kind in ("decimal", "integer") and not meaning.shift
        }

    @property
    def meanings_by_place(self) -> dict[int, Meaning]:
        return {self.fields[name]: meaning for name, meaning in self.meanings.items()}

    @property
    def columns(self) -> dict[int, Column]:
        return {at: meaning.column for at, meaning in self.meanings_by_place.items()}

    def as_meant(self, frame: pl.DataFrame) -> pl.DataFrame:
        return frame if self.side is None else with_sides(frame, self.side, self.figures)

    def unused(self, also_used: Iterable[int] = ()) -> Iterator[Note]:
        if self.side is not None:
            yield Note(f"amounts that {self.names[self.side]!r} marks as credits were read as negative")
            also_used = [*also_used, self.side]
        yield from super().unused(also_used)

    def inspected(self, frame: pl.DataFrame, style: Style) -> pl.DataFrame:
        read = set(self.fields.values())
        unread = [at for at in range(len(self.names)) if at not in read and at != self.side and frame[str(at)].count()]
        for at in unread:
            style.notes += self._unread(at, frame.select("line", cell=str(at)))
        if self.is_typed:
            frame = without_dittos(frame, self.names, read)
            headed = (frame[str(at)] for at in unread if self.names[at] and not self.glossary.names(self.names[at]))
            self.beside = frame.select("line", *(as_text(cells) for cells in headed if _is_plain(cells.dtype)))
        if self._has_vague_rate and not any(_BANK_RATE.search(" ".join(row)) for _, row in self.remarks):
            text = f"{self.names[self.fields['rate_pct']]!r} was read as Bank Rate: head it Bank Rate if it is that"
            style.notes.append(Caution(text, self.name, self.line))
        if style.separator == ",":
            suspects = {at for at in self.figures if self.is_typed or at + 1 not in read}
            style.notes += split_numbers(frame, self.names, suspects, read, self.name)
        figures = {self.names[at]: meaning for at, meaning in self.meanings_by_place.items() if at in self.figures}
        if self.has_amounts:  # an invoice's columns are named as it heads them, with no unit
            pounds = Meaning(self.table.column("amount_gbp"))
            figures = {name: meaning if meaning.currency else pounds for name, meaning in figures.items()}
        while self.remarks:
            line, cells_of_words = self.remarks.pop(0)
            style.notes += against_headings(line, " ".join(filter(None, cells_of_words)), figures, self.name)
        return frame

    def _unread(self, at: int, rows: pl.DataFrame) -> Iterator[Caution]:
        """Takes what can be learnt from a column that is not read."""
        heading, cell = key(self.names[at]), pl.col("cell")
        self.with_values.add(at)
        if rows["cell"].dtype != pl.String or self.glossary.names(self.names[at]):
            return
        if self.is_typed and rows["cell"].str.contains(r"^[-(£]*\d[\d.,]*\)?$").any():
            self.with_figures.add(at)
        if self.table is SITE_READINGS and says_missing(heading, rows["cell"]):
            text = "it has readings that are flagged as missing, and they were read as they stand: empty those cells"
            yield Caution(text, self.name, self.line)
        if heading in _UNIT_HEADINGS and not self.has_amounts:  # an invoice's are those of its quantities and rates
            firsts = rows.drop_nulls().unique("cell", keep="first", maintain_order=True).head(_MOST_UNITS)
            self.remarks += [(line, [f"Unit: {unit}"]) for line, unit in firsts.rows() if key(unit) in UNIT_KEYS]
        elif heading in ("currency", "ccy") and any("gbp" in name for name in self.meanings):
            for line, currency in rows.filter(~cell.str.contains("(?i)gbp|£|pound|sterling|stg")).head(1).rows():
                yield Caution(
                    f"its currency is {currency[:20]!r}, but the figures were read as pounds", self.name, line
                )
        elif not heading and self.is_typed:
            for line, _ in rows.filter(cell.str.contains(r"^(\d{4}-\d\d-\d\d|\d\d?/\d\d?/\d{2,4})$")).head(1).rows():
                yield Caution(f"column {at + 1} holds dates and has no heading, so it was not read", self.name, line)

    def weigh_unread(self, rows: pl.DataFrame, style: Style) -> None:
        """Sets typed rows against the columns that were not read."""
        if self.beside.width > 1 and self.table.key:
            aligned = self.beside
            if not aligned["line"].equals(rows["line"]):
                aligned = rows.select("line").join(aligned, "line", "left", maintain_order="left")
            beside = {self.names[int(cells.name)]: cells for cells in aligned.drop("line")}
            self.doubts = dict(Unread(self.table, rows, beside, bool(style.month_first)).cautions()) | self.doubts

    def lookalikes(self) -> Iterator[Caution]:
        """A warning for each column with values that is not read, and seems to be one of ours or to bear on one."""
        lacking = [column for column in self.table.visible if column.name not in self.fields]
        for at in sorted(self.with_values) if self.table.key else ():
            name = self.names[at]
            if not name or self.glossary.names(name) or self.glossary.meaning(name, self.table):
                continue
            if column := resembled(name, self.table, lacking) or self._figure_lacking(at, lacking):
                advice = f"looks like {column.name}. If it is that, rename it"
            elif other := figure_of_another(name, self.table):
                advice = f"belongs to {other.name}. If it should count, give it a file or a sheet of its own"
            elif column := revised(name, self.table, self.columns.values()):
                advice = f"looks like a change to {column.name}. If it is that, give the change a row of its own"
            else:
                yield from [self.doubts[name]] if name in self.doubts else ()
                continue
            text = f'the column {name[:40]!r} was not read, and {advice}. If not, set it to "" in {HEADINGS.name}'
            yield Caution(text, self.name, self.line)

    def _figure_lacking(self, at: int, lacking: Sequence[Column]) -> Column | None:
        """A figure that the file lacks, and whose unit heads this column of figures."""
        figures = [column for column in lacking if column not in self.columns.values()]
        return in_same_unit(self.names[at], figures) if at in self.with_figures else None

    def typed(self, cells: Cells, other_numbers: Iterable[str] = ()) -> pl.DataFrame:
        """All columns have a say in the file's style before any is parsed."""

        def of_kind(*kinds: str) -> list[str]:
            return [name for name, meaning in self.meanings.items() if meaning.column.kind in kinds]

        fractional = all(usually_fractional(column) for column in self.table.visible if column.kind == "decimal")
        figures = (*of_kind("decimal", "integer"), *other_numbers)
        cells.style.settle_mark((cells.frame[name] for name in figures), fractional)
        cells.style.settle_order(cells.frame[name] for name in of_kind("date", "timestamp", "month"))
        is_llf = "llfc" in self.meanings and key(self.names[self.fields["llfc"]]) == "llf"
        if is_llf and as_text(cells.frame["llfc"]).str.contains(r"\.\d*[1-9]").any():  # the factor, not its class
            self.forget(["llfc"])
        values = {name: cells.parse(name, meaning.column, meaning.shift) for name, meaning in self.meanings.items()}
        cells.style.notes += half_swapped(cells, of_kind("date"), self.name)
        for name in of_kind("date") if self.is_typed and "settlement_date" not in self.table.names else ():
            cells.doubt_order(name, self.name)
            if self.table.key == (name,):
                cells.style.notes += out_of_order(cells, name, self.name)
        return pl.DataFrame({"line": cells.frame["line"], **values})

    def after_a_figure(self, name: str) -> pl.Expr:
        """Where a row that starts earlier, and is otherwise of the same key, gives this figure."""
        series = [column for column in self.table.key if column != "effective_from"]
        return (pl.col(name).is_not_null().cum_sum() > 0).over(series or pl.lit(0), order_by="effective_from")

    def _dashed_rates(self, cells: Cells, rows: pl.DataFrame) -> Iterator[Caution]:
        for name in (name for name in self.table.separate if name in self.meanings and rows[name].has_nulls()):
            for (line,) in rows.filter(cells.is_dash(name), self.after_a_figure(name)).select("line").head(1).rows():
                text = f"a dash under {cells.headings[name]!r} was read as no rate, and not as 0. Write 0 if it is that"
                yield Caution(text, self.name, line)

    def batches(self, chunks: Iterable[Cells]) -> Iterator[Batch | Note]:
        for count, cells in enumerate(chunks):
            rows = self.typed(cells)
            if self.table.key and (self.is_typed or not count):
                yield from left_in(self.table, rows if self.is_typed else rows.head(_ROWS_THAT_MAY_BE_TYPED))
            self.weigh_unread(rows, cells.style)
            if self.name == "site_counts":
                cells.style.notes += month_ends(rows, self.name)
            if self.is_typed and "effective_from" in self.table.key:
                cells.style.notes += self._dashed_rates(cells, rows)
            if "llfc" in self.table.names and "mpan" in self.fields:
                rows = yield from with_top_lines(self.table, cells, rows)
            if self.table.adds:
                rows = yield from added_up(self.table, rows)
            yield to_batch(self.table, rows)
        yield from self.lookalikes()
        yield from self.unused()
