"""Place readings that have a `day` and a `slot`: their column's place in the day, or their period less one."""

from dataclasses import dataclass, field
from datetime import date

import polars as pl

from pipelines.core.errors import Refusal
from pipelines.readers.batch import Caution
from pipelines.readers.instants import with_both_clocks
from pipelines.readers.meters.channels import FLOWS, HELD
from pipelines.readers.meters.clock import Clock, Evidence
from pipelines.readers.meters.runs import LONGEST_DAY, SHORTEST_DAY, USUAL_DAY, Run
from schemas.duos import SITE_READINGS
from schemas.validation import periods_in

_DAY, _SLOT = pl.col("day"), pl.col("slot")
_PERIODS = periods_in(_DAY)
_MISSING_HOUR = 2  # the first slot of the hour from 01:00, which March lacks and October repeats
_USUAL = 2**USUAL_DAY - 1


@dataclass(frozen=True)
class _Day:
    """One meter's channel on a day when the clocks change, with a bit for each slot."""

    day: date
    line: int
    held: int
    flowing: int  # held, and not zero


def starts(rows: pl.DataFrame, clock: str, period: pl.Expr) -> pl.DataFrame:
    """With `start_utc`, where `period` counts half hours from 0 at that clock's midnight."""
    midnight = _DAY.cast(pl.Datetime("us"))
    if clock == "local":
        days = with_both_clocks(rows.select(settlement_date=_DAY.unique(), settlement_period=1))
        summer = days.filter(pl.col("start_utc").dt.date() < pl.col("settlement_date"))["settlement_date"]
        period = period - 2 * _DAY.is_in(summer.implode()).cast(pl.Int32)
    return rows.with_columns(start_utc=midnight + pl.duration(minutes=period * 30))


