"""The BSUoS part of the security requirement (3.22.2(a) and (b))."""

from datetime import date, timedelta
from itertools import groupby

from pipelines.core.calendar import days, timetable_date
from pipelines.core.money import total
from pipelines.parameters.bsuos import ONLY_FINAL_DEMAND_PAYS
from pipelines.rules.credit.account import Account
from pipelines.rules.credit.figures import Figure, absent, added, at_least_zero, gbp
from schemas.credit import GENERATOR_BSUOS_DAYS, SUPPLIER_BSUOS_DAYS

_LABEL = "BSUoS requirement"
_MISSING = "The requirement leaves out BSUoS: supply bsuos_volumes and prices for every day of the period secured."


def _unknown(paragraph: str, is_supplier: bool, day: date) -> Figure:
    if not is_supplier and ONLY_FINAL_DEMAND_PAYS.on(day):
        return Figure(_LABEL, None, "GBP", paragraph, "none is charged, as only final demand now pays")
    return absent(_LABEL, paragraph, _MISSING)


def bsuos_requirement(account: Account, day: date) -> Figure:
    """The charges of the last 32 or 29 settlement days to have been charged. It is never a sum of fewer."""
    started = [unit for unit in account.registrations if unit["first_day"] <= day]
    is_supplier = any(unit["kind"] == "supplier" for unit in account.units_on(day) or started)
    paragraph = "CUSC 3.22.2(a)" if is_supplier else "CUSC 3.22.2(b)"
    length = timedelta(account.settings[SUPPLIER_BSUOS_DAYS if is_supplier else GENERATOR_BSUOS_DAYS])
    charges = {row["settlement_date"]: row for row in account.bsuos_charges if row["settlement_date"] < day}
    if started and not charges and day < timetable_date(min(unit["first_day"] for unit in started), "SF"):
        return Figure(_LABEL, None, "GBP", paragraph, "the user has only just joined, so no day can have been charged")
    if not charges and not account.has_begun(day):
        return Figure(_LABEL, None, "GBP", paragraph, "the user has had no unit this year")
    if not charges:
        return _unknown(paragraph, is_supplier, day)
    last = max(charges)
    first = last - length + timedelta(1)
    # Charges so old that a whole further period should have been settled no longer stand for the present.
    is_stale = timetable_date(last + length, "SF") <= day
    if is_stale and started and all(unit["last_day"] <= last for unit in started):
        return Figure(_LABEL, None, "GBP", paragraph, "the user has left, and its last days were charged long ago")
    if is_stale or any(each not in charges and account.units_on(each) for each in days(first, last)):
        return _unknown(paragraph, is_supplier, day)
    parts = []
    for run_type, run in groupby((charges[d] for d in days(first, last) if d in charges), lambda row: row["run_type"]):
        rows = list(run)
        label = f"{run_type} charges from {rows[0]['settlement_date']} to {rows[-1]['settlement_date']}"
        parts.append(gbp(label, total(row["amount_gbp"] for row in rows), formula="see bsuos_charges"))
    whole = added(f"Charges for the {length.days} days to {last}", "", parts, "before VAT")
    return at_least_zero(_LABEL, paragraph, whole)
