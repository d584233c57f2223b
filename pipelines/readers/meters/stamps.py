"""Place readings that have a `stamp`: the date and time at which their half hour starts, or ends."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, time

import polars as pl

from pipelines.core.calendar import UK
from pipelines.core.errors import Refusal
from pipelines.readers import instants
from pipelines.readers.batch import Caution, Note
from pipelines.readers.cells import Cells
from pipelines.readers.meters.channels import FLOWS, HELD
from pipelines.readers.meters.clock import Clock, Evidence
from pipelines.readers.meters.periods import starts
from pipelines.readers.meters.runs import LONGEST_DAY, SHORTEST_DAY, USUAL_DAY
from pipelines.readers.meters.samples import COMPACT_STAMP
from pipelines.readers.meters.times import ZONE, time_of_day
from schemas.duos import SITE_READINGS
from schemas.files import SOURCES, STAMPS
from schemas.validation import periods_in

_STAMP, _DAY, _SLOT = pl.col("stamp"), pl.col("day"), pl.col("slot")
_SERIES = ("mpan", "series")
_HALF_HOUR = pl.duration(minutes=30)
_DAYS_END = r"([T ])24:00"
_LAST_MINUTE = r"([T ]\d\d?):[25]9(?::[05][09](?:\.\d+)?)?"
_DRIFTED = r":59\.\d*[1-9]"  # a spreadsheet that adds 1/48 to the row above falls short by parts of a second
_ADVICE = f"give --stamps start or --stamps end, or set {STAMPS.name} or stamps in [[{SOURCES.name}]]"
_ENOUGH_TO_SHOW_HOURS = 12


def parse_stamps(cells: Cells) -> pl.DataFrame:
    """From the field `stamp`, or `day` and `time`. A stamp that `is_zoned` is in UTC, and one that `is_end` says so."""
    if "time" in cells.frame.columns:
        days, times = cells.day("day"), cells.each("time", time_of_day, pl.String())
        cells.refuse(days.is_null(), "day", "is not a date")
        if (written := cells.frame["time"].unique().cast(pl.String)).str.contains(_DRIFTED).any():
            drifted = cells.frame["time"].cast(pl.String).str.contains(f"23:59{_DRIFTED}")
            cause = "could start its day or end it: round the times to the minute"
            cells.refuse(drifted & written.str.contains(r"\b0?0:00:00").any(), "time", cause)
        texts, heading = days.cast(pl.String) + " " + times, cells.headings["time"]
    else:
        texts, heading = cells.frame["stamp"].cast(pl.String), cells.headings["stamp"]
        if re.match(COMPACT_STAMP, texts[0] or ""):
            texts = texts.str.replace(COMPACT_STAMP, "${1}-${2}-${3} ${4}:${5}")
    is_zoned = texts.str.contains(ZONE)
    late = pl.select(
        pl.when(texts.str.contains(_DAYS_END))
        .then(24 * 60)
        .when(texts.str.contains(r"[T ]\d\d?:29"))
        .then(30)
        .when(texts.str.contains(r"[T ]\d\d?:59"))
        .then(60)
        .otherwise(0)
    ).to_series()
    if (is_end := late > 0).any():
        is_end &= ~texts.str.contains(_DRIFTED)
        texts = texts.str.replace(_DAYS_END, "${1}00:00").str.replace(_LAST_MINUTE, "${1}:00")
    tidy = Cells(cells.frame.select("line", stamp=texts), cells.style, {"stamp": heading})
    stamps = instants.native(texts)
    stamps = tidy.parse("stamp", SITE_READINGS.column("start_utc")) if stamps is None else stamps
    tidy.refuse(stamps.is_null(), "stamp", "is not a date and time")
    return pl.select(stamp=pl.lit(stamps) + pl.duration(minutes=pl.lit(late)), is_zoned=is_zoned, is_end=is_end)


def _on_the_wall(rows: pl.DataFrame, moment: pl.Expr) -> pl.DataFrame:
    half = moment.dt.hour().cast(pl.Int32) * 2 + moment.dt.minute().cast(pl.Int32) // 30
    return rows.with_columns(day=moment.dt.date(), slot=half)


@dataclass
class Stamps:
    """Show it every row with `see`, call `settle`, and then `place` the rows."""

    clock: Clock
    side: str | None  # start or end, if the file says
    line: int
    is_called_start: bool = False  # by the user's own headings, which had no way to say otherwise
    _days: set[date] = field(default_factory=set)
    _changes: list[pl.DataFrame] = field(default_factory=list)
    _span: list[datetime] = field(default_factory=list)
    _slots: set[int] = field(default_factory=set)
    _has_ends: bool = False
    _has_early: bool = False  # times such as 16:29, other than at midnight
    _has_exact: bool = False
    _has_zones: bool = False
    _midnight_ends_day: bool = False  # 00:00 follows 23:30 under the same date
    _direction: int = 0  # below zero if the latest comes first
    _clock: str = "utc"
    _repeated: pl.DataFrame | None = None

    def see(self, rows: pl.DataFrame) -> None:
        rows = _on_the_wall(rows, _STAMP)
        self._span += rows.select(first=_STAMP.min(), last=_STAMP.max()).row(0)
        self._slots.update(rows["slot"].unique())
        self._has_ends |= rows["is_end"].any()
        self._has_early |= (rows["is_end"] & (rows["slot"] != 0)).any()
        self._has_exact |= not rows["is_end"].all()
        self._has_zones |= rows["is_zoned"].any()
        bare = rows.filter(~pl.col("is_zoned"))
        self._days.update(bare.select((_STAMP - 2 * _HALF_HOUR).dt.date().unique()).to_series())
        changing = bare.filter(periods_in(_DAY) != USUAL_DAY)
        self._changes.append(changing.select(*_SERIES, "day", "slot", "line", held=HELD, flows=FLOWS))
        steps = bare.sort(*_SERIES, maintain_order=True).select(_STAMP.diff().dt.total_minutes() // 30).to_series()
        forwards, backwards = int((steps == 1).sum()), int((steps == -1).sum())
        self._direction += forwards - backwards
        if 2 * max(forwards, backwards) > len(steps):
            way = 1 if forwards > backwards else -1
            wraps = (steps == -way * (USUAL_DAY - 1)) & (steps.shift(way) == way)
            midnights = bare.sort(*_SERIES, maintain_order=True)["slot"].shift(0 if way == 1 else 1) == 0
            # A day that is merely given twice goes on from there to 00:30.
            self._midnight_ends_day |= (wraps & midnights & steps.shift(-way).ne_missing(way)).any()

    def settle(self) -> None:
        changes = pl.concat(self._changes)
        self.clock.evidence += _evidence(changes)
        self._clock = self.clock.decide(self._days, self.line)
        doubtful = [found for found in self.clock.evidence if found.clock == self._clock == "utc"]
        if doubtful and not any(found.is_proof for found in doubtful) and self.clock.given() == "local":
            cause = f"{doubtful[0].cause}, and in local time the clocks change and it has 50"
            raise Refusal(f"{cause}: add the repeated hour or take the day out, or give --clock utc", line=self.line)
        if len(self._slots) >= _ENOUGH_TO_SHOW_HOURS and not any(slot % 2 for slot in self._slots):
            cause = "its times are all on the hour, so its readings seem to be hourly and not half-hourly"
            if not self.is_called_start:
                raise Refusal(f"{cause}: ask for half-hourly readings", line=self.line)
            self._warn(cause)
        self.side = self._side()
        if self._clock == "local":
            self._settle_october(changes.filter(periods_in(_DAY) == LONGEST_DAY))

    def place(self, rows: pl.DataFrame) -> pl.DataFrame:
        start = _STAMP - _HALF_HOUR if self.side == "end" else _STAMP
        if self._midnight_ends_day:
            start = (
                pl.when(_STAMP.dt.time() == time(), ~pl.col("is_end")).then(start.dt.offset_by("1d")).otherwise(start)
            )
        rows = rows.filter(HELD)
        if self._clock == "utc":
            return rows.with_columns(start_utc=start)
        zoned = rows.filter("is_zoned").with_columns(start_utc=start)
        local = self._from_local(_on_the_wall(rows.filter(~pl.col("is_zoned")), start))
        return pl.concat([local.select(zoned.columns), zoned])

    def _from_local(self, rows: pl.DataFrame) -> pl.DataFrame:
        short, long = periods_in(_DAY) == SHORTEST_DAY, periods_in(_DAY) == LONGEST_DAY
        slot = _SLOT
        if self.side == "end":
            # The half hour before the clocks go forward ends at 01:00 or at 02:00, as the provider has it.
            slot = pl.when(short & (_SLOT == 3)).then(1).otherwise(_SLOT)
        unreal = short & slot.is_between(2, 3)
        if (stray := rows.filter(unreal, FLOWS)).height:
            cause = f"UK local time has no {stray['stamp'][0]:%Y-%m-%d %H:%M}, as the clocks change"
            raise Refusal(f"{cause}: if its times are UTC, give --clock utc", line=stray["line"][0])
        # Zeros for the hour that March lacks can include one stamped 01:00 or 02:00, beside the real reading.
        early = (short & (slot == 1)).fill_null(False)
        padding = early & ~FLOWS & (early & FLOWS).any().over(*_SERIES, "day")
        rows = rows.filter(~unreal & ~padding if self.side == "end" else ~unreal)
        period = pl.when(short & (slot > 3)).then(slot - 2).when(long & (slot > 3)).then(slot + 2).otherwise(slot)
        if self._repeated is not None:
            rows = rows.join(self._repeated, on=[*_SERIES, "line"], how="left", maintain_order="left", nulls_equal=True)
            rows = rows.filter(pl.col("period").ne_missing(-1))
            period = pl.coalesce("period", period)
        return starts(rows, "local", period)

    def _shown_side(self) -> str | None:
        has_drifted = self._has_early and self._has_exact
        if (self._has_ends and not has_drifted) or self._midnight_ends_day:
            if self.side == "start":
                raise Refusal("its times are headed as starts, and its days' last times are ends", line=self.line)
            return "end"
        return self.side

    def _side(self) -> str:
        given = self.clock.settings[STAMPS]
        if shown := self._shown_side():
            if given not in ("auto", shown):
                text = f"its times were read as the {shown}s of half hours, as it shows"
                self._warn(f"{text}, although the options or settings say {given}")
            return shown
        first, last = min(self._span), max(self._span)
        spans = [(first.time(), last.time())]
        if self._clock == "utc" and first.year > 1900 and last.year < 9999:
            spans.append((_in_the_uk(first), _in_the_uk(last)))
        whole_days = {(time(0, 0), time(23, 30)): "start", (time(0, 30), time(0, 0)): "end"}
        likely = next((whole_days[span] for span in spans if span in whole_days), None)
        runs = f"they run from {first:%H:%M} to {last:%H:%M}"
        if given != "auto":
            text = f"its times were read as the {given}s of half hours, as the options or settings say"
            if likely in (None, given):
                self.clock.remarks.append(Note(text))
            else:
                self._warn(f"{text}. But {runs}, as the {likely}s of whole days do")
            return given
        if self.is_called_start:
            if likely != "start":
                self._warn(f"its times were read as the starts of half hours, but {runs}: {_ADVICE}")
            return "start"
        if likely is None:
            raise Refusal(f"its times could be the starts or the ends of half hours: {_ADVICE}", line=self.line)
        self._warn(f"its times were read as the {likely}s of half hours, only because {runs}: {_ADVICE}")
        return likely

    def _settle_october(self, rows: pl.DataFrame) -> None:
        """Times that come twice are told apart by their order. If one is missing, none of them can be placed."""
        is_end = self.side == "end"
        rows = rows.filter(_SLOT.is_between(2, 3 + is_end)).sort("line", descending=self._direction < 0)
        if rows.is_empty():
            return
        day = (*_SERIES, "day")
        rows = rows.with_columns(count=pl.len().over(*day, "slot"), turn=pl.int_range(pl.len()).over(*day, "slot"))
        count = pl.col("count")
        whole = (pl.len() == 4 + is_end) & (count.max() == 2) & ((_SLOT == 3).sum() == 2)
        period = pl.when((_SLOT == 4) & (count == 1)).then(5).otherwise(_SLOT - is_end + 2 * pl.col("turn"))
        rows = rows.with_columns(period=pl.when(whole.over(day)).then(period).otherwise(-1).cast(pl.Int32))
        self._repeated = rows.select(*_SERIES, "line", "period")
        if (lost := rows.filter("held", period=-1)).height:
            self._warn(
                f"the clocks change on {lost['day'][0]}, and the times from 01:00 do not each come twice, so "
                f"{lost.height} readings that could be in either hour were left out",
                lost["line"][0],
            )

    def _warn(self, text: str, line: int | None = None) -> None:
        self.clock.remarks.append(Caution(text, SITE_READINGS.name, line))


def _in_the_uk(moment: datetime) -> time:
    return moment.replace(tzinfo=UTC).astimezone(UK).time()


def _evidence(changes: pl.DataFrame) -> Iterator[Evidence]:
    """01:30 is inside the hour that changes, whether it is a start or an end."""

    def count(slot: int, of: str = "held") -> pl.Expr:
        return (pl.col(of) & (slot == _SLOT)).sum()

    counts = changes.group_by(*_SERIES, "day", maintain_order=True).agg(
        pl.col("line").min(),
        held=pl.col("held").sum(),
        flowing=count(3, "flows"),
        inside=count(3),
        stamped=(_SLOT == 3).sum(),
        around=count(1) * count(5),
        edges=count(2) + count(4),
        last=count(USUAL_DAY - 1),
    )
    distinct = counts.unique([name for name in counts.columns if name not in (*_SERIES, "line")], maintain_order=True)
    for _, _, day, line, held, flowing, inside, stamped, around, edges, last in distinct.sort("line").iter_rows():
        if day.month == 3 and flowing and last and held >= SHORTEST_DAY + 1:
            yield Evidence("utc", f"{day} has a reading at 01:30", line)
        elif day.month == 3 and (around, inside, edges) == (1, 0, 1):
            yield Evidence("local", f"{day} lacks the hour from 01:00", line, is_proof=False)
        elif day.month == 3 and inside and not flowing:
            yield Evidence("local", f"{day} has a zero at 01:30", line, is_proof=False, is_enough=False)
        elif day.month == 10 and (around, inside, edges) == (1, 2, 3):
            yield Evidence("local", f"{day} has the hour from 01:00 twice", line)
        elif day.month == 10 and (around, stamped, inside, edges) == (1, 1, 1, 2) and last:
            yield Evidence("utc", f"{day} has the hour from 01:00 only once", line, is_proof=False)
