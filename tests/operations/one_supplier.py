"""A made-up supplier with a steady 20 MW of HH demand, for three years. It forecasts 18 MW, at £50/kW."""

from datetime import date
from decimal import Decimal

from pipelines.core.calendar import days, periods_in_day
from pipelines.workspace.query import connect
from schemas import catalogue

YEARS = ["2020/21", "2021/22", "2022/23"]
AS_OF = date(2023, 9, 1)
FORECAST_GBP, ACTUAL_GBP = Decimal(18_000 * 50), Decimal(20_000 * 50)
UNIT = "2__CSOLO000"

REGISTER = (
    f"bm_unit_id,user_id,kind,gsp_group,effective_from,effective_to\n{UNIT},SOLO,supplier,_C,2020-04-01,2023-03-31"
)
RATES = "effective_from,rate_pct\n2020-01-01,1"
LIMITS = "effective_from,unsecured_credit_cover_gbp\n2020-04-01,3000000"


def tariff(year):
    return f"""effective_from,demand_zone,hh_gbp_per_kw,embedded_export_gbp_per_kw,nhh_p_per_kwh
        {year[:4]}-04-01,12,50,10,5"""


def forecast(year):
    return f"""financial_year,bm_unit_id,received_date,hh_gross_demand_kw,hh_embedded_export_kw,nhh_energy_kwh
        {year},{UNIT},{year[:4]}-03-01,18000,0,0"""


def triad(year):
    end = int(year[:4]) + 1
    return [
        {"settlement_date": f"{end}-{day}", "settlement_period": 35, "notified_date": f"{end}-03-28"}
        for day in ("01-07", "01-20", "02-10")
    ]


def volumes(year):
    start = int(year[:4])
    steady = {"run_type": "SF", "bm_unit_id": UNIT, "hh_gross_demand_mwh": 10}
    return [
        {"settlement_date": day, "settlement_period": period, "hh_embedded_export_mwh": 0, "nhh_demand_mwh": 0} | steady
        for day in days(date(start, 4, 1), date(start + 1, 3, 31))
        for period in range(1, periods_in_day(day) + 1)
    ]


def inputs(*, with_volumes=YEARS):
    each_year = [table(year) for year in YEARS for table in (tariff, forecast, triad)]
    return [REGISTER, RATES, LIMITS, *each_year, *map(volumes, with_volumes)]


def pin(harness, as_of=AS_OF, settle_seconds=0):
    harness.workspace.settings_file.write_text(f'[automation]\nas_of = "{as_of}"\nsettle_seconds = {settle_seconds}\n')


def billed(harness):
    """Each year's ledger total, before interest."""
    rows = harness.sql("select financial_year, sum(amount_gbp) as total from ledger group by all")
    return {row["financial_year"]: row["total"] for row in rows}


def figures(harness):
    """Every published table but `shared_workings`, whose unused rows depend on which run issued what."""
    names = [name for name in catalogue.published() if name != "shared_workings"]
    with connect(harness.workspace) as db:
        return {name: db.sql(f"from {name} order by all").to_arrow_table().to_pylist() for name in names}
