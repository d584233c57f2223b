"""What a user must pay before it ceases to use the system (3.8.3(c)), and before its security is released (3.22.12)."""

from collections.abc import Iterator
from datetime import date, timedelta

from pipelines.core.calendar import add_years, financial_year
from pipelines.parameters.credit import FINAL_STATEMENT_YEARS
from pipelines.parameters.demand import STATEMENT_PAYMENT_DAYS
from pipelines.rules.credit.account import Account
from pipelines.rules.credit.figures import added, gbp, pounds
from pipelines.rules.credit.notice import Notice
from pipelines.rules.credit.payments import unpaid

_BEFORE_CEASING = "CUSC 3.8.3(c)"


def still_unsettled(account: Account, day: date) -> list[str]:
    """Why the user's charges are not yet "duly and finally paid". If they are, there is no reason."""
    reasons = []
    if owed := sum(row["amount_gbp"] for row in unpaid(account.invoice_payments, day) if row["amount_gbp"] > 0):
        reasons.append(f"{pounds(owed)} is unpaid")
    if account.final_statements is None:
        return reasons
    oldest = add_years(financial_year(day), -FINAL_STATEMENT_YEARS.on(day))
    issued = {row["financial_year"]: row["known_from"] for row in account.final_statements}
    for year in sorted({unit["financial_year"] for unit in account.registrations if unit["financial_year"] >= oldest}):
        if year not in issued:
            reasons.append(f"the final statement for {year} has not been issued")
        elif (due := issued[year] + timedelta(STATEMENT_PAYMENT_DAYS.on(issued[year]))) >= day:
            reasons.append(f"the final statement for {year} is open until {due}")
    return reasons


def termination_notices(account: Account) -> Iterator[Notice]:
    """On the day that notice of termination is given, with the balance as it is last known."""
    for notice in account.events("termination_notice"):
        ends = notice["termination_date"]
        assert ends
        year, amount = financial_year(ends), None
        message = f"All charges for {year} are to be paid before use of the system ends on {ends}."
        if balances := [row for row in account.leaving_charges if row["financial_year"] == year]:
            parts = [gbp(row["component"], row["balance_gbp"], formula="see leaving_charges") for row in balances]
            amount = added("To pay before ceasing", _BEFORE_CEASING, parts)
            message += (
                f" Demand charges not yet invoiced come to {pounds(amount.known)}. Unpaid invoices, BSUoS and the "
                "year's reconciliations are extra."
            )
        yield Notice(notice["event_date"], "due_before_ceasing", _BEFORE_CEASING, message, amount, ends)
