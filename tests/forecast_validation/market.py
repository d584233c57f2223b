"""Half-hourly inputs that hold the four worked examples of UoSCM-M-12, and users whose forecasts are tested.

Every half hour that a rule must ignore has a large decoy volume. All data arrives on the dates in `ARRIVALS`.
"""

from datetime import date
from decimal import Decimal

import polars as pl

from pipelines.core.calendar import days, periods_in_day

DECOY = Decimal(77)
TRIADS = {
    date(2003, 3, 20): [date(2002, 12, 10), date(2003, 1, 8), date(2003, 2, 4)],
    date(2004, 3, 5): [date(2003, 12, 8), date(2004, 1, 28), date(2004, 2, 25)],
}
LEGS = {leg for legs in TRIADS.values() for leg in legs}
TRIAD_PERIOD = 36
# The last settlement day of each delivery, and its date. The examples have data to 15 February and to 15 May.
ARRIVALS = {
    date(2004, 2, 15): date(2004, 3, 9),
    date(2004, 4, 15): date(2004, 4, 30),
    date(2004, 5, 15): date(2004, 5, 28),
    date(2004, 6, 10): date(2004, 6, 29),
    date(2004, 7, 10): date(2004, 7, 29),
    date(2004, 8, 15): date(2004, 8, 30),
    date(2004, 9, 10): date(2004, 9, 29),
}
END = max(ARRIVALS)
JOINED = date(2003, 7, 1)
YEAR_2002, YEAR_2003, YEAR_2004 = date(2002, 4, 1), date(2003, 4, 1), date(2004, 4, 1)


def spread(first, last, total_kwh):
    """Each day's MWh, adding up exactly to the total."""
    span = list(days(first, last))
    share = total_kwh // len(span)
    return {day: Decimal(share + (total_kwh - share * len(span)) * (day == last)) / 1000 for day in span}


def half_hours(first, last, weekday_kw, triad_kw, evening_mwh):
    """(day, period, HH MWh, NHH MWh). `weekday_kw` and `triad_kw` are by the calendar year in which a year starts."""
    for day in days(first, last):
        year = day.year - (day.month < 4)
        for period in range(1, periods_in_day(day) + 1):
            hh = DECOY
            if period == 35 and day.weekday() < 5:
                hh = Decimal(weekday_kw[year]) / 2000
            if period == TRIAD_PERIOD and day in LEGS:
                hh = Decimal(triad_kw[year]) / 2000
            share = {33: Decimal("0.25"), 38: Decimal("0.75")}.get(period, 0)
            yield day, period, hh, share * evening_mwh.get(day, Decimal(1)) if 33 <= period <= 38 else DECOY


def volumes(rows, prefix="", run_type="SF", run_date=None, **constants):
    """Export is a tenth of gross demand throughout."""
    names = ["hh_gross_demand_mwh", "hh_embedded_export_mwh", "nhh_demand_mwh"]
    arrival = {day: min(on for last, on in ARRIVALS.items() if day <= last) for day in days(YEAR_2002, END)}
    frame = pl.DataFrame(
        [
            (day, period, run_date or arrival[day], f"{hh:f}", f"{hh / 10:f}", f"{nhh:f}")
            for day, period, hh, nhh in rows
        ],
        ["settlement_date", "settlement_period", "run_date", *(prefix + name for name in names)],
        orient="row",
    )
    return frame.with_columns(run_type=pl.lit(run_type), **{name: pl.lit(v) for name, v in constants.items()})


def supplier_volumes():
    existing_nhh = (
        spread(YEAR_2003, date(2003, 5, 15), 4_000_000)
        | spread(date(2003, 5, 16), date(2004, 3, 31), 46_000_000)
        | spread(YEAR_2004, date(2004, 5, 15), 4_400_000)
    )
    new_nhh = spread(date(2004, 6, 10), date(2004, 6, 30), 500) | spread(date(2004, 7, 1), date(2004, 7, 31), 1_000)
    example_i = half_hours(YEAR_2002, END, {2002: 12_000, 2003: 13_200, 2004: 6_600}, {2002: 10_000, 2003: 9_000}, {})
    units = {
        "EXAMPLE-I": example_i,
        "EXAMPLE-II": half_hours(YEAR_2003, END, {2003: 500, 2004: 500}, {2003: 400}, existing_nhh),
        "JOINER": half_hours(JOINED, END, {2003: 200, 2004: 300}, {2003: 400}, dict.fromkeys(days(YEAR_2004, END), 2)),
        "NEW": half_hours(date(2004, 6, 10), END, {2004: 1_000}, {}, new_nhh),
    }
    frames = [volumes(rows, bm_unit_id=unit) for unit, rows in units.items()]
    steady = volumes(half_hours(YEAR_2003, END, {2003: 900, 2004: 900}, {2003: 1_000}, {}))
    frames += [steady.with_columns(bm_unit_id=pl.lit(unit)) for unit in STEADY]
    # A later run doubles the unit's demand in April and May 2004. It arrives between two invoices.
    doubled = half_hours(YEAR_2004, date(2004, 6, 10), {2004: 1_800}, {}, {})
    frames.append(volumes(doubled, run_type="R1", run_date=date(2004, 6, 15), bm_unit_id="RERUN"))
    hole = (pl.col("bm_unit_id") == "HOLE") & (pl.col("settlement_date") == date(2004, 4, 7))
    return pl.concat(frames).filter(~(hole & (pl.col("settlement_period") > 20)))


