"""Made-up suppliers for 2021/22. Each takes a steady 2,000 kW, and has one unit that bears its name."""

from datetime import date
from decimal import ROUND_HALF_UP, Decimal

from tests.market import volumes

YEAR = ("2021-04-01", "2022-03-31")
ZONES = {"_A": 9, "_B": 7, "_C": 12}
TRIAD = "settlement_date,settlement_period,notified_date\n" + "".join(
    f"{day},35,2022-03-28\n" for day in ("2021-12-02", "2022-01-05", "2022-01-20")
)


def units(**groups):
    rows = "".join(f"{user},{user},supplier,{group},{YEAR[0]},{YEAR[1]}\n" for user, group in groups.items())
    return f"bm_unit_id,user_id,kind,gsp_group,effective_from,effective_to\n{rows}"


def tariffs(**rates):
    rows = "".join(f"{YEAR[0]},{ZONES[group]},{rate},0,0\n" for group, rate in rates.items())
    return f"effective_from,demand_zone,hh_gbp_per_kw,embedded_export_gbp_per_kw,nhh_p_per_kwh\n{rows}"


def forecasts(**kw):
    rows = "".join(f"2021/22,{user},2021-03-01,{each},0,0\n" for user, each in kw.items())
    return f"financial_year,bm_unit_id,received_date,hh_gross_demand_kw,hh_embedded_export_kw,nhh_energy_kwh\n{rows}"


def base_rate(pct):
    return f"effective_from,rate_pct\n2020-01-01,{pct}"


def year_of(user, run="SF", run_date="2022-04-26", mwh=1):
    return volumes(user, *YEAR, run, run_date, hh=mwh)


def interest(monthly_gbp, pct, due):
    """On the same difference in each month, from the 15th of that month up to the day that a statement is due."""
    firsts = [date(2021 + (month < 4), month, 15) for month in range(1, 13)]
    each = (Decimal(monthly_gbp) * Decimal(str(pct)) * (due - first).days / 36_500 for first in firsts)
    return sum(amount.quantize(Decimal("0.01"), ROUND_HALF_UP) for amount in each)


def lines(rows, user, kind, component="hh_demand"):
    found = [row for row in rows if (row["user_id"], row["kind"], row["component"]) == (user, kind, component)]
    return sorted(found, key=lambda row: (row["document_number"], row["month"]))


def amounts(rows, user, kind="monthly_invoice", column="amount_gbp"):
    return [row[column] for row in lines(rows, user, kind)]
