"""Physical notifications from Elexon's Insights service: straight lines between levels in MW, integrated exactly."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

import polars as pl

from pipelines.core.calendar import HALF_HOUR, period_start
from pipelines.core.errors import Refusal
from pipelines.core.money import round_to
from pipelines.readers.batch import Batch, Note
from pipelines.readers.cells import Cells, to_batch
from schemas.columns import BM_UNIT_ID, SETTLEMENT_DATE
from schemas.settings import Settings
from schemas.settlement import UNIT_FPN

FIELDS = ("bmUnit", "settlementDate", "settlementPeriod", "timeFrom", "timeTo", "levelFrom", "levelTo")
_TICK, _HOUR = timedelta(microseconds=1), timedelta(hours=1)


class _Ramp(NamedTuple):
    start: datetime
    end: datetime
    first_mw: Decimal
    last_mw: Decimal

    @property
    def mwh(self) -> Fraction:
        return Fraction(self.first_mw + self.last_mw) / 2 * Fraction((self.end - self.start) // _TICK, _HOUR // _TICK)


def _instant(text: str) -> datetime:
    try:
        moment = datetime.fromisoformat(text)
        return (moment.astimezone(UTC) if moment.tzinfo else moment).replace(tzinfo=None)
    except (ValueError, OverflowError):
        raise ValueError("is not a time such as 2024-04-01T00:30:00Z") from None


def _half_hours(cells: Cells) -> dict[tuple[str, date, int], dict[_Ramp, int]]:
    """Each one's ramps, with their lines. A ramp that is given twice counts once."""
    values = [
        cells.parse("bmUnit", BM_UNIT_ID),
        cells.parse("settlementDate", SETTLEMENT_DATE),
        cells.integer("settlementPeriod"),
        *(cells.each(name, _instant, pl.Datetime("us")) for name in ("timeFrom", "timeTo")),
        *(cells.number(name) for name in ("levelFrom", "levelTo")),
    ]
    for name, series in zip(FIELDS, values, strict=True):
        cells.refuse(series.is_null(), name, "must have a value")
    cells.refuse(~values[2].is_between(1, 50), "settlementPeriod", "is not from 1 to 50")
    found: dict[tuple[str, date, int], dict[_Ramp, int]] = defaultdict(dict)
    for line, unit, day, period, *ramp in zip(cells.frame["line"], *values, strict=True):
        found[unit, day, period].setdefault(_Ramp(*ramp), line)
    return found


def _is_covered(ramps: dict[_Ramp, int], start: datetime) -> bool:
    for ramp, line in ramps.items():
        if not start <= ramp.start <= ramp.end <= start + HALF_HOUR:
            raise Refusal(f"its times are not within its settlement period, which starts at {start} UTC", line=line)
    for earlier, later in pairwise(sorted(ramps)):
        if later.start < earlier.end:
            raise Refusal(f"its times overlap those of line {ramps[earlier]}", line=ramps[later])
    return sum((ramp.end - ramp.start for ramp in ramps), timedelta()) == HALF_HOUR


def read_notifications(cells: Cells, _: Settings) -> Iterator[Batch | Note]:
    """A notification is final before its half hour starts, so it stands as the SF run from the day after."""
    named = cells.filter(cells.text("bmUnit").is_not_null())
    if unnamed := len(cells) - len(named):
        yield Note(f"left out {unnamed:,} records that name no BM Unit")
    half_hours, rows = _half_hours(named), []
    for (unit, day, period), ramps in half_hours.items():
        if _is_covered(ramps, period_start(day, period).replace(tzinfo=None)):
            mwh = round_to(sum((ramp.mwh for ramp in ramps), Fraction(0)), UNIT_FPN.column("fpn_mwh").scale)
            rows.append((day, period, "SF", unit, mwh, day + timedelta(1), min(ramps.values())))
    if rows:
        yield to_batch(UNIT_FPN, pl.DataFrame(rows, schema=[*UNIT_FPN.names, "line"], orient="row"))
    if partial := len(half_hours) - len(rows):
        yield Note(f"left out {partial:,} half hours that their notifications do not wholly cover")
