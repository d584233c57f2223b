"""A made-up distributor's schedule, as a workbook and as rows, and readings to bill against it."""

from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from zoneinfo import ZoneInfo

import xlsxwriter

from pipelines.rules.duos.schedules import Schedules
from schemas.duos import RATES, SITES

UK = ZoneInfo("Europe/London")
WEEKDAYS, WEEKENDS = "Monday to Friday \n(Including Bank Holidays)\n", "Saturday and Sunday\nAll Year"

# LLFCs, then red, amber, green, fixed, capacity, exceeded capacity and reactive.
TARIFFS = {
    "Domestic Aggregated or CT with Residual": ("1, 100-102", 12.345, 1.234, 0.123, 10.01, 0, 0, 0),
    "Domestic Aggregated (Related MPAN)": (2, 11.111, 1.111, 0.111, 0, 0, 0, 0),
    "Non-Domestic Aggregated or CT No Residual": ("N00", 10, 1, 0.1, 15, 0, 0, 0),
    **{f"Non-Domestic Aggregated or CT Band {n}": (f"N0{n}", 10, 1, 0.1, 15 + 10 * n, 0, 0, 0) for n in range(1, 5)},
    "Non-Domestic Aggregated (related MPAN)": ("R01", 9, 0.9, 0.09, 0, 0, 0, 0),
    "LV Site Specific No Residual": ("L00", 7.001, 0.703, 0.071, 20, 3.17, 5, 0.297),
    **{f"LV Site Specific Band {n}": (f"L0{n}", 7.001, 0.703, 0.071, 20 + 101.01 * n, 3.17, 5, 0.297) for n in (1, 2)},
    **{f"LV Site Specific Band {n}": (f"L0{n}", 7.001, 0.703, 0.071, 400 * n, 3.17, 5, 0.297) for n in (3, 4)},
    "LV Sub Site Specific Band 1": ("S01", 5.5, 0.45, 0.01, 90, 4.4, 6.6, 0.119),
    "HV Site Specific Band 2": ("H02", 3.9, 0.28, 0.006, 900, 4.9, 7.7, 0.082),
    "Unmetered Supplies": (900, 30.3, 2.64, 1.48, 0, 0, 0, 0),
    "LV Generation Aggregated": (581, -8.683, -0.946, -0.019, 0, 0, 0, 0),
    "LV Generation Site Specific": ("581, 527", -8.683, -0.946, -0.019, 6, 0, 0, 0.198),
}
LDNO_TARIFFS = {
    f"LDNO {boundary}: {name}": ("", rate, 0.5, 0.05, fixed, 0, 0, 0)
    for boundary, rate in (("LV", 8), ("HV", 6))
    for name, fixed in (("Domestic Aggregated or CT with Residual", 7), ("Unmetered Supplies", 0))
}
HEADINGS = [
    "Tariff name",
    "Open LLFCs",
    "PCs",
    *(f"{colour} unit charge\np/kWh" for colour in ("Red/black", "Amber/yellow", "Green")),
    "Fixed charge p/MPAN/day",
    "Capacity charge p/kVA/day",
    "Exceeded capacity charge\np/kVA/day",
    "Reactive power charge\np/kVArh",
    "Closed LLFCs",
]
_EHV_RATES = ("Super Red unit charge (p/kWh)", "fixed charge (p/day)", "capacity charge (p/kVA/day)")
EHV_HEADINGS = [
    *("LLFC", "Import MPANs/MSIDs", "LLFC", "Export MPANs/MSIDs", "Name", "Residual Charging Band"),
    *(f"{flow}\n{rate}" for flow in ("Import", "Export") for rate in (*_EHV_RATES, f"exceeded {_EHV_RATES[2]}")),
]
ANNEX_1 = "Annex 1 LV, HV and UMS charges"
ANNEX_2, ANNEX_6 = "Annex 2 Designated EHV charges", "Annex 6 New or Amended EHV"


def _listed(tariffs):
    return [HEADINGS, *([name, llfcs, 0, *(r or "" for r in rates), ""] for name, (llfcs, *rates) in tariffs.items())]


