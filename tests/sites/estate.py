"""A dozen made-up sites in London, with round figures, and D0265 files to go with them."""

from datetime import date

from pipelines.core.calendar import days, periods_in_day
from tests.duos import made_up
from tests.duos.made_up import mpan

YEAR = (date(2025, 4, 1), date(2026, 3, 31))
LEGS = (("2025-11-20", 35), ("2026-01-05", 35), ("2026-02-03", 36))


def usual_factor(day, period):
    """1.1, but 1.2 in periods 33 to 38 of the winter."""
    return "1.2" if day.month in (11, 12, 1, 2) and 33 <= period <= 38 else "1.1"


def d0265(llfcs, span=YEAR, factor=usual_factor, distributor="LOND", created="20241001120000", count=0):
    """`count` is what the footer's count is out by."""
    records = [f"ZHD||D0265001|R|{distributor}|G|CAPG|{created}||||OPER", f"DIS|{distributor}"]
    for llfc in llfcs:
        records.append(f"LLF|{llfc}")
        for day in days(*span):
            records.append(f"SDT|{day:%Y%m%d}")
            records += [f"SPL|{period}|{factor(day, period)}" for period in range(1, periods_in_day(day) + 1)]
    return "\n".join([*records, f"ZPT|{len(records) + 1 + count}|1\n"])


def readings(number, kwh, first, last, column="import_kwh", but=(), distributor=12):
    """`but` has another reading, or None, for some days and periods."""
    but, other = dict(but), "export_kwh" if column == "import_kwh" else "import_kwh"
    rows = (
        f"{mpan(number, distributor)},{day},{period},{value},0,0"
        for day in days(date.fromisoformat(first), date.fromisoformat(last))
        for period in range(1, periods_in_day(day) + 1)
        if (value := but.get((str(day), period), kwh)) is not None
    )
    return "\n".join([f"mpan,settlement_date,settlement_period,{column},{other},reactive_import_kvarh", *rows])


def triad(*legs):
    notified = f"{int(legs[0][0][:4]) + 1}-03-28"
    return [{"settlement_date": day, "settlement_period": period, "notified_date": notified} for day, period in legs]


_SITES = (
    (1, "WORKS", "04-01", "", "L01", {}),
    (2, "WORKS", "04-01", "", "527", {}),
    (3, "SHOP", "04-01", "", "N01", {"measurement_class": "G"}),
    (4, "JOINER", "12-01", "", "L01", {}),
    (5, "MOVER", "11-01", "", "L01", {}),
    (5, "MOVER", "12-01", "", "L01", {"energisation_status": "D"}),
    (5, "MOVER", "2026-01-01", "2026-01-31", "L02", {"user_id": "BETA"}),
    (6, "CLASS", "11-01", "", "N01", {"measurement_class": "G"}),
    (6, "CLASS", "2026-01-01", "2026-01-31", "L01", {"measurement_class": "E"}),
    (7, "HOLES", "11-01", "2025-12-31", "L01", {}),
    (8, "LAMPS", "06-01", "2025-06-30", "900", {"measurement_class": "D", "mic_kva": ""}),
    (9, "TYPED", "10-01", "2025-10-31", "S01", {}),
    (10, "UNLISTED", "06-01", "2025-06-30", "L03", {}),
    (11, "STORE", "06-01", "2025-06-30", "L00", {}),
    (70, "QUARRY", "11-01", "2025-11-30", "900", {}),
    (12, "NET", "2017-12-01", "2017-12-31", "L01", {}),
    (13, "NET", "2017-12-01", "2017-12-31", "527", {"export_mpan": "true"}),
    (14, "CAPPED", "2022-01-16", "2022-01-17", "L01", {}),
)


