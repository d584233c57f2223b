"""Interest to the day of payment. The ledger's step adds it, as a payment names a statement by its document id."""

from collections import defaultdict

from pipelines.core.facts import Output
from pipelines.engine.build import Build
from pipelines.rules.paid.interest import PaidInterest
from pipelines.rules.paid.matching import Line, match
from schemas import rows
from schemas.ledger import INTEREST_TO_PAYMENT


def interest_to_payment(build: Build, ledger: str) -> tuple[list[Output], list[Output]]:
    """The lines that the table `ledger` lacks, and warnings about the payments."""
    payments = defaultdict(list)
    for payment in build.facts(rows.InvoicePayments):
        payments[payment["user_id"]].append(payment)
    query = f"""
        select {", ".join(Line.__annotations__)} from {ledger}
        where not starts_with(kind, 'duos_') and user_id in (
            select user_id from store.invoice_payments
            union select user_id from {ledger} where kind = '{INTEREST_TO_PAYMENT}'
        )
        order by financial_year, user_id, document_number, component, month
    """
    accounts = defaultdict(list)
    for line in build.select(Line, query):
        accounts[line["user_id"]].append(line)
    interest = PaidInterest(build.facts(rows.BaseRates), build.settings, build.as_of)
    files = {file.number: file.label for file in build.snapshot.store.files}
    lines: list[Output] = []
    warnings: list[Output] = []
    for user_id, own in accounts.items():
        statements, doubts = match(own, payments[user_id], build.as_of)
        adjustments = interest.adjust(statements, own)
        lines += adjustments.lines
        for year, first in adjustments.rate_needed_from.items():
            missing = f"Interest to the day of payment is waiting for a Base Rate. Supply base_rates from {first}."
            build.gap(year, "ledger", missing, user_id)
        for year, warning, payment in doubts:
            place = {"table_name": "invoice_payments", "file": files[payment["file_number"]], "line": payment["line"]}
            warnings.append({"financial_year": year, "user_id": user_id, "warning": warning, **place})
    return lines, warnings
