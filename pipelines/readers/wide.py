"""Half-hourly settlement data with a row for each day and a column for each settlement period."""

import re
from collections.abc import Iterable, Iterator, Sequence

import polars as pl

from pipelines.core.errors import Refusal
from pipelines.readers import headings
from pipelines.readers.batch import Batch, Note
from pipelines.readers.cells import Cells, to_batch
from pipelines.readers.headings import Glossary, Meaning, key
from pipelines.readers.instants import settlement_periods
from pipelines.readers.plain import PlainLayout
from schemas.duos import SITE_READINGS
from schemas.files import CLOCK
from schemas.settings import Settings
from schemas.tables import HalfHourly
from schemas.validation import periods_in

_SHORTEST_DAY, _USUAL_DAY, _LONGEST_DAY = 46, 48, 50
_DAYS_A_BATCH = 10_000
_NUMBERED = re.compile(r"(\D*?)(?:settlementperiod|period|interval|reading|value|sp|hh|p)?(\d\d?)(\D*)")
_TIMED = re.compile(r"(?:1899-12-3\d |1900-01-01 )?(\d\d?):([03]0)(?::00)?(?: ?(?:-|–|to) ?\d\d?:[03]0)?")
# What the figures are if nothing in the file says: the first of these whose other columns are all there.
_ASSUMED = {
    "unit_volumes": "metered_mwh",
    "gsp_group_takes": "take_mwh",
    "system_demand": "net_demand_mw",
}
_UNIT = re.compile(r"[kmg]?wh|[kmg]w|[km]va|[km]varh?")

Periods = dict[int, int]  # the position of each period's column


def _numbered(names: Sequence[str]) -> dict[str, Periods]:
    """Runs of headings such as `SP1` or `import_kwh_1`, by the words around the number."""
    runs: dict[str, Periods] = {}
    for at, name in enumerate(names):
        if found := _NUMBERED.fullmatch(key(name.removesuffix(".0"))):
            run = runs.setdefault(found[1] + found[3], {})
            run[0 if int(found[2]) in run else int(found[2])] = at
    return {label: run for label, run in runs.items() if _is_day(run)}


def _is_day(run: Periods) -> bool:
    return _SHORTEST_DAY <= len(run) <= _LONGEST_DAY and sorted(run) == list(range(1, len(run) + 1))


def _timed(names: Sequence[str]) -> Periods:
    """Headings that are the starts of the half hours, from 00:00, or their ends, from 00:30."""
    times = {at: int(m[1]) * 2 + (m[2] == "30") for at, name in enumerate(names) if (m := _TIMED.fullmatch(name))}
    halves = [half % _USUAL_DAY for half in times.values()]
    return dict(enumerate(times, 1)) if halves in (list(range(_USUAL_DAY)), [*range(1, _USUAL_DAY), 0]) else {}


def _texts(rows: Sequence[Sequence[str]], at: int) -> set[str]:
    return {row[at] for row in rows if at < len(row)}


def wide_layouts(
    line: int, names: Sequence[str], below: Sequence[Sequence[str]], glossary: Glossary, settings: Settings
) -> list["WideLayout"]:
    if len(names) < _SHORTEST_DAY:
        return []
    runs, clock = _numbered(names), None
    if not runs and (timed := _timed(names)):
        runs, clock = {"": timed}, "auto"
    tables = [table for table in headings.plain_tables() if runs and isinstance(table, HalfHourly)]
    layouts = [WideLayout(line, names, t, glossary, runs, below, clock) for t in tables if t is not SITE_READINGS]
    for layout in layouts:
        if clock and not layout.lacks:
            layout.clock = settings[CLOCK]
    return layouts


