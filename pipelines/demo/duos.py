"""A made-up distributor in the Midlands, and one supplier's sites: among them an EHV site, and three that migrate."""

from collections.abc import Iterator
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import polars as pl

from pipelines.core.calendar import add_months, year_start
from pipelines.demo.market import AS_OF, YEARS, daily_wander, half_hours, save, seeded
from schemas.duos import RATES
from schemas.duos_ehv import EHV_RATES
from schemas.duos_values import check_digit

Rows = Iterator[dict[str, object]]

_USER = "DEMO-BIRCH"
_AREA = {"gsp_group": "_E", "distributor_id": "14"}
_FIRST_DAY = year_start(YEARS[1])
_CORRECTED_DAY, _CORRECTION_KNOWN = date(2025, 7, 15), date(2025, 9, 8)
# Each site's typical and idle kWh in a half hour.
_LOADS = {
    "DEMO-WORKS": (58, 14),
    "DEMO-BAKERY": (19, 5),
    "DEMO-GARAGE": (11, 2),
    "DEMO-SURGERY": (8, 1.5),
    "DEMO-SOLAR": (40, 0),
    "DEMO-FOUNDRY": (2100, 450),
}
_MIGRATIONS = {"DEMO-BAKERY": date(2024, 5, 1), "DEMO-GARAGE": date(2024, 10, 1), "DEMO-SURGERY": date(2025, 12, 1)}


def _mpan(site: str) -> str:
    digits = f"14{list(_LOADS).index(site) + 1:010}"
    return f"{digits}{check_digit(digits)}"


def write(folder: Path) -> None:
    save(folder / "duos-tariffs.csv", _tariffs())
    save(folder / "duos-time-bands.csv", _time_bands())
    save(folder / "duos-ehv-sites.csv", _ehv_sites())
    save(folder / "duos-super-red.csv", _super_red())
    save(folder / "sites.csv", _sites())
    save(folder / "ct-migrations.csv", _migrations())
    readings = pl.concat(map(_readings, _LOADS))
    save(folder / "site-readings.csv", readings)
    day = readings.filter(mpan=_mpan("DEMO-WORKS"), settlement_date=_CORRECTED_DAY)
    corrected = day.with_columns(pl.col("import_kwh") * 0.6, known_date=_CORRECTION_KNOWN)
    save(folder / "site-readings-corrected.csv", corrected)


def _tariffs() -> Rows:
    tariffs: dict[str, tuple[str, tuple[float, ...]]] = {
        "Domestic Aggregated or CT with Residual": ("1", (9.6, 1.5, 0.22, 12)),
        "LV Generation Site Specific": ("G01", (-6.4, -1.05, -0.15, 0, 0, 0, 0.2)),
    }
    for band in range(1, 5):
        tariffs[f"Non-Domestic Aggregated or CT Band {band}"] = (f"N0{band}", (9.4, 1.5, 0.22, 12 + 5 * band**2))
        tariffs[f"LV Site Specific Band {band}"] = (f"L0{band}", (6.3, 0.95, 0.13, 30 + 95 * band, 5.2, 7.9, 0.21))
    for year, level in zip(YEARS[1:], (1, 1.06), strict=True):
        for name, (llfcs, rates) in tariffs.items():
            columns = {rate.name: level * value for rate, value in zip(RATES, rates, strict=False)}
            yield {**_AREA, "effective_from": year_start(year), "tariff": name, "llfcs": llfcs, **columns}


def _time_bands() -> Rows:
    weekdays = {"red_times": "16:00-19:00", "amber_times": "07:30-16:00 19:00-21:00", "green_times": "21:00-07:30"}
    for year in YEARS[1:]:
        for days, times in (("weekdays", weekdays), ("weekends", {"green_times": "00:00-24:00"})):
            yield {**_AREA, "supply": "metered", "days": days, "effective_from": year_start(year), **times}


def _ehv_sites() -> Rows:
    site = {**_AREA, "name": "Example Foundry", "flow": "import", "meters": _mpan("DEMO-FOUNDRY"), "residual_band": 1}
    for year, level in zip(YEARS[1:], (1, 1.06), strict=True):
        rates = {rate.name: level * pence for rate, pence in zip(EHV_RATES, (1.25, 4800, 1.5, 1.5), strict=True)}
        yield site | {"effective_from": year_start(year), "llfc": "E01", **rates}


def _super_red() -> Rows:
    for year in YEARS[1:]:
        first = year_start(year).replace(month=11)
        winter = {"effective_from": first, "effective_to": add_months(first, 4) - timedelta(1)}
        yield {**_AREA, "days": "weekdays", **winter, "super_red_times": "16:00-19:00"}


def _sites() -> Rows:
    by_class = {"measurement_class": "A", "metering": "ct", "voltage": "LV", "domestic": False, "residual_band": 4}
    rows: list[tuple[str, date, dict[str, object]]] = [
        ("DEMO-WORKS", _FIRST_DAY, {"llfc": "L02", "mic_kva": 135}),
        ("DEMO-WORKS", date(2025, 6, 16), {"llfc": "L02", "mic_kva": 150}),
        ("DEMO-SOLAR", _FIRST_DAY, {"llfc": "G01"}),
        ("DEMO-FOUNDRY", _FIRST_DAY, {"llfc": "E01", "mic_kva": 5000}),
        *((site, _FIRST_DAY, by_class) for site in _MIGRATIONS),
    ]
    for site, start, values in rows:
        shared = {"gsp_group": _AREA["gsp_group"], "site_id": site, "user_id": _USER}
        yield {"mpan": _mpan(site), "effective_from": start, **shared, **values}


def _migrations() -> Rows:
    for number, (site, day) in enumerate(_MIGRATIONS.items(), 1):
        yield {
            "mpan": _mpan(site),
            "migration_date": day,
            "reason": "MHHS",
            "site_address": f"{number} Example Street",
            "meter_serial_numbers": f"DEMO{number:04}",
            "distributor_contact": "capacity@example.com",
            "customer_contact": f"{site.lower()}@example.com",
        }


def _readings(site: str) -> pl.DataFrame:
    frame, (busy, idle) = half_hours(), _LOADS[site]
    hour = (frame["settlement_period"].to_numpy() - 0.5) / 2
    winter = np.cos(2 * np.pi * (frame["settlement_date"].dt.ordinal_day().to_numpy() - 10) / 365.25)
    is_open = frame["settlement_date"].dt.weekday().to_numpy() <= 5
    noise = 1 + 0.04 * daily_wander(site, 5) + 0.03 * seeded(site).standard_normal(frame.height)
    if site == "DEMO-SOLAR":
        active = busy * (0.6 - 0.4 * winter) * np.clip(1 - ((hour - 12.5) / (6 - 2 * winter)) ** 2, 0, None) * noise
    else:
        active = (idle + (busy - idle) * is_open * np.exp(-(((hour - 13) / 5.5) ** 4))) * (1 + 0.1 * winter) * noise
    is_export = site == "DEMO-SOLAR"
    return frame.with_columns(
        mpan=pl.lit(_mpan(site)),
        import_kwh=active * (not is_export),
        export_kwh=active * is_export,
        reactive_import_kvarh=active * (0.2 + 0.2 * is_open),
        reactive_export_kvarh=0.0,
    ).filter(pl.col("settlement_date").is_between(_FIRST_DAY, AS_OF - timedelta(1)))