def inputs(harness):
    """Zone 12 charges £6/kW until September and £12 after, pays £3/kW, and takes 1p and then 2p/kWh."""
    sites = [
        {"mpan": mpan(number), "gsp_group": "_C", "site_id": site, "user_id": "ACME", "llfc": llfc, "mic_kva": 900}
        | {"effective_from": first if len(first) > 5 else f"2025-{first}", "effective_to": last, **more}
        for number, site, first, last, llfc, more in _SITES
    ]
    sites.append(
        {"mpan": mpan(15, 27), "gsp_group": "_C", "site_id": "ESTATE", "user_id": "ACME", "llfc": "L01"}
        | {"mic_kva": 900, "effective_from": "2025-06-01", "effective_to": "2025-06-30"}
    )
    year, june = ("2025-04-01", "2026-03-31"), ("2025-06-01", "2025-06-30")
    at_the_triad = dict(zip(LEGS, (100, 200, 330), strict=True))
    reissued = (date(2025, 6, 2), date(2025, 6, 2))
    return [
        made_up.save_workbook(harness.folder / "schedule.xlsx", made_up.sheets()),
        sites,
        readings(1, 10, *year, but=at_the_triad),
        readings(2, 5, *year, "export_kwh"),
        readings(3, 2, *year),
        readings(4, 10, "2025-12-01", "2026-03-31"),
        *(readings(number, 10, "2025-11-01", "2026-01-31") for number in (5, 6)),
        readings(7, 10, "2025-11-01", "2025-12-31", but={LEGS[0]: None}),
        *(readings(number, 10, *june) for number in (8, 10, 11)),
        readings(15, 10, *june, distributor=27),
        readings(9, 10, "2025-10-01", "2025-10-31"),
        readings(70, 1000, "2025-11-01", "2025-11-30"),
        readings(12, 10, "2017-12-01", "2017-12-31"),
        readings(13, 4, "2017-12-01", "2017-12-31", "export_kwh"),
        readings(14, 10, "2022-01-16", "2022-01-17"),
        harness.file(d0265(["L00"], reissued, lambda *_: "1.35", created="20250801090000"), "a-reissue.ptf"),
        harness.file(d0265(["L00", "L01", "L02", "N01", "527", "900"]), "losses.ptf"),
        """
        distributor_id,llfc,effective_from,effective_to,days,times,loss_factor
        LOND,S01,2025-04-01,,,,1.05
        12,S01,2025-04-01,,,01:00-02:00,1.02
        12,S01,2025-10-20,2026-02-28,weekdays,16:00-19:00,1.08
        12,L01,2017-04-01,2022-03-31,,,1.1
        12,527,2017-04-01,,,,1.05
        """,
        """
        effective_from,demand_zone,hh_gbp_per_kw,embedded_export_gbp_per_kw,nhh_p_per_kwh
        2017-04-01,12,50,,6
        2021-04-01,12,55,2,6
        2024-04-01,12,7,2,0.9
        2025-04-01,12,6,3,1
        2025-10-01,12,12,,2
        2025-04-01,13,8,4,1.4
        """,
        """
        financial_year,band,gbp_per_site_day,p_per_kwh,effective_from
        2024/25,LV1,3.1,,
        2025/26,LV1,4,,
        2025/26,LV2,7,,
        2025/26,LV2,8,,2026-01-22
        2025/26,LV3,10,,
        2025/26,LV_NoMIC_1,0.15,,
        2025/26,EHV1,160,,
        2025/26,Unmetered,,1.5,
        """,
        """
        effective_from,effective_to,bsuos_tariff_gbp_per_mwh
        2017-04-01,2018-03-31,3
        2025-04-01,2025-09-30,10
        2025-10-01,2026-03-31,15
        """,
        [
            {"settlement_date": day, "settlement_period": period, "run_type": run}
            | {"bsuos_price_gbp_per_mwh": 50 if period == 35 else price}
            for day in ("2022-01-16", "2022-01-17")
            for run, price in (("SF", 4), ("RF", 5))
            for period in range(1, 49)
        ],
        triad(*LEGS),
        triad(("2017-12-11", 35), ("2018-02-05", 36), ("2018-02-26", 37)),
    ]
