"""Adds up `class_volumes`, in whatever shape they were read, into `supplier_volumes`."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import polars as pl

from pipelines.core.errors import Refusal
from pipelines.core.held_classes import HeldClasses
from pipelines.core.wording import some_of
from pipelines.parameters.consumption_classes import CLASSES
from pipelines.readers.batch import Batch, Caution, Note
from pipelines.readers.cells import to_batch
from pipelines.readers.door import refuse
from schemas.consumption_classes import CLASS_VOLUMES, OWN_CLASSES, class_id, class_meaning
from schemas.settings import Settings
from schemas.settlement import SUPPLIER_VOLUMES
from schemas.validation import first_fault

_DAY = ("bm_unit_id", "settlement_date", "run_type", "run_date")
_MWH, _VOLUME = pl.col("corrected_mwh"), pl.col("volume")


def classes_added_up(items: Iterable[Batch | Note], settings: Settings) -> Iterator[Batch | Note]:
    """A half hour's classes can be anywhere in a table, so its rows are held until its end."""
    held: list[pl.DataFrame] = []
    for item in items:
        if isinstance(item, Batch) and item.table is CLASS_VOLUMES:
            refuse(item, first_fault(CLASS_VOLUMES, item.rows))
            held.append(_classified(item.rows, settings))
        else:
            yield item
    if held:
        rows = _each_once(pl.concat(held))
        _require_same_periods(rows)
        _require_magnitudes(rows)
        yield from _lacking_a_part(rows)
        yield replace(to_batch(SUPPLIER_VOLUMES, _totals(rows)), classes=_held(rows))


def _meanings(settings: Settings) -> dict[str, tuple[str, str, bool | None]]:
    """Each class's volume and measurement class, and whether it is of losses, where that is known."""
    usual = {
        str(number): (*meaning, is_loss)
        for meaning, parts in CLASSES.items()
        for is_loss, numbers in zip((False, True), parts, strict=True)
        for number in numbers
    }
    return usual | {class_id(name): (*class_meaning(text), None) for name, text in settings[OWN_CLASSES].items()}


def _classified(rows: pl.DataFrame, settings: Settings) -> pl.DataFrame:
    meanings, written = _meanings(settings), rows["ccc_id"].unique(maintain_order=True).to_list()
    if unknown := [name for name in written if class_id(name) not in meanings]:
        raise Refusal(
            f"class {some_of(name[:20] for name in unknown)} is not known: say what it is under [{OWN_CLASSES.name}] "
            'in settings.toml, such as 108 = "hh_import F"',
            line=rows.filter(ccc_id=unknown[0])["line"][0],
            column="ccc_id",
        )
    text = dict.fromkeys(("ccc_id", "class", "volume", "measurement_class"), pl.String)
    known = [(name, class_id(name), *meanings[class_id(name)]) for name in written]
    table = pl.DataFrame(known, schema=text | {"is_loss": pl.Boolean}, orient="row")
    joined = rows.join(table, "ccc_id", maintain_order="left").drop("ccc_id")
    return joined.cast({pl.String: pl.Categorical})


def _each_once(rows: pl.DataFrame) -> pl.DataFrame:
    key = [*_DAY, "settlement_period", "class"]
    if rows.select(key).n_unique() == rows.height:
        return rows
    rows = rows.unique([*key, "corrected_mwh"], keep="first", maintain_order=True)
    again = rows.with_columns(first=pl.col("line").first().over(key)).filter(~pl.struct(key).is_first_distinct())
    for line, first, name in again.select("line", "first", "class").head(1).rows():
        cause = f"it gives class {name} another volume for the unit, half hour and run of line {first}. Remove one"
        raise Refusal(cause, line=line, column="corrected_mwh")
    return rows


