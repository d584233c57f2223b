"""Warnings about classes that a `class_volumes` file lacks, which only other files can show."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date

from pipelines.core.facts import Row
from pipelines.core.held_classes import HeldClasses, days_of, series_of, unit_key
from pipelines.core.wording import some_of
from pipelines.workspace.facts import scan
from pipelines.workspace.query import open_duckdb
from pipelines.workspace.store import Store, StoredFile
from schemas.demand import DEMAND_FORECASTS
from schemas.settlement import SUPPLIER_VOLUMES

# For each unit, run and day, and then each measurement class, the files that give it. The last one counts.
_Days = dict[tuple[str, str, date], dict[str, list[tuple[StoredFile, HeldClasses]]]]


def class_warnings(store: Store, built: Sequence[str]) -> Iterator[Row]:
    for year in built:
        files = {f.number: f for f, p in store.counted() if p.table == SUPPLIER_VOLUMES.name and p.year == year}
        start, end = date(int(year[:4]), 4, 1), date(int(year[:4]) + 1, 3, 31)
        days: _Days = defaultdict(lambda: defaultdict(list))
        for file in sorted(files.values(), key=lambda file: (file.entry, file.number)):
            for held in file.classes:
                unit, run, letter = series_of(held)
                for day in (day for day in days_of(held) if start <= day <= end):
                    days[unit, run, day][letter].append((file, held))
        for label, text in (*_replaced(days), *_without_export(store, year, days)):
            yield {"financial_year": year, "table_name": SUPPLIER_VOLUMES.name, "warning": text, "file": label}


def _replaced(days: _Days) -> Iterator[tuple[str, str]]:
    lost = defaultdict(list)
    for (_, _, day), by_letter in days.items():
        for *earlier, (file, held) in by_letter.values():
            for other, had in earlier:
                if other.origin != file.origin and (classes := set(had["classes"]) - set(held["classes"])):
                    lost[file.label, other.label].append((held["unit"], day, classes))
    for (label, other_label), found in lost.items():
        names = sorted({name for _, _, classes in found for name in classes}, key=lambda name: (len(name), name))
        yield (
            label,
            f"It replaces the volumes in {other_label} for {_where([(unit, day) for unit, day, _ in found])}, and "
            f"lacks that file's class {', '.join(names)}, which therefore counts as nothing. Files are never added to "
            "each other: put all the classes of a unit's half hour in one file, with 0 where there was none.",
        )


def _without_export(store: Store, year: str, days: _Days) -> Iterator[tuple[str, str]]:
    bare = {
        key: [given[-1] for given in by_letter.values()]
        for key, by_letter in days.items()
        if not any(held["has_export"] for given in by_letter.values() for _, held in given)
    }
    if not bare:
        return
    with open_duckdb() as db:
        metered = db.sql(f"""
            select distinct bm_unit_id, run_type, settlement_date from ({scan(store, SUPPLIER_VOLUMES, [year])})
            where hh_embedded_export_mwh > 0 and year(settlement_date - interval 3 month) = {year[:4]}
        """).fetchall()
        forecasts = scan(store, DEMAND_FORECASTS, [year])
        query = f"""
            select bm_unit_id, hh_embedded_export_kw <> 0 from ({forecasts}) where financial_year = '{year}'
            order by received_date, file_number
        """
        is_forecast = {unit_key(unit): given for unit, given in (db.sql(query).fetchall() if forecasts else ())}
    exported = {(unit_key(unit), run, day) for unit, run, day in metered}
    exporters = {unit for unit, _, _ in exported}
    lacking = defaultdict(list)
    for (unit, run, day), given in bare.items():
        if (unit, run, day) not in exported and (unit in exporters or is_forecast.get(unit)):
            file, held = max(given, key=lambda pair: pair[1]["measurement_class"])
            sign = "other days or runs have" if unit in exporters else "the latest forecast has"
            lacking[file.label, sign].append((held["unit"], day))
    for (label, sign), found in lacking.items():
        yield (
            label,
            f"It has no class of HH export for {_where(found)}, so export counts as nothing there, although {sign} "
            "some. Give the classes of export in the same file, with 0 if there was none.",
        )


def _where(found: Sequence[tuple[str, date]]) -> str:
    days = sorted({day for _, day in found})
    when = f"on {days[0]}" if len(days) == 1 else f"on {len(days):,} days from {days[0]} to {days[-1]}"
    return f"{some_of(sorted({unit for unit, _ in found}))} {when}"
