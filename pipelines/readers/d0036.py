"""D0036, validated half-hourly advances. Provisional: it follows a published layout, and has met no real file."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, time

import polars as pl

from pipelines.core.calendar import HALF_HOUR, period_start, periods_in_day
from pipelines.core.errors import Refusal
from pipelines.readers.batch import Batch, Note
from pipelines.readers.cells import Cells, to_batch
from pipelines.readers.dates import parse_day
from pipelines.readers.formats import FlatFormat, Unrecognised
from pipelines.readers.style import Style
from pipelines.readers.text import Text
from schemas.duos import D0036_CLOCK, SITE_READINGS
from schemas.duos_values import HALF_HOURS, is_mpan
from schemas.settings import Settings

_CHANNELS = {"AI": "import_kwh", "AE": "export_kwh", "RI": "reactive_import_kvarh", "RE": "reactive_export_kvarh"}
_DAYS_A_BATCH = 5_000
_TEST_FLAG, _LIVE = 11, ("", "OPER")  # its place in the ZHV record
_KEY = ["mpan", "start_utc"]


@dataclass
class _Day:
    """A 102 record and the 103 records under it."""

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
        self.estimates = 0
        self.miscount: str | None = None

    def days(self) -> Iterator[_Day]:
        meter: tuple[str, str] | None = None
        day: _Day | None = None
        line = self.line
        for records, (line, record) in enumerate(self._lines):
            kind, first, second, *_ = (part.strip() for part in f"{record}||".split("|"))
            if kind == "103":
                if day is None:
                    raise Refusal("no 102 record comes before this one", line=line)
                day.lines.append(line)
                day.values.append(second)
                self.estimates += first == "E"
                continue
            if day:
                yield day
                day = None
            if kind == "101":
                if not is_mpan(first):
                    cause = f"{first[:20]!r} is not 13 digits that end in their MPAN check digit"
                    raise Refusal(cause, line=line, column="101 field 1 (mpan)")
                meter = first, second
            elif kind == "102" and meter:
                day = _Day(line, *meter, _date(first, line))
            elif kind == "ZPT":
                if following := next(self._lines, None):
                    raise Refusal("a record follows the ZPT footer: give each file on its own", line=following[0])
                if second.isdecimal() and second.lstrip("0") != str(records).lstrip("0"):
                    self.miscount = (
                        f"its footer counts {second[:20]} records and it has {records}: check that it is whole"
                    )
                return
            else:
                cause = "no 101 record comes before this one" if kind == "102" else f"{kind[:9]!r} is no D0036 record"
                raise Refusal(cause, line=line)
        raise Refusal("there is no ZPT footer, so the file is cut off", line=line)


def _date(text: str, line: int) -> date:
    try:
        return parse_day(text)
    except ValueError as error:
        raise Refusal(f"{text[:20]!r} {error}", line=line, column="102 field 1 (date)") from None


def _first_start(day: _Day, is_utc: bool) -> datetime:
    """Only position gives a reading its period, so a day with too few cannot be placed."""
    periods = HALF_HOURS if is_utc else periods_in_day(day.day)
    if len(day.values) != periods:
        advice = f'. If its days are UTC, set {D0036_CLOCK.name} = "utc"' if len(day.values) == HALF_HOURS else ""
        raise Refusal(f"{day.day} has {periods} periods, and {len(day.values)} readings follow{advice}", line=day.line)
    start = datetime.combine(day.day, time(), UTC) if is_utc else period_start(day.day, 1)
    return start.replace(tzinfo=None)


def _readings(days: list[_Day], is_utc: bool) -> pl.DataFrame:
    listed = [(day.mpan, day.channel, _first_start(day, is_utc), day.lines, day.values) for day in days]
    rows = pl.DataFrame(listed, schema=["mpan", "channel", "start_utc", "line", "value"], orient="row")
    rows = rows.with_columns(place=pl.int_ranges(pl.col("line").list.len())).explode("line", "value", "place")
    cells = Cells(rows, Style(separator="|", mark="."), {"value": "103 field 2 (value)"})
    values = cells.parse("value", SITE_READINGS.column("import_kwh"))
    cells.refuse(values < 0, "value", "is below 0")
    start = pl.col("start_utc") + pl.col("place") * pl.lit(HALF_HOUR)
    return rows.select("mpan", "channel", "line", start_utc=start, value=values).drop_nulls("value")


def _side_by_side(readings: pl.DataFrame) -> pl.DataFrame:
    once = readings.unique([*_KEY, "channel", "value"], keep="first", maintain_order=True)
    again = once.filter(~pl.struct(*_KEY, "channel").is_first_distinct())
    if again.height:
        raise Refusal("an earlier record gives a different reading for this half hour", line=again["line"][0])
    channels = {name: pl.when(pl.col("channel") == code).then("value") for code, name in _CHANNELS.items()}
    spread = once.select(*_KEY, "line", **channels)
    return spread.group_by(_KEY, maintain_order=True).agg(pl.col("line").min(), pl.col(list(channels)).max())


def _read(text: Text, settings: Settings) -> Iterator[Batch | Note]:
    flow, is_utc = _Flow(text), settings[D0036_CLOCK] == "utc"
    if not any(part.startswith("D0036") for part in flow.header):
        raise Unrecognised("it has a ZHV header, and of those flows only D0036 is read", line=flow.line)
    if (flag := "".join(flow.header[_TEST_FLAG : _TEST_FLAG + 1])).upper() not in _LIVE:
        yield Note(f"its header marks it as test data ({flag[:20]}), so it does not count")
        return
    frames, days, others = [], [], set()
    for day in flow.days():
        if day.channel not in _CHANNELS:
            others.add(day.channel[:9])
            continue
        days.append(day)
        if len(days) == _DAYS_A_BATCH:
            frames.append(_readings(days, is_utc))
            days = []
    if days:
        frames.append(_readings(days, is_utc))
    if frames:
        rows = _side_by_side(pl.concat(frames))
        active = rows.filter(pl.col("import_kwh").is_not_null() | pl.col("export_kwh").is_not_null())
        if active.height:
            yield to_batch(SITE_READINGS, active)
        if active.height < rows.height:
            yield Note(f"{rows.height - active.height} half hours with only reactive readings were left out")
    if flow.miscount:
        yield Note(flow.miscount)
    if others:
        yield Note(f"quantities other than {', '.join(_CHANNELS)} were left out: {', '.join(sorted(others))}")
    yield Note(f"the D0036 reader is provisional, so check a day by eye. {flow.estimates} readings are estimates")


D0036 = FlatFormat("D0036 (provisional)", lambda head: head.startswith(b"ZHV|"), _read)
