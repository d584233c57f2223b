"""Notices about the evidence for a user's allowed credit: on accession (3.21.2), and its assessments (3.26.7-9)."""

from collections.abc import Iterator
from datetime import date

from pipelines.core.calendar import add_months
from pipelines.parameters.credit import PAID_ASSESSMENT_MONTHS
from pipelines.rules.credit.account import Account
from pipelines.rules.credit.notice import Notice
from pipelines.rules.credit.periods import in_force


def accession_notices(account: Account) -> Iterator[Notice]:
    for row in account.events("accession"):
        day = row["event_date"]
        if in_force(account.credit_standing, day) is None:
            message = (
                "Evidence of the user's allowed credit is due on accession, and credit_standing has none for that day. "
                "Until it has, the user's payment record applies."
            )
            yield Notice(day, "accession_evidence", "CUSC 3.21.2", message, due=day)


def assessment_notices(account: Account) -> Iterator[Notice]:
    """Who pays for each independent credit assessment. `subject` is `company` or `user`."""
    requests = [row["event_date"] for row in account.events("assessment_request")]
    last, last_paid = date.min, date.min
    for day in (row["event_date"] for row in account.events("assessment")):
        months, payer = PAID_ASSESSMENT_MONTHS.on(day), "company"
        if last == date.min:
            paragraph, reason = "CUSC 3.26.7", "it is the user's first"
        elif asked := [request for request in requests if last < request <= day]:
            paragraph, reason = "CUSC 3.26.8", f"it asked for one on {asked[0]}"
        elif add_months(last_paid, months) <= day:
            paragraph, reason = "CUSC 3.26.9", f"it has paid for none in the last {months} months"
        else:
            payer, paragraph, reason = "user", "CUSC 3.26.9", f"the company paid for one on {last_paid}"
        message = f"The {payer} pays for this credit assessment, as {reason}."
        yield Notice(day, "assessment_cost", paragraph, message, subject=payer)
        last, last_paid = day, day if payer == "company" else last_paid
