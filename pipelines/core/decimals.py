"""Columns of decimals as 64-bit counts of their last place, on which numpy is several times as quick as polars."""

import numpy as np
import polars as pl
import pyarrow as pa
from numpy.typing import NDArray

Units = NDArray[np.int64]
INT64_DIGITS = 18


def units(column: pl.Series) -> Units | None:
    """Zero stands where a value is null. None if a value needs more than 64 bits."""
    lows = []
    for chunk in column.get_chunks():
        if chunk.null_count() == len(chunk):
            lows.append(np.zeros(len(chunk), np.int64))
            continue
        array = chunk.to_arrow()
        words = np.frombuffer(array.buffers()[1], np.int64)[2 * array.offset : 2 * (array.offset + len(array))]
        low, high = words[::2], words[1::2]
        if chunk.has_nulls():
            held = chunk.is_not_null().to_numpy()
            low, high = low * held, high * held
        if array.type.precision > INT64_DIGITS and (high != low >> 63).any():
            return None
        lows.append(low)
    return np.concatenate(lows)


def from_units(values: Units, dtype: pl.Decimal, like: pl.Series) -> pl.Series:
    """A column with the name and the nulls of `like`. The values must fit the type."""
    words = np.empty((len(values), 2), np.int64)
    words[:, 0] = values
    np.right_shift(values, 63, out=words[:, 1])
    return pl.Series(like.name, _array(pa.decimal128(dtype.precision, dtype.scale), words, like))


def as_decimal64(values: Units, column: pl.Series) -> pa.Array:
    """A column, from its own units, in the form that Arrow writes to Parquet without converting each value."""
    assert isinstance(column.dtype, pl.Decimal)
    return _array(pa.decimal64(column.dtype.precision, column.dtype.scale), values, column)


def _array(kind: pa.DataType, words: Units, like: pl.Series) -> pa.Array:
    held = np.packbits(like.is_not_null().to_numpy(), bitorder="little") if like.has_nulls() else None
    buffers = [None if held is None else pa.py_buffer(held), pa.py_buffer(words)]
    return pa.Array.from_buffers(kind, len(like), buffers, like.null_count())
