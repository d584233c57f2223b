"""The quick paths for columns of decimals and times, against Python's own `decimal` and `datetime`."""

import random
from datetime import UTC, datetime, timedelta, timezone
from decimal import ROUND_HALF_UP, Decimal
from zoneinfo import ZoneInfo

import polars as pl
import pytest

from pipelines.core import decimals
from pipelines.readers import instants, numbers

KIND = pl.Decimal(18, 6)


def drawn(draw, count):
    sizes = [10 ** draw.randrange(19) for _ in range(count)]
    return [None if draw.random() < 0.2 else draw.randrange(1 - size, size) for size in sizes]


@pytest.mark.parametrize("seed", range(20))
def test_units_survive_nulls_slices_and_chunks(seed):
    draw = random.Random(seed)
    counts = [*drawn(draw, 40), *[None] * 9, *drawn(draw, 30)]
    values = [None if count is None else Decimal(count).scaleb(-6) for count in counts]
    chunks = [pl.Series("x", values[a:b], KIND) for a, b in ((0, 40), (40, 49), (49, None))]
    start = draw.randrange(12)
    column = pl.concat(chunks, rechunk=False)[start:]
    units = decimals.units(column)
    assert units.tolist() == [count or 0 for count in counts[start:]]
    assert decimals.from_units(units, KIND, column).to_list() == values[start:]
    assert decimals.as_decimal64(units, column).to_pylist() == values[start:]


@pytest.mark.parametrize("count", [2**63, -(2**63) - 1, 2**64, 2**64 + 5])
def test_what_is_beyond_64_bits_has_no_units(count):
    assert decimals.units(pl.Series([Decimal(1), Decimal(count)], dtype=pl.Decimal(38, 0))) is None


@pytest.mark.parametrize("digits", [1, 6, 7, 11])
def test_text_is_rounded_as_decimal_rounds_it(digits):
    draw = random.Random(digits)
    texts = [f"{draw.choice('-+')}{draw.randrange(10**digits)}.{draw.randrange(10**15):015}" for _ in range(500)]
    wanted = [Decimal(text).quantize(Decimal("0.000001"), ROUND_HALF_UP) for text in texts]
    assert numbers.native(pl.Series([*texts, None]), KIND).to_list() == [*wanted, None]


@pytest.mark.parametrize("text", ["0.0000025", "-0.0000025", "0.00000249999999999", "99999999.0000025", "1" + "0" * 12])
def test_halves_and_overflows_are_left_to_the_careful_path(text):
    assert numbers.native(pl.Series(["1", text]), KIND) is None


def test_times_with_offsets_are_brought_to_utc():
    moments = [datetime(2024, 10, 27, tzinfo=UTC) + timedelta(minutes=30 * n) for n in range(6)]
    zones = [ZoneInfo("Europe/London"), timezone(timedelta(hours=-5, minutes=-30))]
    texts = [moment.astimezone(zone).isoformat() for zone in zones for moment in moments]
    assert instants.native(pl.Series(texts)).to_list() == [moment.replace(tzinfo=None) for moment in moments] * 2


@pytest.mark.parametrize(
    "odd", ["2024-06-01T11:15:00", "2024-06-01T11:30:01", "2024-02-30T11:30:00", "0024-06-01T11:30:00", "2024-06-01"]
)
def test_one_odd_time_leaves_the_column_to_the_careful_path(odd):
    assert instants.native(pl.Series(["2024-06-01T11:30:00", odd])) is None


def test_a_long_column_in_order_of_time_has_each_of_its_times():
    moments = [datetime(2024, 6, 1) + timedelta(minutes=30 * n) for n in range(2000) for _ in range(3 - n % 3)] * 2
    texts = [moment.isoformat() for moment in moments]
    assert instants.native(pl.Series(texts)).to_list() == moments
    assert instants.native(pl.Series([*texts, "2024-06-01T11:15:00"])) is None


def test_a_long_shuffled_column_has_the_periods_of_the_uk_clock():
    wanted = {}
    for day in (datetime(2024, 3, 20, tzinfo=ZoneInfo("Europe/London")) + timedelta(n) for n in range(380)):
        first, end = day.astimezone(UTC), (day + timedelta(1)).astimezone(UTC)
        for period in range((end - first) // timedelta(minutes=30)):
            wanted[first.replace(tzinfo=None) + timedelta(minutes=30 * period)] = (day.date(), period + 1)
    starts = random.Random(0).sample(list(wanted) * 2, 30_000)
    assert instants.settlement_periods(pl.Series(starts)).rows() == [wanted[start] for start in starts]
