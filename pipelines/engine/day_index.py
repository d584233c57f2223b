"""The index of days that is stored beside a file's half hours: a row for each piece, as `day_versions` reads it."""

from collections.abc import Mapping

import numpy as np
import polars as pl
import pyarrow as pa
from numpy.typing import NDArray

from pipelines.core.decimals import Units
from pipelines.workspace.day_versions import column_mask, piece_key
from schemas.tables import HalfHourly
from schemas.validation import periods_in

# Any odd multipliers will do. They are fixed so that equal days have equal digests in every release.
_MIX = (0x9E3779B97F4A7C15, 0xC2B2AE3D27D4EB4F)
_NULL = -(2**63)


def pieces(
    table: HalfHourly,
    rows: pl.DataFrame,
    starts: pl.Series,
    amounts: Mapping[str, Units],
    names: Mapping[str, pa.DictionaryArray],
) -> pl.DataFrame:
    """A batch's share of the index. `magnitude` and `peak` serve only to judge plausibility.

    `starts` has each row whose key differs from the one before. Most files give a day's half hours together, and
    adding those neighbours first spares hashing the key of every row. `names` has the key's text, encoded, as its
    codes are quicker to group.
    """
    at = starts.to_numpy().astype(np.intp)

    def by_run(way: np.ufunc, values: NDArray) -> NDArray:
        return values if len(at) == rows.height else way.reduceat(values, at)

    periods = rows["settlement_period"].to_numpy().astype(np.uint64)
    magnitude, peak = np.zeros(len(at)), np.zeros(len(at))
    for name, values in amounts.items():
        sizes, unit = np.abs(values, dtype=np.float64), 10.0 ** table.column(name).scale
        magnitude += by_run(np.add, sizes) / unit
        np.maximum(peak, by_run(np.maximum, sizes) / unit, out=peak)
    stated = next((rows[name] for name in ("run_date", "known_date") if name in table.names), None)
    names = {name: names[name] for name in piece_key(table) if name in names}
    keys = rows.select(piece_key(table)).with_columns(pl.Series(name, text.indices) for name, text in names.items())
    bits = np.uint64(1) << periods
    mask = pl.Series(by_run(np.bitwise_or, bits).view(np.int64))

    def mask_of(values: pl.Series) -> pl.Series:
        if not values.has_nulls():
            return mask
        return pl.Series(by_run(np.bitwise_or, bits * values.is_not_null().to_numpy()).view(np.int64))

    runs = (keys if len(at) == rows.height else keys[starts]).with_columns(
        is_stated=False if stated is None else pl.Series(by_run(np.logical_or, stated.is_not_null().to_numpy())),
        row_count=pl.Series(np.diff(at, append=rows.height), dtype=pl.Int32),
        mask=mask,
        **{column_mask(name): mask_of(rows[name]) for name in table.separate},
        digest=pl.Series(by_run(np.add, _digests(rows, periods, amounts))),
        magnitude=pl.Series(magnitude),
        peak=pl.Series(peak),
    )
    summed = _summed(table, runs)
    return summed.with_columns(pl.Series(name, text.dictionary).gather(summed[name]) for name, text in names.items())


def merged(table: HalfHourly, shares: list[pl.DataFrame]) -> pl.DataFrame:
    whole = _summed(table, pl.concat(shares)).sort("settlement_date", *table.series)
    return whole.with_columns(periods_in_day=periods_in(pl.col("settlement_date")).cast(pl.Int32))


def _digests(rows: pl.DataFrame, periods: NDArray[np.uint64], amounts: Mapping[str, Units]) -> NDArray[np.uint64]:
    """A hash of each row's period and amounts, mixed in place."""
    digest, shifted = periods.copy(), np.empty_like(periods)
    for name, values in amounts.items():
        marked = np.where(rows[name].is_null().to_numpy(), _NULL, values) if rows[name].has_nulls() else values
        digest *= np.uint64(_MIX[0])
        digest ^= marked.view(np.uint64)
        digest ^= np.right_shift(digest, np.uint64(29), out=shifted)
        digest *= np.uint64(_MIX[1])
    return digest


def _summed(table: HalfHourly, shares: pl.DataFrame) -> pl.DataFrame:
    summed = (
        shares.lazy()
        .group_by(piece_key(table))
        .agg(
            pl.col("is_stated").any(),
            pl.col("row_count").sum(),
            pl.col("mask", *map(column_mask, table.separate)).bitwise_or(),
            pl.col("digest").sum(),
            pl.col("magnitude").sum(),
            pl.col("peak").max(),
        )
    )
    return summed.collect()
