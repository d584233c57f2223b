"""Figures that can be read, and are probably not what a site used in those half hours."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta

import polars as pl

from pipelines.core.wording import some_of
from pipelines.readers.batch import Batch, Caution, Note
from schemas.duos import SITE_READINGS
from schemas.files import DATE_ORDER

_WHOLE_DAY, _TWO_DAYS, _A_FEW = 46, 96, 12  # half hours
_ROWS_THAT_SHOW_A_REGISTER = 20_000
_STEPS_FROM_ZERO = 50  # a register is at least this many half hours' use above zero
_INTO_THE_DAY = timedelta(hours=2)  # from a file's first or last half hour, whichever its clock


def watched(items: Iterable[Batch | Note]) -> Iterator[Batch | Note]:
    """The items, with warnings about any meter readings among them."""
    zeros = _Zeros()
    for item in items:
        yield item
        if isinstance(item, Batch) and item.table is SITE_READINGS and item.rows["start_utc"].count():
            if not zeros.span:
                yield from _rising(item.rows.head(_ROWS_THAT_SHOW_A_REGISTER))
            zeros.see(item.rows)
    yield from zeros.remarks()


def _rising(rows: pl.DataFrame) -> Iterator[Caution]:
    for name in ("import_kwh", "export_kwh", "reactive_import_kvarh", "reactive_export_kvarh"):
        if rows[name].count() < _A_FEW:
            continue
        value, count = pl.col("value"), pl.len()
        held = rows.select("mpan", "start_utc", value=pl.col(name).to_physical().cast(pl.Float64)).drop_nulls()
        is_high = value.first() * count > _STEPS_FROM_ZERO * (value.last() - value.first())
        rises = (value.diff().min() >= 0) & (4 * (value.diff() > 0).sum() > count)
        meters = held.sort("start_utc").group_by("mpan")
        found = meters.agg(rises=rises & (count >= _A_FEW) & (is_high | (count >= _TWO_DAYS))).filter("rises")
        if found.height:
            text = (
                f"{name} only ever rises for MPAN {some_of(found['mpan'].sort())}, as a register's running total does"
            )
            yield Caution(f"{text}. It was read as each half hour's energy: ask for those figures", SITE_READINGS.name)


@dataclass
class _Zeros:
    """Zeros that stand for no reading would replace the readings of earlier files."""

    span: list[datetime] = field(default_factory=list)
    days: list[pl.DataFrame] = field(default_factory=list)

    def see(self, rows: pl.DataFrame) -> None:
        self.span += rows.select(first=pl.col("start_utc").min(), last=pl.col("start_utc").max()).row(0)
        if (is_zero := rows["import_kwh"].to_physical() == 0).any():
            idle = rows.lazy().filter(is_zero, pl.col("export_kwh").fill_null(0) == 0)
            reactive = pl.any_horizontal(pl.col("^reactive.*$").fill_null(0) != 0)
            days = idle.group_by("mpan", "settlement_date").agg(count=pl.len(), reactive=reactive.any())
            self.days.append(days.collect())

    def remarks(self) -> Iterator[Caution]:
        if not self.days:
            return
        first, last, count = min(self.span), max(self.span), pl.col("count").sum()
        if last - first < (_WHOLE_DAY - 1) * timedelta(minutes=30):
            return
        edges = ((first + _INTO_THE_DAY).date(), (last - _INTO_THE_DAY).date())
        on_edges = (pl.col("count").filter(pl.col("settlement_date") == day).sum() >= _WHOLE_DAY for day in edges)
        meters = pl.concat(self.days).group_by("mpan")
        found = meters.agg(
            pl.col("reactive").any(),
            at_edge=pl.any_horizontal(on_edges),
            always=count > (last - first) // timedelta(minutes=30),
        ).sort("mpan")
        for rows, where in (
            (found.filter("always", "reactive"), "throughout, beside reactive readings,"),
            (found.filter("at_edge", always=False), "for the whole of its first or last day"),
        ):
            if rows.height:
                text = f"import_kwh is zero {where} for MPAN {some_of(rows['mpan'])}"
                fix = "Zeros replace earlier readings: if they stand for no reading, empty those cells"
                yield Caution(f"{text}. {fix}", SITE_READINGS.name)


def scattered(days: set[date]) -> Iterator[Caution]:
    """Days that lie months apart, and would follow one another with the day and the month exchanged."""

    def runs(some: set[date]) -> int:
        numbers = {day.toordinal() for day in some}
        return sum(number - 1 not in numbers for number in numbers)

    exchanged = {day.replace(month=day.day, day=day.month) if day.day <= 12 else day for day in days}
    if days and 2 * runs(exchanged) <= runs(days):
        text = f"its dates were read as scattered days from {min(days)} to {max(days)}"
        other = f"With the day and month exchanged they run from {min(exchanged)} to {max(exchanged)}"
        fix = f"if that is meant, write them like 2024-04-01 or set {DATE_ORDER.name}"
        yield Caution(f"{text}. {other}: {fix}", SITE_READINGS.name)
