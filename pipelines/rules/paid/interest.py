"""A statement's interest assumes payment on its due date. A further document puts it right once it has been paid.

Until then the statement may be overdue, which is a matter for credit, so no day's interest is in both at once.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction

from pipelines.core.calendar import add_business_days, add_months
from pipelines.core.facts import Output, as_at
from pipelines.core.money import pennies, total
from pipelines.core.workings import TO_THE_PENNY, Working
from pipelines.parameters.bsuos import STATEMENT_PAYMENT_BUSINESS_DAYS
from pipelines.parameters.demand import STATEMENT_PAYMENT_DAYS
from pipelines.rules.bsuos.documents import ADVICE
from pipelines.rules.bsuos.interest import Interest, gbp
from pipelines.rules.paid.matching import Document, Line
from schemas.demand import DUE_DAY, INVOICE_DAY
from schemas.ledger import INTEREST_TO_PAYMENT, TNUOS_STATEMENTS
from schemas.rows import BaseRates, InvoicePayments
from schemas.settings import Settings

_NIL = Decimal("0.00")


class _NoRate(Exception):
    pass


@dataclass(frozen=True)
class Adjustments:
    lines: list[Output]
    rate_needed_from: Mapping[str, date]  # by year, where a statement is waiting for a Base Rate


class PaidInterest:
    def __init__(self, base_rates: Sequence[BaseRates], settings: Settings, as_of: date) -> None:
        self._tnuos, self._bsuos = Interest(base_rates, "CUSC 3.13.6(b)"), Interest(base_rates)
        self._settings, self._as_of = settings, as_of

    def adjust(self, statements: Sequence[Document], ledger: Sequence[Line]) -> Adjustments:
        """The lines still to issue for one user, whose `ledger` has only closed documents of this kind."""
        advised = {line["item"]: line["due_date"] for line in ledger if line["kind"] == ADVICE}
        issued, floors = defaultdict(list), defaultdict[str, date](lambda: date.min)
        for line in ledger:
            if line["kind"] == INTEREST_TO_PAYMENT:
                issued[line["item"]].append(line)
                floors[line["financial_year"]] = max(floors[line["financial_year"]], line["document_date"])
        lines: list[Output] = []
        waiting: dict[str, date] = {}
        for statement in statements:
            year, own = statement.head["financial_year"], issued[statement.head["document_id"]]
            if not statement.payments and not own:
                continue
            bearing = [(line, self._first_day(line, advised)) for line in statement.lines if _bears_interest(line)]
            try:
                lines += list(self._documents(statement, bearing, own, floors[year]))
            except _NoRate:
                waiting[year] = min(waiting.get(year, date.max), *(first for _, first in bearing))
        return Adjustments(lines, waiting)

    def _first_day(self, line: Line, advised: Mapping[str | None, date]) -> date:
        if line["kind"] not in TNUOS_STATEMENTS:
            return advised[line["item"]]
        if line["interest_from"]:
            return line["interest_from"]
        # Older ledgers do not record it.
        due_day = self._settings[DUE_DAY]
        month = add_months(date.fromisoformat(f"{line['month']}-01"), int(due_day < self._settings[INVOICE_DAY]))
        return month.replace(day=due_day)

    def _dates(self, statement: Document, issued: Sequence[Line], floor: date) -> list[date]:
        """The as-of date catches what has no date of its own, such as a withdrawal."""
        paid = {max(row["known_from"], row["paid_date"] or date.min) for row in statement.payments}
        last = max((line["document_date"] for line in issued), default=date.min)
        news = {day for day in paid | self._tnuos.late_dates if last < day <= self._as_of}
        earliest = max(floor, statement.head["document_date"])
        return [day for day in sorted({max(each, earliest) for each in (*news, self._as_of)}) if day <= self._as_of]

    def _documents(
        self, statement: Document, bearing: Sequence[tuple[Line, date]], issued: Sequence[Line], floor: date
    ) -> Iterator[Output]:
        charged: dict[tuple[str, str | None], Decimal] = defaultdict(Decimal)
        for line in issued:
            charged[line["component"], line["month"]] += line["interest_gbp"]
        for dated in self._dates(statement, issued, floor):
            payments = as_at(statement.payments, dated)
            for line, first in bearing:
                key, owed = (line["component"], line["month"]), self._owed(line, first, payments, dated)
                if gbp(owed) != charged[key]:
                    yield _line(line, owed, charged[key], dated)
                    charged[key] = gbp(owed)

    def _owed(self, line: Line, first: date, payments: Sequence[InvoicePayments], dated: date) -> Working:
        """The interest on a line beyond what its statement bore. A part that is still unpaid adds none yet."""
        interest = self._tnuos if line["kind"] in TNUOS_STATEMENTS else self._bsuos
        parts = []
        for payment in payments:
            paid, amount = payment["paid_date"], _part_of(line, payment, payments)
            if paid is None or paid > dated:
                continue
            due = line["due_date"]
            real = interest.on(gbp(amount), first, paid, paid, dated)
            assumed = interest.on(gbp(amount), first, due, line["document_date"], dated)
            if real is None or assumed is None:
                raise _NoRate
            steps = (
                replace(real, label=f"Interest up to payment on {paid}", parts=(amount, *real.parts)),
                replace(assumed, label=f"Interest as on the statement, up to its due date of {due}"),
            )
            parts.append(
                Working(
                    f"Payment {payment['invoice_id']}",
                    gbp(real) - gbp(assumed),
                    "GBP",
                    operation="difference",
                    parts=steps,
                    files=[payment["file_number"]],
                    name="payment",
                    about={"invoice": payment["invoice_id"], "paid": paid},
                )
            )
        formula = "" if parts else "no payment is recorded"
        label, owed = "Further interest, to the day of payment", total(map(gbp, parts))
        return Working(
            label, owed, "GBP", interest.paragraph, formula, "sum" if parts else None, parts, name=INTEREST_TO_PAYMENT
        )


def _bears_interest(line: Line) -> bool:
    return bool(line["amount_gbp"]) and not line["component"].endswith("_vat")


def _part_of(line: Line, payment: InvoicePayments, payments: Sequence[InvoicePayments]) -> Working:
    """A statement that is paid in parts has each of its lines paid in the same proportions."""
    label, amount = f"Difference on {line['document_id']}", line["amount_gbp"]
    part, whole = abs(payment["amount_gbp"]), total(abs(each["amount_gbp"]) for each in payments)
    if len(payments) == 1 or not whole:
        return Working(label, amount if payment is payments[0] else _NIL, "GBP")
    share = pennies(Fraction(amount) * Fraction(part) / Fraction(whole))
    formula = f"{amount:,} × {part:,} ÷ {whole:,}, rounded to the penny"
    return Working(f"{label}, this part's share", share, "GBP", formula=formula, about=TO_THE_PENNY)


def _line(line: Line, owed: Working, before: Decimal, dated: date) -> Output:
    working = owed
    if before:
        parts = (owed, Working("Issued before", before, "GBP"))
        working = Working("Correction", gbp(owed) - before, "GBP", operation="difference", parts=parts)
    if line["kind"] in TNUOS_STATEMENTS:
        due = dated + timedelta(STATEMENT_PAYMENT_DAYS.on(dated))
    else:
        due = add_business_days(dated, STATEMENT_PAYMENT_BUSINESS_DAYS.on(dated))
    return {
        "financial_year": line["financial_year"],
        "user_id": line["user_id"],
        "kind": INTEREST_TO_PAYMENT,
        "reference": line["document_id"].removesuffix(f"-{line['user_id']}") + "-PAID",
        "document_date": dated,
        "due_date": due,
        "component": line["component"],
        "month": line["month"],
        "item": line["document_id"],
        "amount_gbp": _NIL,
        "interest_gbp": gbp(working),
        "workings": working,
    }