def sheets(company="London Power Networks", year=2025):
    """Red is 16:00 to 19:00 on weekdays. Amber is the rest of 07:00 to 23:00, and 01:00 to 02:00 at weekends."""
    day, night = "07:00 to 16:00\n19:00 to 23:00", "00.00-07.00\n23.00-00.00"
    winter = WEEKDAYS + "Nov to Feb Inclusive (excluding 22nd Dec to 4th Jan inclusive)"
    summer = WEEKDAYS + "Mar to Oct Inclusive (plus 22nd Dec to 4th Jan inclusive)"
    metered = [
        ["Time periods", "Red Time Band", "Amber Time Band", "", "Green Time Band"],
        [WEEKDAYS + "All Year", "16:00 - 19:00", day, "", night],
        [WEEKENDS, "", "01:00 - 02:00", "", "00:00 - 01:00\n02:00 - 24:00"],
        ["Notes", "All the above times are in UK Clock time", "", "", ""],
    ]
    unmetered = [
        ["", "", "Black Time Band", "Yellow Time Band", "Green Time Band"],
        [winter, "", "16:00 - 19:00", day, night],
        [summer, "", "", "07:00 - 23:00", night],
        [WEEKENDS, "", "", "", "00:00 - 24:00"],
    ]
    bands = [[*left, "", *right] for left, right in zip(metered, unmetered, strict=True)]
    title = [f"{company} - Effective from 1 April {year} - Final LV and HV charges"]
    limits = [["Designated Properties connected at LV, billing with MIC", 1, 80], ["", 2, 150], ["", 3, 231]]
    return {
        ANNEX_1: [["Back to Overview"], title, [], *bands, [], *_listed(TARIFFS)],
        ANNEX_2: [
            ["Time periods", "", "Super Red Time Band"],
            [WEEKDAYS + "June to August Inclusive", "", "11:00 - 14:00"],
            [winter, "", "16:30 to 19:30"],
            ["Notes", "", "All the above times are in UK Clock time"],
            EHV_HEADINGS,
            [777, "MSID 7001", "", "", "A works", 2, 1.5, 5000, 2.5, 2.5],
            [900, f"{mpan(70)};{mpan(71)}", "E01", mpan(72), "A quarry", 1, 0.25, 127.5, 2.25, 3, -0.3, 60, 0.05, 0.05],
            ["H02", "MSID 7002", "", "", "A dam", 0, "-", 100, 1, 1],
        ],
        ANNEX_6: [
            ["Effective from date", *EHV_HEADINGS],
            [f"01/10/{year}", "E02", mpan(73), "", "", "A foundry", 3, 0.2, 900, 2, 2],
            [f"15/01/{year + 1}", 777, "MSID 7001", "", "", "A works", 3, 2, 6000, 3, 4],
            ["Effective from date", *EHV_HEADINGS[:5], "Import LLF period 1"],
            [f"01/10/{year}", "E02", mpan(73), "", "", "A foundry", 1.02],
        ],
        "Annex 4 LDNO charges": _listed(LDNO_TARIFFS),
        "Residual Charging Bands": [["Voltage of Connection", "Band", "Upper Threshold*"], *limits],
        "TNUoS Mapping": [
            ["DUoS Tariff name", "TNUoS Site Charging Band"],
            ["LV Site Specific Band 1", "LV1"],
            ["Unmetered Supplies", "n/a (p/kWh charge)"],
        ],
    }


def save_workbook(path, contents):
    with xlsxwriter.Workbook(path) as book:
        for name, rows in contents.items():
            sheet = book.add_worksheet(name)
            for index, row in enumerate(rows):
                sheet.write_row(index, 0, row)
    return path


def rates(tariff):
    return [Decimal(str(round(rate, 6))) for rate in (TARIFFS | LDNO_TARIFFS)[tariff][1:]]


def tariff_rows(distributor="12", start=date(2025, 4, 1)):
    shared = {"gsp_group": "_C", "distributor_id": distributor, "effective_from": start, "tnuos_band": None}
    return [
        shared
        | {"tariff": name, "llfcs": str(row[0]), "file_number": 1, "line": line}
        | dict(zip((rate.name for rate in RATES), rates(name), strict=True))
        for line, (name, row) in enumerate((TARIFFS | LDNO_TARIFFS).items())
    ]


def schedule():
    other = {"financial_year": "2025/26", "gsp_group": "_C", "distributor_id": "12", "llfc": "777"}
    return Schedules({"tariffs": tariff_rows(), "other_llfcs": [other]}).find("2025/26", "_C", mpan(0))


def mpan(number, distributor=12):
    digits = f"{distributor}{number:010}"
    weights = (3, 5, 7, 13, 17, 19, 23, 29, 31, 37, 41, 43)
    return digits + str(sum(int(digit) * weight for digit, weight in zip(digits, weights, strict=True)) % 11 % 10)


def site(**values):
    known = {"known_from": date.min, "known_to": date.max, "file_number": 1}
    usual = {"mpan": mpan(0), "gsp_group": "_C", "effective_from": date(2025, 4, 1)}
    return dict.fromkeys(SITES.names) | known | usual | values


def half_hours(first, last):
    """The UTC start of each half hour of some UK days."""
    start, end = (
        datetime.combine(date.fromisoformat(day) + timedelta(after), time(), UK).astimezone(UTC)
        for day, after in ((first, 0), (last, 1))
    )
    return [start + timedelta(minutes=30 * n) for n in range((end - start) // timedelta(minutes=30))]


def flat(kwh, period, kvarh=0):
    return dict.fromkeys(half_hours(*period), (Decimal(kwh), Decimal(kvarh), Decimal(0)))


def rows_of(number, readings, active="import_kwh", **more):
    names = (active, "reactive_import_kvarh", "reactive_export_kvarh")
    return [
        {"mpan": mpan(number), "start_utc": start.isoformat(), "import_kwh": 0}
        | dict(zip(names, figures, strict=False))
        | more
        for start, figures in readings.items()
    ]
