"""Independent generators in 2021/22, and a small whole market in the years after it. Each station is its own user."""

from datetime import date
from decimal import Decimal

from pipelines.core.calendar import days, periods_in_day, year_end, year_start

YEAR = "2021/22"
AS_OF = "2025-10-01"
WINTER = ("2021-11-01", "2022-02-28")

# Zone 1 is £12/kW for this class whatever the ALF, and zone 3 is £100/kW times the ALF.
_TARIFFS = """
    effective_from,generation_zone,peak_gbp_per_kw,shared_gbp_per_kw,not_shared_gbp_per_kw,adjustment_gbp_per_kw,\
known_date,manifest_error
    2021-04-01,1,13,0,0,-1,,
    2021-04-01,2,-6,0,0,0,,
    2021-04-01,3,0,100,0,0,,
    2021-04-01,4,12,0,0,0,,
    2021-10-01,4,24,0,0,0,,
    2021-04-01,5,12,0,0,0,,
    2021-04-01,5,12.5,0,0,0,2021-09-15,true
    2021-04-01,6,12,0,0,0,,
    2021-04-01,6,12.4,0,0,0,2021-09-15,true
    2022-04-01,1,12,0,0,0,,
    2023-04-01,1,12,0,0,0,,
    2024-04-01,1,12,0,0,0,,
    2025-04-01,1,12,0,0,0,,
"""
_ZONES = {"RISE": 1, "SOLD": 1, "NO_TEC": 1, "PEAKS": 2, "LATE": 2, "NO_WINTER": 2, "HISTORY": 3, "NO_ALF": 3}
_ZONES |= {"REVISED": 4, "MATERIAL": 5, "SLIGHT": 6, "NO_TARIFF": 9, "DATED": 3}
_MARKET_YEARS = ("2022/23", "2023/24", "2024/25", "2025/26")
YEARS = (YEAR, *_MARKET_YEARS)
# Three peaks: the second highest is only nine clear days from the highest, which is over the TEC of 10 MW.
_PEAKS = {date(2021, 12, 1): 7, date(2021, 12, 11): 5, date(2021, 12, 12): 4.5, date(2022, 2, 28): 3.5}


def half_hours(unit, first, last, run_type="SF", run_date="", **values):
    """Each value is a figure, or a function of the day and period."""
    return [
        {"settlement_date": day, "settlement_period": period, "run_type": run_type, "run_date": run_date}
        | {"bm_unit_id": unit}
        | {name: value(day, period) if callable(value) else value for name, value in values.items()}
        for day in days(date.fromisoformat(str(first)), date.fromisoformat(str(last)))
        for period in range(1, periods_in_day(day) + 1)
    ]


def supplied(unit, first, last, hh=1, **run):
    return half_hours(unit, first, last, **run, hh_gross_demand_mwh=hh, hh_embedded_export_mwh=0, nhh_demand_mwh=1)


def december(year):
    return f"{year[:4]}-12-01", f"{year[:4]}-12-31"


def _unit(name, first="2021-04-01", last="2022-03-31", **other):
    row = {"bm_unit_id": name, "user_id": name, "kind": "power_station", "gsp_group": "_A", "station_id": ""}
    return row | {"effective_from": first, "effective_to": last} | other


def _station(name, zone, year=YEAR):
    row = {"financial_year": year, "station_id": name, "generation_zone": zone, "plant_class": "conventional_carbon"}
    row["plant_type"] = "Gas" if name == "DATED" else ""
    return row | {"alf": "" if zone == 3 else "0.5", "local_gbp_per_kw": "1.2", "local_in_limit_gbp_per_kw": "0.5"}


def _peak(day, period):
    return _PEAKS.get(day, 1) if period == 35 else 1