class WideLayout(PlainLayout):
    """What the figures are is said by their headings, or by columns that name the quantity and unit, or is assumed."""

    def __init__(
        self,
        line: int,
        names: Sequence[str],
        table: HalfHourly,
        glossary: Glossary,
        runs: dict[str, Periods],
        below: Sequence[Sequence[str]],
        clock: str | None,
    ) -> None:
        super().__init__(line, names, table, glossary)
        self.glossary, self.clock = glossary, clock
        self.quantities = [column for column in table.visible if column.kind == "decimal"]
        quantity_names = {column.name for column in self.quantities}
        self.forget({"settlement_period", "start_utc", *quantity_names})
        self.needed = self.needed - {"settlement_period", "start_utc", *quantity_names} | {"settlement_date"}
        self.lacks = sorted(self.needed - self.fields.keys())
        self.runs = {label: run for label, run in runs.items() if not label or self._quantity(label)}
        self.naming: list[str] = []  # the fields that say what a row's figures are
        if any(not label or _UNIT.fullmatch(label) for label in self.runs):
            taken = {*self.fields.values(), *(at for run in runs.values() for at in run.values())}
            naming = [at for at in range(len(names)) if at not in taken and self._names_quantities(below, at)]
            if self.name not in _ASSUMED and not any(self._quantities_in(below, at) for at in naming):
                naming = []  # a unit alone does not choose among this table's quantities
            self.naming = [f"quantity {at}" for at in naming]
            self.fields |= dict(zip(self.naming, naming, strict=True))
            self.needed |= set(self.naming)
        self.assumed = "" in self.runs and not self.naming
        if not self.runs or (self.assumed and table.name not in _ASSUMED):
            self.lacks.append(f"a column that names each row's quantity ({', '.join(sorted(quantity_names))})")
        for label, run in self.runs.items():
            self.fields |= {f"{label}:{period}": at for period, at in run.items()}

    @property
    def fit(self) -> tuple[int, ...]:
        return (len(self.fields), not self.assumed)

    @property
    def meanings_by_place(self) -> dict[int, Meaning]:
        """With the periods' columns where their headings, or an assumption, say what they hold."""
        found = super().meanings_by_place
        for label, run in self.runs.items() if not self.naming else ():
            if meaning := self._quantity(label) if label else self._quantity():
                found |= dict.fromkeys(run.values(), meaning)
        return found

    @property
    def least_width(self) -> int:
        return max([super().least_width, *(run[_SHORTEST_DAY] + 1 for run in self.runs.values())])

    def _quantity(self, *texts: str) -> Meaning | None:
        """From columns' names and bare units. None if one is unknown, or if they disagree."""
        columns, shifts, units = set(), set[int | None](), []
        for text in texts:
            if meaning := self.glossary.meaning(text, self.table):
                columns.add(meaning.column.name)
                shifts.add(meaning.shift)
            elif _UNIT.fullmatch(key(text)):
                units.append(key(text))
            else:
                return None
        name, *others = columns or {_ASSUMED.get(self.name, "")}
        if others or name not in (column.name for column in self.quantities):
            return None
        column = self.table.column(name)
        shift, *other_shifts = shifts | {headings.units(column)[1].get(unit) for unit in units} or {0}
        return None if shift is None or other_shifts else Meaning(column, shift)

    def _quantities_in(self, below: Sequence[Sequence[str]], at: int) -> bool:
        return any(map(self._quantity, _texts(below, at)))

    def _names_quantities(self, below: Sequence[Sequence[str]], at: int) -> bool:
        return self._quantities_in(below, at) or any(_UNIT.fullmatch(key(text)) for text in _texts(below, at))

    def _by_quantity(self, cells: Cells, label: str) -> Iterator[tuple[Meaning, pl.Series]]:
        """Each quantity in a run of columns, and which rows hold it."""
        if not self.naming or (label and not _UNIT.fullmatch(label)):
            meaning = self._quantity(label) if label else None
            yield meaning or Meaning(self.table.column(_ASSUMED[self.name])), pl.repeat(True, len(cells), eager=True)
            return
        named = pl.DataFrame({name: cells.text(name).fill_null("") for name in self.naming})
        for texts in named.unique(maintain_order=True).rows():
            rows = named.select(pl.all_horizontal(pl.col(n) == t for n, t in zip(self.naming, texts, strict=True)))
            said = [label, *texts] if label else list(texts)
            if meaning := self._quantity(*said):
                yield meaning, rows.to_series()
            else:
                beside = "".join(f"with {text[:30]!r} " for text in (label, *texts[1:]) if text)
                cause = f"{beside}is not one of {', '.join(column.name for column in self.quantities)}"
                cells.refuse(rows.to_series(), self.naming[0], cause)

    def _days(self, cells: Cells) -> Iterator[tuple[str, pl.DataFrame]]:
        """For each quantity, a row a day with its figures in a list."""
        days = self.typed(cells, (name for name in self.fields if ":" in name))
        self._check_clock(cells, days["settlement_date"])
        for label, run in self.runs.items():
            for meaning, rows in self._by_quantity(cells, label):
                some = cells.filter(rows)
                figures = [some.parse(f"{label}:{period}", meaning.column, meaning.shift) for period in sorted(run)]
                figures += [figures[0].clear(len(some))] * (_LONGEST_DAY - len(run))
                name = meaning.column.name
                yield name, days.filter(rows).with_columns(pl.concat_list(map(pl.lit, figures)).alias(name))

    def _check_clock(self, cells: Cells, days: pl.Series) -> None:
        if self.clock in ("auto", "local"):
            cells.refuse(
                pl.select(periods_in(pl.lit(days)) != _USUAL_DAY).to_series(),
                "settlement_date",
                f"is a day on which the clocks change, which 48 local times cannot hold: head the columns 1 to 50 "
                f'or, if the times are UTC, set {CLOCK.name} = "utc"',
            )

    def _half_hours(self, days: pl.DataFrame) -> Batch:
        values = [column.name for column in self.quantities if column.name in days.columns]
        blank = {name: pl.lit([None] * _LONGEST_DAY, days.schema[name]) for name in values}
        period = pl.col("settlement_period")
        rows = days.with_columns(
            *(pl.col(name).fill_null(blank[name]) for name in values),
            settlement_period=pl.int_ranges(1, _LONGEST_DAY + 1, dtype=pl.Int32),
        ).explode("settlement_period", *values)
        rows = rows.filter(pl.any_horizontal(pl.col(values).is_not_null()))
        if self.clock == "utc":
            start = pl.col("settlement_date").cast(pl.Datetime("us")) + pl.duration(minutes=(period - 1) * 30)
            rows = rows.with_columns(settlement_periods(rows.select(start).to_series()))
        # Some systems fill the periods that a day does not have with zeros.
        real = period <= periods_in(pl.col("settlement_date"))
        return to_batch(self.table, rows.filter(real | pl.any_horizontal(pl.col(values) != 0)))

    def _side_by_side(self, held: dict[str, list[pl.DataFrame]]) -> pl.DataFrame:
        keys = list(self.meanings)
        joined = None
        for name, frames in held.items():
            days = pl.concat(frames).sort("line").unique([*keys, name], keep="first", maintain_order=True)
            again = days.filter(~pl.struct(keys).is_first_distinct())
            if again.height:
                raise Refusal(f"an earlier row gives different figures for this day's {name}", line=again["line"][0])
            if joined is not None:
                days = joined.join(days, on=keys, how="full", coalesce=True, nulls_equal=True)
                days = days.with_columns(line=pl.min_horizontal("line", "line_right")).drop("line_right")
            joined = days
        return pl.DataFrame() if joined is None else joined.sort("line")

    def batches(self, chunks: Iterable[Cells]) -> Iterator[Batch | Note]:
        # A day's quantities can be anywhere in the file, so a table that has several is held to the end.
        held: dict[str, list[pl.DataFrame]] = {}
        for cells in chunks:
            for name, days in self._days(cells):
                if self.assumed or len(self.quantities) == 1:
                    yield from map(self._half_hours, days.iter_slices(_DAYS_A_BATCH))
                else:
                    held.setdefault(name, []).append(days)
        yield from map(self._half_hours, self._side_by_side(held).iter_slices(_DAYS_A_BATCH))
        if self.assumed:
            yield Note(f"nothing names its figures, so they were read as {_ASSUMED[self.name]} of {self.name}")
        yield from self.unused()
