"""A meter file of any shape, read as `site_readings`."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal

import polars as pl

from pipelines.core.errors import Refusal
from pipelines.core.wording import some_of
from pipelines.readers import words
from pipelines.readers.batch import Batch, Caution, Note
from pipelines.readers.cells import Cells
from pipelines.readers.headings import key
from pipelines.readers.layout import Layout
from pipelines.readers.meters import samples, supplies, titles
from pipelines.readers.meters.channels import side_by_side
from pipelines.readers.meters.clock import Clock, Evidence
from pipelines.readers.meters.flags import Flags, says_missing, without_letters
from pipelines.readers.meters.naming import Naming, numbered_channel
from pipelines.readers.meters.notes import MOST_NOTES, Notes
from pipelines.readers.meters.periods import Periods
from pipelines.readers.meters.quantities import CHANNELS, Quantity, has_unit, quantity, said
from pipelines.readers.meters.runs import LONGEST_DAY, SHORTEST_DAY, USUAL_DAY, Run
from pipelines.readers.meters.shape import PERIOD_NUMBER, Shape, Source
from pipelines.readers.meters.spool import spooling
from pipelines.readers.meters.stamps import Stamps, parse_stamps
from pipelines.readers.meters.suspects import scattered
from pipelines.readers.meters.times import clock_said, stamps_said, time_in
from pipelines.readers.meters.totals import Totals
from pipelines.readers.style import Style
from pipelines.readers.totals import is_total_label
from schemas.columns import SETTLEMENT_DATE
from schemas.duos import MPAN, SITE_READINGS
from schemas.duos_values import is_mpan, mpan_core
from schemas.files import DATE_ORDER, HEADINGS, METER_MPAN, STAMPS

_TIMES = ("stamp", "day", "time", "period")
_LOCAL_MIDNIGHT = r"(?i)00:00(:00(\.0+)?)? *(bst|\+01(:?00)?)$|23:00(:00(\.0+)?)? *(z|utc|\+00(:?00)?)$"
_COULD_NAME = r"(?i)export|reactive|[km](w|va)|^(ae|r[ie]|lag|lead)$"
_RANGE = re.compile(r"00 ?(?:-|–|to) ?0?0\D?[23][09]")
_MOST_REMARKS = 10
NO_MPAN = f"an MPAN (give --mpan, or set {METER_MPAN.name})"


class MeterLayout(Layout):
    name = SITE_READINGS.name

    def __init__(self, shape: Shape) -> None:
        super().__init__(shape.top.line, [name or f"{at + 1}" for at, name in enumerate(shape.names)])
        self.shape, self.lacks = shape, list(shape.lacks)
        self.fields = shape.fields | {f"about {at}": at for at in shape.naming}
        self.fields |= {f"total {at}": at for at in shape.totals}
        self.fields |= {f"figure {at}": at for source in shape.sources for at in source.slots.values()}
        self.needed = {"mpan", *_TIMES} & self.fields.keys()
        self._series: dict[tuple[str | bool, ...], int] = {}  # a number for each set of channels that rows give
        self._mpan = min(shape.titled_mpans) if len(shape.titled_mpans) == 1 else None
        if not self.lacks and "mpan" not in self.fields and not all(source.mpan for source in shape.sources):
            self._mpan = self._mpan or mpan_core(str(shape.settings[METER_MPAN]))
            self.lacks += [] if self._mpan else [NO_MPAN]
        self._flags = Flags.of(shape)
        self._sites: dict[int, str | None] = {}
        if "mpan" not in self.fields and self._mpan:
            self._sites = dict.fromkeys(supplies.site_columns(shape))
        self.fields |= {f"flag {at}": at for at in self._flags.places.values()}
        self.fields |= {f"site {at}": at for at in self._sites}
        self._heads_blocks, self._mpan_above = supplies.heads_blocks(shape), None
        self.needed -= {"mpan"} if self._heads_blocks else set()
        self._days: set[date] = set()  # if their day and month could have been exchanged
        self.notes = Notes()

    @property
    def least_width(self) -> int:
        ends = (sorted(source.slots.values())[:SHORTEST_DAY][-1] + 1 for source in self.shape.sources)
        return max([super().least_width, *ends])

    @property
    def looks_like_readings(self) -> bool:
        named = any(source.tags or not source.heading for source in self.shape.sources)
        return bool(self.lacks) and (named or self.shape.names_its_mpan)

    def is_plain(self, plain: Layout) -> bool:
        """Whether the table's own headings say all that there is to say, so that `plain` reads it the same."""
        shape = self.shape
        times = [key(shape.names[self.fields[name]]) for name in _TIMES if name in self.fields]
        is_exact = times == ["startutc"] or (self._has_settlement_periods and not self._said_clocks())
        named = all(key(source.heading) in map(key, CHANNELS.values()) for source in shape.sources)
        speaks = any(shape.tags(text) and shape.is_plain(text) for at in shape.naming for text in shape.cells[at])
        same = {source.slots[0] for source in shape.sources} <= set(plain.fields.values())
        flags = self._flags.places.values()
        speaks |= self._heads_blocks or any(says_missing(shape.names[at], pl.Series(shape.cells[at])) for at in flags)
        speaks |= any(self.notes.multipliers(shape))
        return is_exact and named and same and not (speaks or shape.passed_over or "serial" in self.fields)

    @property
    def _has_settlement_periods(self) -> bool:
        return "period" in self.fields and key(self.shape.names[self.fields["period"]]).startswith("sett")

    def is_furniture(self, row: Sequence[str]) -> bool:
        """A title that names another MPAN is not: the rows below it would be given to the first."""
        if "mpan" not in self.fields and any(core != self._mpan for cell in row for core in samples.mpans_in(cell)):
            return False
        lacks_key = any(not "".join(row[self.fields[name] : self.fields[name] + 1]).strip() for name in self.needed)
        if super().is_furniture(row) or (lacks_key and any(map(is_total_label, row))):
            return True
        times = ("".join(row[self.fields[name] : self.fields[name] + 1]) for name in _TIMES if name in self.fields)
        is_undated = not any(map(str.isdigit, "".join(times)))
        return (is_undated and any(map(titles.is_statistic, row))) or titles.is_words(row)

    def remark(self, line: int, row: Sequence[str]) -> None:
        if titles.is_words(row) and [cell for cell in row if cell] != [name for name in self.shape.names if name]:
            self.notes.add([cell.strip() for cell in row])
            if not super().is_furniture(row) and not any(map(titles.is_statistic, row)):
                self.notes.first_line = min(self.notes.first_line or line, line)

    def inspected(self, frame: pl.DataFrame, style: Style) -> pl.DataFrame:
        """Without the notes at its end, and with an MPAN on each row of a block."""
        for line, *values in frame.tail(MOST_NOTES).select("line", pl.col(pl.String)).rows()[::-1]:
            row = [(value or "").strip() for value in values]
            if len(row) < frame.width - 1 or not self.is_furniture(row):
                break
            self.remark(line, row)
            frame = frame.head(-1)
        if frame.height and 0 < self.notes.first_line < frame["line"][-1]:
            cause = "the row has only words, and more readings follow it: remove it, or put what it says in a column"
            raise Refusal(cause, line=self.notes.first_line)
        if frame.height and self._heads_blocks:
            mpans = frame[str(self.fields["mpan"])].cast(pl.String).forward_fill()
            mpans = mpans.fill_null(self._mpan_above) if self._mpan_above else mpans
            frame, self._mpan_above = frame.with_columns(mpans), mpans[-1]
            style.notes.append(Note("rows with no MPAN were given the one above them"))
        return frame

    def batches(self, chunks: Iterable[Cells]) -> Iterator[Batch | Note]:
        if self.shape.fault:
            raise self.shape.fault
        if self._mpan and not is_mpan(self._mpan):
            raise Refusal(f"--mpan {self._mpan[:30]} is not 13 or 21 digits that end in their check digit")
        if title := numbered_channel(self.shape):
            raise Refusal(f"{title!r} gives its channel only as a number: put AI, AE, RI or RE in its place")
        if self._mpan and "mpan" not in self.fields:
            supplies.check_titled_mpan(self.shape)
        naming, totals, placer = Naming(self.shape, self.notes), Totals(), self._placer()
        with spooling() as spool:
            for cells in chunks:
                if (rows := self._readings(cells, naming, totals)) is not None:
                    placer.clock.evidence += self._clocks_in(cells)
                    placer.see(rows)
                    spool.add(rows)
            if not spool:
                raise Refusal(f"none of its rows holds {', '.join(CHANNELS.values())} or kW", line=self.line)
            assumed = list(naming.check())
            placer.clock.evidence += self.notes.clocks()
            placer.settle()
            for rows in spool:
                yield from side_by_side(placer.place(rows))
        yield from placer.clock.remarks
        yield from sorted(naming.remarks.values(), key=lambda note: not isinstance(note, Caution))[:_MOST_REMARKS]
        yield from assumed
        if self.notes.first_line:
            yield Note(f"the words under the table, from line {self.notes.first_line}, are not readings")
        yield from totals.remarks()
        yield from self._flags.remarks()
        yield from scattered(self._days)
        for at in self.shape.passed_over:
            text = f"{self.names[at][:40]!r} looks like readings, and was ignored: name it in {HEADINGS.name}"
            yield Caution(text, self.name, self.line)
        for name in self.notes.multipliers(self.shape):
            text = f"its readings were not multiplied by {name[:40]!r}: if they should be, multiply them in the file"
            yield Caution(text, self.name, self.line)
        yield from self.unused(at for run in self.shape.top.runs for at in run.slots.values())

    def unused(self, also_used: Iterable[int] = ()) -> Iterator[Note]:
        used, names = {*self.fields.values(), *also_used} - set(self.shape.watched), self.shape.names
        used -= {*self._flags.places.values(), *self._sites} - {*also_used, *self.shape.naming}
        ignored = dict.fromkeys(repr(name[:40]) for at, name in enumerate(names) if name and at not in used)
        if ignored:
            yield Note(f"read as {self.name}, ignoring {some_of(ignored, 10)}")

    def _said_clocks(self) -> list[Evidence]:
        shape = self.shape
        headings = [shape.names[self.fields[name]] for name in _TIMES if name in self.fields]
        headings += [shape.run.label] if shape.run else []
        found = [(clock_said(text, is_heading=True), f"the heading {text[:40]!r} says so") for text in headings]
        if not any(clock for clock, _ in found):
            lines = map(titles.joined, shape.top.titles)
            found = [(clock_said(text), f"the title {text[:60]!r} says so") for text in lines]
        return [Evidence(clock, cause) for clock, cause in found if clock]

    def _clocks_in(self, cells: Cells) -> Iterator[Evidence]:
        """What a column of time zones shows, or dates that are written as local midnight."""
        if "zone" in self.fields:
            for zone in cells.text("zone").drop_nulls().unique().sort():
                clock = "local" if "+01" in zone else clock_said(zone)
                # GMT is also what UK time is called in winter.
                if clock and (zone.upper() != "GMT" or _has_summer(cells.filter(cells.text("zone") == zone))):
                    yield Evidence(clock, f"it has {zone[:20]!r} under {self.names[self.fields['zone']]!r}")
        if self.shape.run and cells.frame["day"].cast(pl.String).str.contains(_LOCAL_MIDNIGHT).any():
            yield Evidence("local", "its days start at midnight in summer time")

    def _placer(self) -> Periods | Stamps:
        shape = self.shape
        clock = Clock(shape.settings, evidence=self._said_clocks())
        sides = {stamps_said(" ".join(row)) for row in (*shape.top.titles, *self.notes.rows)} - {None}
        titled = sides.pop() if len(sides) == 1 else None
        if run := shape.run:
            if run.is_timed:
                clock.remarks += self._against_columns(run, stamps_said(run.label, is_heading=True) or titled)
            extras = [shape.names[at] for slot, at in run.slots.items() if slot >= USUAL_DAY]
            has_summer_time = run.repeats or any(re.search("(?i)[bd]st|clock", name) for name in extras)
            if has_summer_time and not clock.evidence and not clock.given():
                clock.evidence.append(Evidence("local", "it has columns for the clock change", self.line, False))
            clock.default = "local" if shape.top.is_headed and not run.is_timed else None
            return Periods(clock, run, self.line)
        if "period" in self.fields:
            if self._has_settlement_periods and not clock.evidence:
                clock.evidence.append(Evidence("local", "it has settlement periods"))
            clock.default = "local"
            return Periods(clock, Run("", dict.fromkeys(range(LONGEST_DAY), 0)), self.line)
        at = self.fields.get("stamp", self.fields.get("time", 0))
        is_called_start = shape.mapped_to(shape.names[at]) == "start_utc"
        clock.default = "utc" if is_called_start else None
        is_range = "time" in self.fields and any((time_in(cell) or [False])[-1] for cell in shape.cells[at][:1])
        side = "start" if is_range else stamps_said(shape.names[at], is_heading=True)
        return Stamps(clock, side or titled, self.line, is_called_start)

    def _against_columns(self, run: Run, said: str | None) -> Iterator[Caution]:
        """Times from 00:00 are starts and times from 00:30 are ends, unless the file or the user says otherwise."""
        if _RANGE.search(self.shape.names[run.slots[0]]):
            return
        if not run.is_ends and said == "end":
            raise Refusal("its half hours are said to end at times from 00:00: head them from 00:30", line=self.line)
        if run.is_ends and said == "start":
            text = "its times run from 00:30, so they were read as ends, although it calls them starts"
            yield Caution(text, self.name, self.line)
        elif not run.is_ends and self.shape.settings[STAMPS] == "end":
            text = "its times run from 00:00, so they were read as starts, although the options or settings say end"
            yield Caution(text, self.name, self.line)

    def _keys(self, cells: Cells) -> pl.DataFrame:
        """Each row's line, MPAN and time."""
        keys = cells.frame.select("line", mpan=pl.lit(self._mpan, pl.String))
        if "mpan" in self.fields:
            keys = keys.with_columns(mpan=cells.each("mpan", _mpan_in, pl.String()))
            cells.refuse(keys["mpan"].is_null(), "mpan", "is not an MPAN")
        if "known_date" in self.fields:
            keys = keys.with_columns(known_date=cells.day("known_date"))
        if "serial" in self.fields:
            keys = keys.with_columns(serial=cells.frame["serial"].cast(pl.String))
        if "stamp" in self.fields or "time" in self.fields:
            return keys.hstack(parse_stamps(cells))
        keys = keys.with_columns(day=cells.parse("day", SETTLEMENT_DATE))
        cells.refuse(keys["day"].is_null(), "day", "is not a date")
        if "period" in self.fields:
            numbers = cells.frame["period"].cast(pl.String).str.replace(PERIOD_NUMBER, "${1}")
            keys = keys.with_columns(slot=replace(cells, frame=cells.frame.with_columns(numbers)).integer("period") - 1)
            cells.refuse(~keys["slot"].is_between(0, LONGEST_DAY - 1).fill_null(False), "period", "is not from 1 to 50")
        return keys

    def _readings(self, cells: Cells, naming: Naming, totals: Totals) -> pl.DataFrame | None:
        """A row for each half hour of each of the file's rows, with a column for each channel that it gives."""
        shape = self.shape
        cells.style.settle_mark((cells.frame[name] for name in self.fields if name.startswith("figure")), True)
        cells.style.settle_order(cells.frame[name] for name in ("stamp", "day", "known_date") if name in self.fields)
        supplies.check_one_site(cells, self._sites)
        cells = self._flags.emptied(cells)
        keys, frames = self._keys(cells), []
        style = cells.style  # a spreadsheet may have exchanged them itself, in dates that it no longer shows as text
        if style.separator is None or (style.month_first is not None and shape.settings[DATE_ORDER] == "auto"):
            self._days.update((keys["day"] if "day" in keys.columns else keys["stamp"].dt.date()).unique())
        about = pl.DataFrame([self._words(cells, at) for at in shape.naming])
        for named, rows in self._by_quantity(cells, about, naming).items():
            some, own = cells.filter(rows), keys.filter(rows)
            if shape.totals:
                self._check_totals(some, named, totals)
            groups: dict[tuple[str | None, bool], dict[str, tuple[Source, Quantity]]] = {}
            for source, found in zip(shape.sources, named, strict=True):
                if found and groups.setdefault((source.mpan, found.is_power), {}).setdefault(
                    found.channel, (source, found)
                ) != (source, found):
                    cause = f"two sets of its columns both hold {found.channel}: say which is which in their headings"
                    raise Refusal(cause, line=some.frame["line"][0])
            for (mpan, is_power), channels in groups.items():
                series = self._series.setdefault((*channels, is_power), len(self._series))
                frame = own.with_columns(series=pl.lit(series, pl.Int16), is_power=is_power)
                frame = frame.with_columns(mpan=pl.lit(mpan)) if mpan else frame
                frames.append(self._with_figures(some, frame, channels))
        return pl.concat(frames, how="diagonal") if frames else None

    def _words(self, cells: Cells, at: int) -> pl.Series:
        """A column of names or notes can differ on every row, so only cells that could name a channel are kept."""
        text = cells.frame[f"about {at}"].cast(pl.String).str.strip_chars().fill_null("").alias(str(at))
        return text.set(~text.str.contains(_COULD_NAME), "") if at in self.shape.watched else text

    def _by_quantity(
        self, cells: Cells, about: pl.DataFrame, naming: Naming
    ) -> dict[tuple[Quantity | None, ...], pl.Series]:
        """What each source holds, and the rows for which it does."""
        about = about if about.width else cells.frame.select(nothing=pl.repeat("", pl.len()))
        distinct = about.with_row_index("row").unique(about.columns, keep="first", maintain_order=True)
        kinds: dict[tuple[Quantity | None, ...], int] = {}
        numbers = []
        for row, *texts in distinct.iter_rows():
            texts, line = texts[: len(self.shape.naming)], cells.frame["line"][row]
            try:
                named = tuple(naming.quantity(source, texts, line) for source in self.shape.sources)
            except ValueError as error:
                at, beside = naming.culprit(texts)
                if at is None:
                    raise Refusal(f"a heading of its figures {error}", line=self.line) from None
                cells.refuse(cells.frame["line"] == line, f"about {at}", f"{beside}{error}")
            numbers.append(kinds.setdefault(named, len(kinds)))
        kind = about.join(distinct.with_columns(kind=pl.Series(numbers)), on=about.columns, maintain_order="left")
        return {named: kind["kind"] == number for named, number in kinds.items()}

    def _with_figures(
        self, cells: Cells, keys: pl.DataFrame, channels: dict[str, tuple[Source, Quantity]]
    ) -> pl.DataFrame:
        slots = sorted({slot for source, _ in channels.values() for slot in source.slots})
        if self.shape.run:
            slot = pl.Series(slots, dtype=pl.Int32).gather(
                pl.int_range(len(slots) * len(keys), eager=True) // len(keys)
            )
            keys = pl.concat([keys] * len(slots), rechunk=True).with_columns(slot=slot)
        places = {name: [source.slots.get(slot) for slot in slots] for name, (source, _) in channels.items()}
        return keys.with_columns(**{name: _stacked(cells, places[name], channels[name][1]) for name in channels})

    def _check_totals(self, cells: Cells, named: Sequence[Quantity | None], totals: Totals) -> None:
        sources = [(source, found) for source, found in zip(self.shape.sources, named, strict=True) if found]
        for at in self.shape.totals:
            tags = said(self.names[at])
            stated = quantity(tags)
            fitting = [(s, found) for s, found in sources if said(found.channel) >= tags & _CHANNEL_WORDS]
            if not fitting or stated is None:
                continue
            # With several channels side by side, a total goes with the one that it follows.
            source, found = ([pair for pair in fitting if pair[0].slots[0] < at] or fitting[:1])[-1 if tags else 0]
            if tags and not tags & {"import", "export"}:
                source, found = fitting[0]
            scale = Decimal(10) ** (found.shift - stated.shift) if has_unit(tags) else Decimal(1)
            halves = [f"figure {place}" for place in source.slots.values()]
            totals.check(cells, f"total {at}", halves, [scale, scale / 2] if found.is_power else [scale])


