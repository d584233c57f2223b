"""D0036 and D0379, half-hourly advances. Provisional: they follow published layouts, and have met no real file."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date

import polars as pl

from pipelines.core.calendar import periods_in_day
from pipelines.core.errors import Refusal
from pipelines.readers.batch import Batch, Note
from pipelines.readers.cells import Cells
from pipelines.readers.dates import parse_day
from pipelines.readers.formats import FlatFormat, Unrecognised
from pipelines.readers.meters.channels import HELD, side_by_side
from pipelines.readers.meters.clock import Clock, Evidence
from pipelines.readers.meters.periods import starts
from pipelines.readers.meters.quantities import CHANNELS, CODES
from pipelines.readers.meters.spool import spooling
from pipelines.readers.style import Style
from pipelines.readers.text import Text
from schemas.duos import D0036_CLOCK, SITE_READINGS
from schemas.duos_values import HALF_HOURS, is_mpan
from schemas.settings import Settings

_CHANNELS = {code.upper(): CHANNELS[channel] for code, channel in CODES.items()}
_DAYS_A_BATCH = 5_000
_TEST_FLAG, _LIVE = 11, ("", "OPER")  # its place in the ZHV record


@dataclass(frozen=True)
class _Kind:
    """A flow, and the types of its records for a meter's channel, a day and a reading."""

    name: str
    meter: str
    day: str
    reading: str
    is_utc: bool = False


_KINDS = (_Kind("D0036", "101", "102", "103"), _Kind("D0379", "25B", "26B", "66L", is_utc=True))


@dataclass
class _Day:
    """A day's record and the readings under it."""

    line: int
    mpan: str
    channel: str
    day: date
    lines: list[int] = field(default_factory=list)
    values: list[str] = field(default_factory=list)


class _Flow:
    def __init__(self, text: Text) -> None:
        self._lines = text.lines()
        self.line, header = next(self._lines)
        self.header = [part.strip() for part in header.split("|")]
        kind = next((kind for kind in _KINDS if any(part.startswith(kind.name) for part in self.header)), None)
        if kind is None:
            raise Unrecognised("it has a ZHV header, and of those flows only D0036 and D0379 are read", line=self.line)
        self.kind = kind
        self.estimates = 0
        self.miscount: str | None = None

    def days(self) -> Iterator[_Day]:
        meter: tuple[str, str] | None = None
        day: _Day | None = None
        line = self.line
        for records, (line, record) in enumerate(self._lines):
            kind, first, second, *_ = (part.strip() for part in f"{record}||".split("|"))
            if kind == self.kind.reading:
                if day is None:
                    raise Refusal(f"no {self.kind.day} record comes before this one", line=line)
                day.lines.append(line)
                day.values.append(second)
                self.estimates += first == "E"
                continue
            if day:
                yield day
                day = None
            if kind == self.kind.meter:
                if not is_mpan(first):
                    cause = f"{first[:20]!r} is not 13 digits that end in their MPAN check digit"
                    raise Refusal(cause, line=line, column=f"{kind} field 1 (mpan)")
                meter = first, second
            elif kind == self.kind.day and meter:
                day = _Day(line, *meter, _date(first, line, kind))
            elif kind == "ZPT":
                if following := next(self._lines, None):
                    raise Refusal("a record follows the ZPT footer: give each file on its own", line=following[0])
                if second.isdecimal() and second.lstrip("0") != str(records).lstrip("0"):
                    self.miscount = (
                        f"its footer counts {second[:20]} records and it has {records}: check that it is whole"
                    )
                return
            elif kind == self.kind.day:
                raise Refusal(f"no {self.kind.meter} record comes before this one", line=line)
            else:
                raise Refusal(f"{kind[:9]!r} is no {self.kind.name} record", line=line)
        raise Refusal("there is no ZPT footer, so the file is cut off", line=line)


def _date(text: str, line: int, record: str) -> date:
    try:
        return parse_day(text)
    except ValueError as error:
        raise Refusal(f"{text[:20]!r} {error}", line=line, column=f"{record} field 1 (date)") from None


def _clock_shown(day: _Day, kind: _Kind) -> Evidence | None:
    """Only position gives a reading its period, so a day with too few cannot be placed."""
    count, periods = len(day.values), HALF_HOURS if kind.is_utc else periods_in_day(day.day)
    if count not in (periods, HALF_HOURS):
        raise Refusal(f"{day.day} has {periods} periods, and {count} readings follow", line=day.line)
    if periods == HALF_HOURS:
        return None
    return Evidence("local" if count == periods else "utc", f"{day.day} has {count} readings", day.line)


def _readings(days: list[_Day], kind: _Kind) -> pl.DataFrame:
    listed = [(day.mpan, day.channel, day.day, day.lines, day.values) for day in days]
    rows = pl.DataFrame(listed, schema=["mpan", "channel", "day", "line", "value"], orient="row")
    rows = rows.with_columns(slot=pl.int_ranges(pl.col("line").list.len())).explode("line", "value", "slot")
    cells = Cells(rows, Style(separator="|", mark="."), {"value": f"{kind.reading} field 2 (value)"})
    values = cells.parse("value", SITE_READINGS.column("import_kwh"))
    cells.refuse(values < 0, "value", "is below 0")
    channels = {name: pl.when(pl.col("channel") == code).then(values) for code, name in _CHANNELS.items()}
    return rows.select("mpan", "day", "slot", "line", **channels).filter(HELD)


def _read(text: Text, settings: Settings) -> Iterator[Batch | Note]:
    flow = _Flow(text)
    if (flag := "".join(flow.header[_TEST_FLAG : _TEST_FLAG + 1])).upper() not in _LIVE:
        yield Note(f"its header marks it as test data ({flag[:20]}), so it does not count")
        return
    clock = Clock(settings, "local", D0036_CLOCK)
    days: list[_Day] = []
    dates, others = set(), set()
    with spooling() as spool:
        for day in flow.days():
            if day.channel not in _CHANNELS:
                others.add(day.channel[:9])
                continue
            clock.evidence += filter(None, [_clock_shown(day, flow.kind)])
            dates.add(day.day)
            if len(days) >= _DAYS_A_BATCH and (day.mpan != days[-1].mpan or len(days) >= 2 * _DAYS_A_BATCH):
                spool.add(_readings(days, flow.kind))
                days = []
            days.append(day)
        if days:
            spool.add(_readings(days, flow.kind))
        decided = "utc" if flow.kind.is_utc else clock.decide(dates, flow.line)
        for rows in spool:
            yield from side_by_side(starts(rows, decided, pl.col("slot")))
    yield from clock.remarks
    if flow.miscount:
        yield Note(flow.miscount)
    if others:
        yield Note(f"quantities other than {', '.join(_CHANNELS)} were left out: {', '.join(sorted(others))}")
    provisional = f"the {flow.kind.name} reader is provisional, so check a day by eye"
    yield Note(f"{provisional}. {flow.estimates} readings are estimates")


D0036 = FlatFormat("D0036 and D0379 (provisional)", lambda head: head.startswith(b"ZHV|"), _read)
