"""What the demo's sites need for their TNUoS and BSUoS: typed loss factors, a D0265 file, and more tariffs."""

import zipfile
from collections.abc import Iterator
from datetime import date
from pathlib import Path

from pipelines.core import calendar
from pipelines.demo.market import YEARS, save

Rows = Iterator[dict[str, object]]

_DISTRIBUTOR = "MIDE"
_LOW_VOLTAGE = ("G01", *(f"{kind}0{band}" for kind in "LN" for band in range(1, 5)))
# At night, by day, and on winter weekday evenings.
_FACTORS = dict.fromkeys(_LOW_VOLTAGE, ("1.062", "1.074", "1.096")) | {"E01": ("1.008", "1.010", "1.013")}
_RESIDUAL_RATES = {"LV_NoMIC_4": 1.7, "LV1": 3.3, "LV3": 8.9, "LV4": 19.5, "EHV1": 135.0}
# Like the rest of the demo's, they are far below NESO's.
_BSUOS_TARIFFS = (("2024-04-01", "2025-03-31", "0.44"), ("2025-04-01", "2025-09-30", "0.46"))


def write(folder: Path) -> None:
    save(folder / "line-loss-factors.csv", _typed(YEARS[1]))
    records = list(_records(YEARS[2]))
    with zipfile.ZipFile(folder / "d0265.zip", "w") as archive:
        text = "\n".join([*records, f"ZPT|{len(records) + 1}|0\n"])
        archive.writestr(zipfile.ZipInfo("loss-factors.ptf"), text, zipfile.ZIP_DEFLATED)
    save(folder / "more-residual-tariffs.csv", _residual_tariffs())
    headings = ("effective_from", "effective_to", "bsuos_tariff_gbp_per_mwh")
    save(folder / "more-bsuos-tariffs.csv", (dict(zip(headings, tariff, strict=True)) for tariff in _BSUOS_TARIFFS))


def _typed(year: str) -> Rows:
    first = calendar.year_start(year)
    winter = {"effective_from": first.replace(month=11), "effective_to": date(first.year + 1, 2, 28)}
    for llfc, (night, day, peak) in _FACTORS.items():
        shared = {"distributor_id": _DISTRIBUTOR, "llfc": llfc, "effective_from": first, "effective_to": None}
        yield shared | {"days": None, "times": None, "loss_factor": day}
        yield shared | {"days": None, "times": "00:00-07:00", "loss_factor": night}
        yield shared | winter | {"days": "weekdays", "times": "16:00-19:00", "loss_factor": peak}


def _records(year: str) -> Iterator[str]:
    def level(day: date, period: int) -> int:
        hour = calendar.period_start(day, period).astimezone(calendar.UK).hour
        return 2 if day.month in (11, 12, 1, 2) and day.weekday() < 5 and 16 <= hour < 19 else int(hour >= 7)

    days = calendar.days(calendar.year_start(year), calendar.year_end(year))
    levels = {day: [level(day, period + 1) for period in range(calendar.periods_in_day(day))] for day in days}
    yield f"ZHD||D0265001|R|{_DISTRIBUTOR}|G|DEMO|{int(year[:4]) - 1}1001120000||||OPER"
    yield f"DIS|{_DISTRIBUTOR}"
    for llfc, factors in _FACTORS.items():
        yield f"LLF|{llfc}"
        for day, own in levels.items():
            yield f"SDT|{day:%Y%m%d}"
            yield from (f"SPL|{period}|{factors[at]}" for period, at in enumerate(own, 1))


def _residual_tariffs() -> Rows:
    for year, level in zip(YEARS[1:], (1, 1.25), strict=True):
        for band, rate in _RESIDUAL_RATES.items():
            yield {"financial_year": year, "band": band, "gbp_per_site_day": f"{rate * level:.6f}"}
