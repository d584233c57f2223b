"""Whole columns of UTC half hours, and their settlement periods. Time zones are slow, so few rows go through them."""

import polars as pl

_UK = "Europe/London"
_HALF_HOUR_US = 1_800_000_000
# By length, the ways of writing UTC that polars reads quickly.
_ISO_FORMATS = {16: "%H:%M", 19: "%H:%M:%S", 20: "%H:%M:%SZ", 25: "%H:%M:%S+00:00"}
_ISO = r"^20\d\d-\d\d-\d\d[T ]\d\d:[03]0(?::00(?:Z|\+00:00)?)?$"


def native(cells: pl.Series) -> pl.Series | None:
    """The column by polars' own parser, or None unless every cell is a half hour in one ISO form."""
    if cells.dtype != pl.String or cells.has_nulls() or cells.is_empty():
        return None
    # Each meter repeats the same half hours, and Arrow finds the distinct ones in half the time of parsing them all.
    encoded = cells.rechunk().to_arrow().dictionary_encode()
    cells = pl.Series(cells.name, encoded.dictionary)
    if not cells.str.contains(_ISO).all():
        return None
    first = cells[0]
    if len(first) not in _ISO_FORMATS:
        return None
    form = f"%Y-%m-%d{first[10]}{_ISO_FORMATS[len(first)]}"
    values = cells.str.strptime(pl.Datetime("us"), form, strict=False, cache=False)
    return None if values.has_nulls() else values.gather(pl.Series(encoded.indices))


def _midnight(day: pl.Expr) -> pl.Expr:
    local = day.cast(pl.Datetime("us")).dt.replace_time_zone(_UK, non_existent="null")
    return local.dt.convert_time_zone("UTC").dt.replace_time_zone(None)


def settlement_periods(starts: pl.Series) -> pl.DataFrame:
    """The settlement date and period of each half hour's UTC start."""
    start = pl.col("start")
    day = start.dt.replace_time_zone("UTC").dt.convert_time_zone(_UK).dt.date()
    period = ((start - _midnight(day)).dt.total_minutes() // 30 + 1).cast(pl.Int32)

    def convert(some: pl.Series) -> pl.DataFrame:
        return some.alias("start").to_frame().select(settlement_date=day, settlement_period=period)

    halves = starts.dt.epoch("us") // _HALF_HOUR_US
    first, last = halves.min(), halves.max()
    if not isinstance(first, int) or not isinstance(last, int) or last - first >= len(starts):
        return convert(starts)
    every = (pl.int_range(first, last + 1, eager=True) * _HALF_HOUR_US).cast(pl.Datetime("us"))
    return convert(every).select(pl.all().gather(halves - first))


def with_both_clocks(rows: pl.DataFrame) -> pl.DataFrame:
    """Either of `start_utc` and the settlement date and period gives the other."""
    if "start_utc" in rows.columns:
        return rows.with_columns(settlement_periods(rows["start_utc"]))
    days = rows.select(pl.col("settlement_date").unique()).with_columns(start_utc=_midnight(pl.col("settlement_date")))
    rows = rows.join(days, on="settlement_date", how="left", maintain_order="left")
    since_midnight = pl.duration(minutes=(pl.col("settlement_period").clip(0, 51) - 1) * 30, time_unit="us")
    return rows.with_columns(pl.col("start_utc") + since_midnight)