_CHANNEL_WORDS = frozenset(word for pair in CHANNELS for word in pair)


def _has_summer(cells: Cells) -> bool:
    days = cells.day("day") if "day" in cells.frame.columns else parse_stamps(cells)["stamp"]
    return days.dt.month().is_between(4, 9).any()


def _mpan_in(text: str) -> str:
    """Anything else is passed on, for validation to refuse."""
    found = samples.mpans_in(text)
    return min(found) if len(found) == 1 else words.text_parser(MPAN)(text)


def _stacked(cells: Cells, places: Sequence[int | None], found: Quantity) -> pl.Series:
    """Columns end to end, parsed as one. None stands for an empty column."""
    names = [f"figure {at}" for at in places if at is not None]
    if len(places) == 1:
        return _energy(cells, names[0], found)
    texts = cells.frame.select(pl.col(names).cast(pl.String), pl.lit(None, pl.String).alias("figure None"))
    lines = pl.concat([cells.frame["line"]] * len(places))
    stack = pl.DataFrame({"line": lines, "all": pl.concat([texts[f"figure {at}"] for at in places], rechunk=True)})
    try:
        return _energy(replace(cells, frame=stack), "all", found)
    except Refusal:
        for name in names:  # to name the column at fault
            _energy(cells, name, found)
        raise


def _energy(cells: Cells, name: str, found: Quantity) -> pl.Series:
    try:
        return _parsed(cells, name, found)
    except Refusal:
        return _parsed(replace(cells, frame=cells.frame.with_columns(without_letters(cells.frame[name]))), name, found)


def _parsed(cells: Cells, name: str, found: Quantity) -> pl.Series:
    column = SITE_READINGS.column(found.channel)
    if not found.is_power:
        return cells.parse(name, column, found.shift)
    power = cells.parse(name, replace(column, name=column.name.removesuffix("h")), found.shift)
    halved = power.cast(pl.Decimal(38, column.scale + 1)) * Decimal("0.5")
    return halved.round(column.scale, mode="half_away_from_zero").cast(power.dtype)