def system_volumes():
    july = spread(date(2003, 7, 1), date(2003, 7, 31), 2_000_000_000)
    nhh = july | spread(date(2003, 8, 1), date(2004, 3, 31), 18_000_000_000)
    return volumes(half_hours(YEAR_2003, date(2004, 3, 31), {2003: 18_888_888}, {2003: 17_000_000}, nhh), "system_")


# The company forecasts 1,000 kW, 100 kW of export and 366,000 kWh for each of these, which cost
# (1,000 - 100) x £12 + 366,000 x 1p = £14,460, as demand was then charged net. Their own differ only in gross demand.
STEADY = {
    "AT-LIMIT": {"2004-03-01": 759},
    "NOTICED": {"2004-03-01": 758},
    "REPLACED": {"2004-03-01": 500, "2004-08-05": 950},
    "RERUN": {"2004-03-01": 1_000},
    "HOLE": {"2004-03-01": 1_000},
    "SOLD": {"2004-03-01": 500},
}
# The user SOLD passes its one unit to BUYER on 1 July 2004. EXAMPLE-I's forecast is far too low from the start.
JOINERS_AND_LEAVERS = (
    "bm_unit_id,user_id,kind,gsp_group,effective_from\nSOLD,BUYER,supplier,_C,2004-07-01",
    """financial_year,bm_unit_id,received_date,hh_gross_demand_kw,hh_embedded_export_kw,nhh_energy_kwh
    2004/05,SOLD,2004-08-11,810,81,310000
    2004/05,EXAMPLE-I,2004-03-10,1000,0,0""",
    """user_id,event,event_date,termination_date
    SOLD,termination_notice,2004-06-03,2004-06-30
    RERUN,termination_notice,2004-06-03,2004-08-31""",
    "revised_charge,notice_date,effective_date\ntnuos,2004-01-31,2004-04-01",
    "instrument_id,user_id,kind,amount_gbp,valid_from\nCASH,SOLD,escrow,90000,2004-04-01",
)


def inputs(folder):
    """Each unit is its own user. The year before last is not billed, as it has no tariffs."""
    supplier_volumes().write_csv(folder / "volumes.csv")
    system_volumes().write_csv(folder / "system.csv")
    starts = {
        "EXAMPLE-I": YEAR_2002,
        "EXAMPLE-II": YEAR_2003,
        "JOINER": JOINED,
        "NEW": date(2004, 6, 10),
    } | dict.fromkeys(STEADY, YEAR_2003)
    return [
        folder / "volumes.csv",
        folder / "system.csv",
        [
            {"bm_unit_id": unit, "user_id": unit, "kind": "supplier", "gsp_group": "_C", "effective_from": start}
            for unit, start in starts.items()
        ],
        [
            {"settlement_date": leg, "settlement_period": TRIAD_PERIOD, "notified_date": notified}
            for notified, legs in TRIADS.items()
            for leg in legs
        ],
        [
            {
                "financial_year": "2004/05",
                "bm_unit_id": unit,
                "received_date": received,
                "hh_gross_demand_kw": kw,
                "hh_embedded_export_kw": 100,
                "nhh_energy_kwh": 366_000,
            }
            for unit, forecasts in STEADY.items()
            for received, kw in forecasts.items()
        ],
        "effective_from,demand_zone,hh_gbp_per_kw,embedded_export_gbp_per_kw,nhh_p_per_kwh\n2004-04-01,12,12,,1",
        "effective_from,unsecured_credit_cover_gbp\n2004-04-01,1000000",
        """financial_year,user_id,decision_date,decision
        2004/05,REPLACED,2004-05-12,replace
        2004/05,EXAMPLE-I,2004-03-18,replace
        2004/05,SOLD,2004-05-12,replace
        2004/05,MISSPELT,2004-05-12,replace""",
        *JOINERS_AND_LEAVERS,
    ]