def _generators():
    units = [_unit(name) for name in (*_ZONES, "NO_ROW")]
    units += [_unit("PEAKS-D", user_id="PEAKS", station_id="PEAKS"), _unit("SOLD", "2022-01-18", user_id="BUYER")]
    next(unit for unit in units if unit["bm_unit_id"] == "SOLD")["effective_to"] = "2022-01-17"
    tec = [(name, "2016-04-01", 10) for name in (*_ZONES, "NO_ROW") if name != "NO_TEC"]
    # GEN runs only in each December, until 2025/26.
    tec += [("GEN", f"{year}-12-01", 10) for year in (2022, 2023, 2024)] + [("GEN", "2025-04-01", 10)]
    tec += [("GEN", f"{year}-01-01", 0) for year in (2022, 2023, 2024, 2025)]
    tec += [("RISE", "2021-10-20", 16), ("RISE", "2022-01-01", 1), ("RISE", "2022-03-15", 20)]
    output = half_hours("PEAKS", *WINTER, metered_mwh=_peak) + half_hours("PEAKS-D", *WINTER, metered_mwh=-0.5)
    output += half_hours("PEAKS", "2022-02-28", "2022-02-28", "R2", "2022-06-01", metered_mwh=5)
    output += half_hours("LATE", *WINTER, "SF", "2022-06-10", metered_mwh=2)
    # Load factors of 0.9, 0.1, 0.2 (0.5 with its FPN), 0.3 (with imports in half the periods) and 0.4.
    history = {"2016/17": 4.5, "2017/18": 0.5, "2018/19": 1, "2019/20": lambda _, p: 3 if p % 2 else -1, "2020/21": 2}
    for year, mwh in history.items():
        run_type = "RF" if year == "2019/20" else "SF"
        output += half_hours("HISTORY", year_start(year), year_end(year), run_type, metered_mwh=mwh)
    # The last day has an FPN in time for April's invoice, and is metered after it.
    output += half_hours("DATED", "2020-04-01", "2021-03-30", metered_mwh=2)
    output += half_hours("DATED", "2021-03-31", "2021-03-31", "SF", "2021-04-26", metered_mwh=2)
    fpn = half_hours("DATED", "2021-03-31", "2021-03-31", "SF", "2021-04-01", fpn_mwh=Decimal("0.175"))
    fpn += half_hours("HISTORY", "2018-04-01", "2019-03-31", fpn_mwh=lambda _, period: 0 if period % 2 else 4)
    return [
        units,
        [_station(name, zone) for name, zone in (_ZONES | {"NO_UNITS": 1}).items()],
        [dict(zip(("station_id", "effective_from", "tec_mw"), row, strict=True)) for row in tec],
        output,
        fpn,
        "financial_year,plant_type,generic_alf\n2021/22,Gas,0.4",
        """
        station_id,product,effective_from,effective_to,capacity_mw
        REVISED,sttec,2021-06-01,2021-06-28,5
        NO_TARIFF,sttec,2021-06-01,2021-06-28,5
        """,
    ]


def _market():
    """2022/23 is whole, 2023/24 lacks a supplier's day, and 2024/25 has an unregistered unit."""
    units, volumes, output, triads = [], [], [], []
    for year in _MARKET_YEARS[:3]:
        units += [_unit("GEN", *december(year)), *(_unit(n, *december(year), kind="supplier") for n in ("SUP", "TWO"))]
        output += half_hours("GEN", *december(year), metered_mwh=5)
        volumes += supplied("SUP", *december(year))
        volumes += supplied("TWO", *december(year), run_date="2023-07-20" if year == "2022/23" else "")
        for day in ("01", "12", "23"):
            notice = {"notified_date": year_end(year)}
            triads.append({"settlement_date": f"{year[:4]}-12-{day}", "settlement_period": 35} | notice)
    volumes = [row for row in volumes if (row["bm_unit_id"], str(row["settlement_date"])) != ("TWO", "2023-12-05")]
    volumes += supplied("STRAY", "2024-12-01", "2024-12-01")
    units.append(_unit("GEN", "2025-04-01", ""))
    output += half_hours("GEN", "2025-04-01", "2025-04-30", metered_mwh=5)
    return [units, volumes, output, triads, [_station("GEN", 1, year) for year in _MARKET_YEARS]]


def inputs():
    outturn = """
        financial_year,eur_per_gbp,whole_market,generator_charges_gbp,output_mwh,gross_triad_demand_kw,\
hh_triad_demand_kw,nhh_energy_kwh,chargeable_capacity_kw
        2021/22,1.25,false,3000000,1000000,500000,200000,6000000,250000
    """
    outturn = outturn.rstrip() + "".join(f"\n{year},1.25,true,,,,,," for year in _MARKET_YEARS)
    return [*_generators(), *_market(), _TARIFFS, outturn, "effective_from,rate_pct\n2020-01-01,3.65"]
