"""Set a half hour's channels side by side, where they come in several rows or from two meters."""

from collections.abc import Iterator

import polars as pl

from pipelines.core.errors import Refusal
from pipelines.readers.batch import Batch, Caution, Note
from pipelines.readers.cells import to_batch
from pipelines.readers.meters.quantities import CHANNELS
from schemas.duos import SITE_READINGS

# Rows have a column for each channel that they give, and `is_power` if it was worked out from kW.
_FIGURES = pl.col(f"^({'|'.join(CHANNELS.values())})$")
HELD = pl.any_horizontal(_FIGURES.is_not_null())
FLOWS = pl.any_horizontal(_FIGURES.fill_null(0) != 0)


def side_by_side(rows: pl.DataFrame) -> Iterator[Batch | Note]:
    """`rows` has line, mpan, start_utc and some channels. It may have known_date, serial and is_power."""
    if rows.is_empty():
        return
    dated = ["known_date"] if "known_date" in rows.columns else []
    key, channels = ["half_hour", *dated], rows.select(_FIGURES).columns
    meter = pl.col("mpan").cast(pl.Enum(rows["mpan"].unique().sort())).to_physical().cast(pl.Int64)
    rows = rows.with_columns(half_hour=meter * 2**32 + pl.col("start_utc").dt.epoch("s") // 1800)
    rows = rows.select("line", "mpan", "start_utc", *key, *channels, "^(serial|is_power)$").sort(key)
    if (rows["half_hour"].diff() == 0).any():
        for name in channels:
            if _disagreeing(rows, key, name).height:
                rows = _without_power(rows, key, name)
                if "serial" in rows.columns:
                    rows, exchanged = _exchanged(rows, key, name)
                    yield from exchanged
                if (again := _disagreeing(rows, key, name)).height:
                    mpan, start, line = again.select("mpan", "start_utc", "line").row(0)
                    cause = f"an earlier row gives a different reading of {name} for MPAN {mpan}"
                    raise Refusal(f"{cause} at {start:%Y-%m-%d %H:%M} UTC: remove one", line=line)
            elif "serial" in rows.columns:
                yield from _counted_once(rows, key, name)
        firsts = (pl.col(name).first() for name in ("mpan", "start_utc"))
        rows = rows.group_by(key, maintain_order=True).agg(*firsts, pl.col("line").min(), pl.col(channels).max())
    yield to_batch(SITE_READINGS, rows)


def _disagreeing(rows: pl.DataFrame, key: list[str], name: str) -> pl.DataFrame:
    """The rows that differ from an earlier one. `rows` is in order of its key."""
    if not (rows["half_hour"].filter(rows[name].is_not_null()).diff() == 0).any():
        return rows.clear()
    return rows.drop_nulls(name).sort("line").filter(pl.col(name) != pl.col(name).first().over(key))


def _counted_once(rows: pl.DataFrame, key: list[str], name: str) -> Iterator[Note]:
    """Equal readings from two meters could be a check meter's, or those of two feeders that share a load."""
    flowing = rows.filter(pl.col(name) != 0)
    again = flowing.filter(pl.col("serial") != pl.col("serial").shift(), *(pl.col(k) == pl.col(k).shift() for k in key))
    for mpan, line in again.select("mpan", "line").head(1).rows():
        text = f"two meters of MPAN {mpan} have the same {name}, which was counted once"
        yield Caution(f"{text}. If they are separate feeders, give their sum in one row", SITE_READINGS.name, line)


def _without_power(rows: pl.DataFrame, key: list[str], name: str) -> pl.DataFrame:
    """kW that is given beside kWh is the same reading, rounded another way."""
    if "is_power" not in rows.columns:
        return rows
    has_energy = (pl.col(name).is_not_null() & ~pl.col("is_power")).any().over(key)
    return rows.with_columns(pl.when(~(pl.col("is_power") & has_energy)).then(name).alias(name))


def _exchanged(rows: pl.DataFrame, key: list[str], name: str) -> tuple[pl.DataFrame, list[Note]]:
    """Two meters are added if at most one half hour has flow on both, as when one replaces the other."""
    value = pl.col(name)
    meters = pl.col("serial").filter(value.is_not_null())
    rows = rows.with_columns(
        is_shared=((meters.n_unique() == meters.len()) & (meters.len() > 1)).over(key) & value.is_not_null(),
        overlaps=((value != 0).sum() > 1).over(key),
    )
    overlaps = pl.col("start_utc").filter(pl.col("is_shared") & pl.col("overlaps")).n_unique().over("mpan")
    rows = rows.with_columns(is_shared=pl.col("is_shared") & (overlaps <= 1))
    notes: list[Note] = []
    if (both := rows.filter("is_shared", "overlaps")).height:
        mpan, start, line = both.select("mpan", "start_utc", "line").row(0)
        text = f"two meters of MPAN {mpan} both have {name} at {start:%Y-%m-%d %H:%M} UTC, and were added"
        notes.append(Caution(text, SITE_READINGS.name, line))
    added = pl.when("is_shared").then(value.sum().over(key).cast(rows.schema[name])).otherwise(value)
    return rows.with_columns(added.alias(name)).drop("is_shared", "overlaps"), notes
