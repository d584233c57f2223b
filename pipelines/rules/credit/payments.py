"""What a user has left unpaid, the interest on it (3.22.2(d)), and its payment record (3.26.4-5)."""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from itertools import groupby

from pipelines.core.calendar import add_business_days, add_months
from pipelines.core.money import plain
from pipelines.parameters import credit
from pipelines.parameters.demand import INTEREST_YEAR_DAYS
from pipelines.rules.base_rate import spells
from pipelines.rules.credit.figures import Figure, absent, added, files_of, gbp, percent, share_of
from schemas.rows import BaseRates, InvoicePayments

_NONE_OVERDUE = added("Interest on overdue invoices", "CUSC 3.22.2(d)", [], "none is recorded as overdue")


def _payable_by(due: date) -> date:
    """A payment due on a day that is not a business day is on time on the next one."""
    return add_business_days(due - timedelta(1), 1) if due.year < date.max.year else due


def is_late(invoice: InvoicePayments) -> bool:
    """Whether it was paid late, or has not been paid."""
    return invoice["paid_date"] is None or invoice["paid_date"] > _payable_by(invoice["due_date"])


def _fallen_due(invoices: Sequence[InvoicePayments], day: date) -> list[InvoicePayments]:
    return [row for row in invoices if row["amount_gbp"] > 0 and row["due_date"] < day]


def unpaid(invoices: Sequence[InvoicePayments], day: date) -> list[InvoicePayments]:
    return [row for row in invoices if row["paid_date"] is None or row["paid_date"] > day]


def overdue(invoices: Sequence[InvoicePayments], day: date) -> list[InvoicePayments]:
    return [row for row in _fallen_due(unpaid(invoices, day), day) if _payable_by(row["due_date"]) < day]


def invoice_amount(row: InvoicePayments) -> Figure:
    return gbp(row["invoice_id"], abs(row["amount_gbp"]), formula=f"due on {row['due_date']}", rows=[row])


def interest(
    label: str, sum_owed: Figure, first: date, until: date, rates: Sequence[BaseRates], margin: Decimal
) -> Figure:
    """Simple interest from `first` up to but excluding `until`, at the Base Rate plus a margin and never below nil."""
    found = spells(rates, first, until)
    if found is None:
        return absent(label, "", f"No interest: supply base_rates from {first} or before.")
    parts = []
    for start, days, rate in found:
        yearly, year_days = max(Fraction(rate["rate_pct"] + margin) / 100, Fraction(0)), INTEREST_YEAR_DAYS.on(start)
        formula = f"{percent(yearly)} × {days} days / {year_days}"
        parts.append(Figure(f"From {start}", yearly * days / year_days, formula=formula, files=files_of([rate])))
    factor = Figure("Interest on £1", sum((part.known for part in parts), Fraction(0)), operation="sum", parts=parts)
    return share_of(label, "", factor, sum_owed)


def overdue_interest(
    invoices: Sequence[InvoicePayments], day: date, rates: Sequence[BaseRates], margin: Decimal
) -> Figure:
    parts = [
        interest(f"Interest on {row['invoice_id']}", invoice_amount(row), row["due_date"], day, rates, margin)
        for row in overdue(invoices, day)
    ]
    return added(_NONE_OVERDUE.label, _NONE_OVERDUE.paragraph, parts) if parts else _NONE_OVERDUE


def _record_events(invoices: Sequence[InvoicePayments]) -> Iterator[tuple[date, date | None]]:
    """The day on which each event counts, and the due date missed. None is a month paid on time."""
    by_due = sorted(invoices, key=lambda row: row["due_date"])
    for month, group in groupby(by_due, lambda row: row["due_date"].replace(day=1)):
        rows = list(group)
        late = [(_payable_by(row["due_date"]), row["paid_date"] or date.max) for row in rows if is_late(row)]
        if not late:
            yield max(add_months(month, 1), *(row["paid_date"] or date.max for row in rows)), None
        last_chances = {due: add_business_days(due, credit.PAYMENT_GRACE_DAYS.on(due)) for due, _ in late}
        for due in sorted({due for due, paid in late if paid > last_chances[due]}):
            yield last_chances[due] + timedelta(1), due


def payment_record_share(invoices: Sequence[InvoicePayments], day: date) -> Figure:
    """It grows with each month paid on time. One failure halves it, and another within a year takes it all."""
    most, months, story = credit.RECORD_MOST_MONTHS.on(day), Fraction(0), []
    fallen_due = _fallen_due(invoices, day)
    last_failure: date | None = None
    for counts_from, missed in sorted(_record_events(fallen_due), key=lambda event: (event[0], event[1] or date.min)):
        if counts_from > day:
            break
        if missed is None:
            months = min(months + 1, Fraction(most))
            continue
        again = last_failure is not None and missed < add_months(last_failure, credit.FAILURE_MEMORY_MONTHS.on(missed))
        story.append(f"{plain(months)} {'lost' if again else 'halved'} for the payment due on {missed}")
        months, last_failure = Fraction(0) if again else months * credit.FIRST_FAILURE_KEEPS.on(missed), missed
    yearly = credit.RECORD_YEARLY_SHARE.on(day)
    formula = "; ".join([f"at most {most}", *story]) if invoices else "there is no history of payments"
    parts = (
        Figure("Months paid on time", months, "months", "CUSC 3.26.4, 3.26.5", formula, files=files_of(invoices)),
        Figure("Share for each month", yearly / 12, formula=f"{percent(yearly)} a year"),
    )
    paragraph = credit.RECORD_YEARLY_SHARE.paragraph
    return Figure("Share on the payment record", months * yearly / 12, "", paragraph, "", "product", parts)
