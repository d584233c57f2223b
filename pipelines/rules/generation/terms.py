"""The tariffs and TEC that a station is charged on, as known on each date: the rows of `station_terms`."""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from fractions import Fraction
from itertools import groupby, pairwise

from pipelines.core.calendar import month_of, month_starts
from pipelines.core.facts import Row, as_at
from pipelines.core.workings import Working
from pipelines.rules.generation.capacity import KW_IN_MW, highest_tec
from pipelines.rules.generation.load_factors import Alf
from pipelines.rules.generation.register import Register
from pipelines.rules.generation.wider import wider_tariff, wider_working

MONTHS = 12


def _usable_from(row: Row) -> date:
    first: date = max(row["effective_from"], row["known_from"])
    return first


def monthly_rows(tariffs: Sequence[Row], year: str, day: date, errors_through: date) -> list[Row]:
    """A zone's row for each month as known on a day, or none if April has none.

    A revision counts from its own month, and a manifest error's correction only if identified by `errors_through`.
    """
    usable = [
        row for row in tariffs if _usable_from(row) <= (min(day, errors_through) if row["manifest_error"] else day)
    ]
    usable.sort(key=lambda row: (row["effective_from"], row["known_from"]))
    started = [[row for row in usable if row["effective_from"] <= month] for month in month_starts(year)]
    return [rows[-1] for rows in started] if started[0] else []


def station_terms(register: Register, station_id: str, tariffs: Sequence[Row], as_of: date) -> Iterator[Row]:
    """`tariffs` is every version of the year's `generation_tariffs`."""
    versions, tec = register.stations.get(station_id, []), register.tec.get(station_id, [])
    tariffs = [row for row in tariffs if any(row["generation_zone"] == s["generation_zone"] for s in versions)]
    changes = {*register.alf_dates, *map(_usable_from, (*tariffs, *tec))}
    dates = sorted({max(day, register.start) for day in (register.start, *changes) if day <= as_of})
    found = ((day, list(_terms_on(register, station_id, tariffs, day))) for day in dates)
    spans = [next(same) for _, same in groupby(found, key=lambda dated: dated[1])]
    for (known_from, rows), (known_to, _) in pairwise([*spans, (date.max, [])]):
        key = {"financial_year": register.year, "station_id": station_id}
        yield from (key | {"known_from": known_from, "known_to": known_to} | row for row in rows)


def _terms_on(register: Register, station_id: str, tariffs: Sequence[Row], day: date) -> Iterator[Row]:
    common: Row = {"errors_from": date.min, "errors_to": date.max, "in_limit_gbp_per_kw": 0}
    if tec := highest_tec(as_at(register.tec.get(station_id, []), day), register.year, day):
        kw, since = tec["tec_mw"] * KW_IN_MW, f"in effect from {tec['effective_from']}"
        working = Working("Highest TEC in the year so far", kw, "kW", formula=since, files=[tec["file_number"]])
        common |= {"tec_kw": kw, "tec_working": working}
    station = register.station(station_id, day)
    if station is None:
        missing = f"No zone, class or local tariff for {station_id}: supply its row of stations."
        yield from (
            common | {"component": name, "missing": missing} for name in ("generation_wider", "generation_local")
        )
        return
    zone, local = station["generation_zone"], station["local_gbp_per_kw"]
    common["generation_zone"] = zone
    yield common | {
        "component": "generation_local",
        "rate_sum": MONTHS * local,
        "in_limit_gbp_per_kw": station["local_in_limit_gbp_per_kw"] or 0,
        "rate_working": Working("Local tariff", local, "GBP/kW", files=[station["file_number"]]),
    }
    tariffs = [row for row in tariffs if row["generation_zone"] == zone]
    alf = register.alf(station, day)
    published = monthly_rows(tariffs, register.year, day, date.min)
    errors = sorted({_usable_from(row) for row in tariffs if row["manifest_error"] and _usable_from(row) <= day})
    for first, last in zip([date.min, *errors], [*(error - timedelta(1) for error in errors), date.max], strict=True):
        wider = _wider(station, alf, monthly_rows(tariffs, register.year, day, first), published)
        yield common | {"component": "generation_wider", "errors_from": first, "errors_to": last} | wider


def _wider(station: Row, alf: Alf | str, months: Sequence[Row], published: Sequence[Row]) -> Row:
    zone, plant_class = station["generation_zone"], station["plant_class"]
    no_tariff = [] if months else [f"No wider tariff: supply generation_tariffs from 1 April for zone {zone}."]
    if isinstance(alf, str):
        return {"missing": " ".join([*no_tariff, alf])}
    if no_tariff:
        return {"missing": no_tariff[0]}
    rates, before = ([wider_tariff(row, plant_class, alf.value) for row in rows] for rows in (months, published))
    total = sum(rates, Fraction(0))
    parts = [
        wider_working(
            f"From {month_of(row['effective_from'])}, for {len(list(run))} months", row, plant_class, alf.value
        )
        for row, run in groupby(months)
    ]
    label, formula = f"Wider tariff, zone {zone}", "the mean of the twelve months' tariffs"
    return {
        "rate_sum": total,
        "rate_error": max((abs(new - old) for new, old in zip(rates, before, strict=False)), default=None),
        "rate_working": Working(
            label,
            total / MONTHS,
            "GBP/kW",
            formula=formula,
            parts=[*parts, alf.working],
            files=[station["file_number"]],
        ),
    }