@dataclass
class Periods:
    """Show it every row with `see`, call `settle`, and then `place` the rows."""

    clock: Clock
    run: Run
    line: int
    _days: set[date] = field(default_factory=set)
    _changes: list[pl.DataFrame] = field(default_factory=list)
    _clock: str = "utc"
    _gap: int | None = None  # the first of the two slots that March's short day leaves empty

    def see(self, rows: pl.DataFrame) -> None:
        self._days.update(rows["day"].unique())
        changing = rows.filter(_PERIODS != USUAL_DAY, HELD, _SLOT.is_between(0, LONGEST_DAY - 1))
        self._changes.append(changing.select("mpan", "series", "day", "slot", "line", flows=FLOWS))

    def settle(self) -> None:
        bit = pl.lit(2, pl.Int64).pow(_SLOT)
        days = pl.concat(self._changes).group_by("mpan", "series", "day", maintain_order=True)
        masks = days.agg(pl.col("line").min(), held=bit.bitwise_or(), flowing=(bit * pl.col("flows")).bitwise_or())
        distinct = masks.unique(["day", "held", "flowing"], keep="first", maintain_order=True)
        changes = [_Day(*row) for row in distinct.select("day", "line", "held", "flowing").iter_rows()]
        self.clock.evidence += filter(None, map(self._evidence, changes))
        self._clock = self.clock.decide(self._days, self.line)
        if self._clock == "local":
            self._settle_march([day for day in changes if day.day.month == 3])
        for day in (day for day in changes if day.day.month == 10):
            self._check_october(day)

    def place(self, rows: pl.DataFrame) -> pl.DataFrame:
        rows, period, real = rows.filter(HELD), _SLOT, _SLOT.is_between(0, USUAL_DAY - 1)
        if self._clock == "local":
            gap = SHORTEST_DAY if self._gap is None else self._gap
            short, long = _PERIODS == SHORTEST_DAY, _PERIODS == LONGEST_DAY
            real = (real & ~(short & _SLOT.is_between(gap, gap + 1))) | (long & _SLOT.is_between(0, LONGEST_DAY - 1))
            period = pl.when(short & (gap < _SLOT)).then(_SLOT - 2).otherwise(_SLOT)
            if hour := self._repeated_hour:
                if self._lacks_room:
                    rows = rows.filter(~(long & _SLOT.is_between(hour, hour + 1)))
                later = pl.when(_SLOT >= USUAL_DAY).then(_SLOT - USUAL_DAY + hour).otherwise(_SLOT) + 2
                period = pl.when(long & (hour + 1 < _SLOT)).then(later).otherwise(period)
        # Some systems fill the periods that a day does not have with zeros.
        if (stray := rows.filter(~real, FLOWS)).height:
            day, slot, line = stray.select("day", "slot", "line").row(0)
            cause = "a day has 48, or in UK local time 46 in March and 50 in October as clocks change"
            raise Refusal(f"{day} has no period {slot + 1}: {cause}", line=line)
        return starts(rows.filter(real), self._clock, period)

    @property
    def _gaps(self) -> tuple[int, ...]:
        """Where a short day could leave two slots empty: at its end, or under the times that it lacks."""
        return (SHORTEST_DAY, _MISSING_HOUR, *([_MISSING_HOUR - 1] if self.run.is_ends else []))

    @property
    def _repeated_hour(self) -> int | None:
        """Its first slot, if October's readings stay under their times and do not run on in order."""
        return self.run.repeats or (None if self._gap == SHORTEST_DAY else self._gap)

    @property
    def _lacks_room(self) -> bool:
        return len(self.run.slots) < LONGEST_DAY

    def _evidence(self, day: _Day) -> Evidence | None:
        def shows(clock: str, count: str, *, is_proof: bool = False, is_enough: bool = True) -> Evidence:
            return Evidence(clock, f"{day.day} has {count}", day.line, is_proof, is_enough)

        if day.day.month == 10:
            if day.flowing >> USUAL_DAY:
                return shows("local", "50 readings", is_proof=True)
            return shows("utc", "48 readings") if day.held == _USUAL else None
        if any(day.held & _USUAL == _USUAL ^ 3 << gap for gap in self._gaps):
            return shows("local", "46 readings")
        zeros = [gap for gap in (self._gaps if self.run.is_timed else self._gaps[:1]) if not day.flowing >> gap & 3]
        if not zeros and (day.held & _USUAL).bit_count() > SHORTEST_DAY:
            return shows("utc", f"{(day.held & _USUAL).bit_count()} readings", is_proof=True)
        if any(day.flowing == _USUAL ^ 3 << gap for gap in zeros):
            return shows("local", "46 readings and two zeros", is_enough=False)
        return None

    def _settle_march(self, days: list[_Day]) -> None:
        empty = [gap for gap in self._gaps if not any(day.held >> gap & 3 for day in days)]
        gaps = empty or [gap for gap in self._gaps if not any(day.flowing >> gap & 3 for day in days)]
        if len(gaps) == 1:
            self._gap = gaps[0]
        elif self.run.is_timed and any(day.flowing >> min(gaps, default=0) for day in days):
            cause = f"the clocks change on {days[0].day}, and its columns do not show which hour is left out"
            raise Refusal(f"{cause}: leave just those two cells empty, or number the columns", line=days[0].line)

    def _check_october(self, day: _Day) -> None:
        def warn(text: str) -> None:
            if not any(text == remark.text for remark in self.clock.remarks):
                self.clock.remarks.append(Caution(text, SITE_READINGS.name, day.line))

        changes = f"the clocks change on {day.day}"
        cannot_hold = Refusal(
            f"{changes}, and 48 local times cannot hold that day: add two columns for its last hour or, if the times "
            "are UTC, give --clock utc",
            line=day.line,
        )
        if self._clock == "utc":
            if any(found.is_proof for found in self.clock.evidence) or day.held != _USUAL:
                return
            if self.run.is_timed and self.clock.given() == "local":
                raise cannot_hold
            if not self._lacks_room and self.clock.given() is None:
                warn(f"{day.day} has 48 readings and room for 50. It was read in UTC: if it is local, two are missing")
        elif self._lacks_room and self._repeated_hour:
            warn(f"{changes}, and its columns have the hour from 01:00 only once, so those two hours were left out")
        elif self.run.is_timed and self._gap is None and not self.run.repeats:
            if self._lacks_room:
                raise cannot_hold
            warn(f"{changes}. Its 50 columns were read in order, so the two extra ones are the day's last hour")