def _require_same_periods(rows: pl.DataFrame) -> None:
    """A class that stops part of the way through a day would leave the day looking whole, and too small."""
    in_day = rows.group_by(_DAY).agg(in_day=pl.col("settlement_period").n_unique())
    short = (
        rows.group_by(*_DAY, "class")
        .agg(pl.col("line").max(), periods=pl.len())
        .join(in_day, _DAY, nulls_equal=True)
        .filter(pl.col("periods") < pl.col("in_day"))
    )
    for row in short.sort("line").head(1).to_dicts():
        raise Refusal(
            f"class {row['class']} has only {row['periods']} of the {row['in_day']} half hours that other classes "
            f"have for {row['bm_unit_id']} on {row['settlement_date']} ({row['run_type']}). The file may be cut off: "
            "give every half hour, with 0 where there was none",
            line=row["line"],
        )


def _require_magnitudes(rows: pl.DataFrame) -> None:
    """An NHH volume can be negative in one half hour. Over a whole file, it shows that the volumes have signs."""
    is_signed = _VOLUME.is_in(["hh_import", "hh_export"]) | (_MWH.sum().over("volume") < 0)
    half_hour = (*_DAY, "settlement_period", "volume", "measurement_class")
    if (rows["corrected_mwh"] < 0).any():
        negative = rows.filter(is_signed, _MWH < 0, _MWH.sum().over(half_hour) < 0)
        for line, name, volume in negative.select("line", "class", "volume").head(1).rows():
            cause = f"class {name} is {volume}, and is negative: give import and export alike as positive volumes"
            raise Refusal(cause, line=line, column="corrected_mwh")


def _lacking_a_part(rows: pl.DataFrame) -> Iterator[Caution]:
    is_loss = pl.col("is_loss")
    days = (
        rows.group_by(*_DAY, "volume", "measurement_class")
        .agg(pl.col("line").min(), is_loss.first(), parts=is_loss.n_unique(), has_volume=(_MWH != 0).any())
        .filter("has_volume", is_loss.is_not_null(), parts=1)
    )
    kinds = days.sort("line").unique(["volume", "measurement_class", "is_loss"], keep="first", maintain_order=True)
    for row in kinds.to_dicts():
        has, lacks = ("line losses", "energy") if row["is_loss"] else ("energy", "line losses")
        classes = CLASSES[row["volume"], row["measurement_class"]][not row["is_loss"]]
        yield Caution(
            f"{row['bm_unit_id']} has {has} and no {lacks} for {row['volume']} of measurement class "
            f"{row['measurement_class']} on {row['settlement_date']}, so its volume is probably too small: give the "
            f"classes of {lacks} ({', '.join(map(str, classes))}) in the same file",
            SUPPLIER_VOLUMES.name,
            row["line"],
        )


def _held(rows: pl.DataFrame) -> list[HeldClasses]:
    series, day = ("bm_unit_id", "run_type", "measurement_class"), pl.col("settlement_date")
    spans = (
        rows.select(*series, day, "class", "volume")
        .unique()
        .cast({pl.Categorical: pl.String})
        .group_by(*series, day)
        .agg(pl.col("class").sort().str.join("\n"), has_export=_VOLUME.eq("hh_export").any())
        # Consecutive days are all the same number of days ahead of their rank.
        .with_columns(span=day.cast(pl.Int64) - day.rank("dense").over(*series, "class").cast(pl.Int64))
        .group_by(*series, "class", "has_export", "span")
        .agg(first=day.min(), last=day.max())
        .sort(*series, "first")
    )
    return [
        HeldClasses(
            unit=unit,
            run_type=run,
            measurement_class=letter,
            first_day=str(first),
            last_day=str(last),
            classes=classes.split("\n"),
            has_export=has_export,
        )
        for unit, run, letter, classes, has_export, _, first, last in spans.rows()
    ]


def _totals(rows: pl.DataFrame) -> pl.DataFrame:
    def total(volume: str) -> pl.Expr:
        return pl.when(_VOLUME.eq(volume)).then(_MWH).sum()

    key = (*_DAY, "measurement_class", "settlement_period")
    totals = rows.group_by(key).agg(
        pl.col("line").min(),
        hh_gross_demand_mwh=total("hh_import"),
        hh_embedded_export_mwh=total("hh_export"),
        nhh_demand_mwh=total("nhh_import") - total("nhh_export"),
    )
    return totals.cast({pl.Categorical: pl.String}).sort(key)
