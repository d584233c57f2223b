"""Whole columns of UTC half hours, and their settlement periods. Time zones are slow, so few rows go through them."""

import re
from functools import lru_cache

import polars as pl
import pyarrow as pa

_UK = "Europe/London"
_HALF_HOUR_US = 1_800_000_000
_ISO = re.compile(r"20\d\d-\d\d-\d\d[T ]\d\d:\d\d(?::00(?:\.0{1,6})?)?(Z|[-+]\d\d:?\d\d)?", re.A)
_CENTURY = range(946_684_800_000_000, 4_102_444_800_000_000)  # 2000 to 2099, in microseconds since 1970
_BLOCK = 4096  # half hours


def native(cells: pl.Series) -> pl.Series | None:
    """The column by Arrow's own parser, or None unless every cell is a half hour in the first one's ISO form."""
    if cells.dtype != pl.String or cells.has_nulls() or cells.is_empty() or not (form := _ISO.fullmatch(cells[0])):
        return None
    if len(cells) > _BLOCK and cells[0] == cells[1]:  # in order of time, so each half hour is parsed once
        changes = cells.ne_missing(cells.shift())
        firsts = native(cells.filter(changes))
        return None if firsts is None else firsts.gather(changes.cum_sum() - 1)
    if (cells.str.len_bytes() != len(form[0])).any():
        return None
    try:
        moments = cells.to_arrow().cast(pa.timestamp("us", "UTC" if form[1] else None)).view(pa.int64()).to_numpy()
    except pa.ArrowInvalid:
        return None
    if int(moments.min()) not in _CENTURY or int(moments.max()) not in _CENTURY:
        return None
    if (moments // _HALF_HOUR_US * _HALF_HOUR_US != moments).any():
        return None
    return pl.Series(cells.name, moments).cast(pl.Datetime("us"))


def _midnight(day: pl.Expr) -> pl.Expr:
    local = day.cast(pl.Datetime("us")).dt.replace_time_zone(_UK, non_existent="null")
    return local.dt.convert_time_zone("UTC").dt.replace_time_zone(None)


def _converted(starts: pl.Series) -> pl.DataFrame:
    start = pl.col("start")
    day = start.dt.replace_time_zone("UTC").dt.convert_time_zone(_UK).dt.date()
    period = ((start - _midnight(day)).dt.total_minutes() // 30 + 1).cast(pl.Int32)
    return starts.alias("start").to_frame().select(settlement_date=day, settlement_period=period)


@lru_cache(maxsize=64)
def _block(number: int) -> pl.DataFrame:
    """Each batch of a long file spans much the same half hours, so their periods are kept."""
    halves = pl.int_range(number * _BLOCK, (number + 1) * _BLOCK, eager=True)
    return _converted((halves * _HALF_HOUR_US).cast(pl.Datetime("us")))


def settlement_periods(starts: pl.Series) -> pl.DataFrame:
    """The settlement date and period of each half hour's UTC start."""
    if starts.has_nulls() or len(starts) < _BLOCK:
        return _converted(starts)
    halves = starts.dt.epoch("us").to_numpy() // _HALF_HOUR_US
    first, last = int(halves.min()) // _BLOCK, int(halves.max()) // _BLOCK
    if (last - first) * _BLOCK >= len(starts):
        return _converted(starts)
    every = pl.concat([_block(number) for number in range(first, last + 1)], rechunk=True)
    return every[pl.Series(halves - first * _BLOCK).cast(pl.UInt32)]


def with_both_clocks(rows: pl.DataFrame) -> pl.DataFrame:
    """Either of `start_utc` and the settlement date and period gives the other."""
    if "start_utc" in rows.columns:
        return rows.with_columns(settlement_periods(rows["start_utc"]))
    days = rows.select(pl.col("settlement_date").unique()).with_columns(start_utc=_midnight(pl.col("settlement_date")))
    rows = rows.join(days, on="settlement_date", how="left", maintain_order="left")
    since_midnight = pl.duration(minutes=(pl.col("settlement_period").clip(0, 51) - 1) * 30, time_unit="us")
    return rows.with_columns(pl.col("start_utc") + since_midnight)
