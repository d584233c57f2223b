"""Which of a user's statements each row of `invoice_payments` is a payment of."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import NamedTuple, TypedDict

from pipelines.core.facts import as_at
from pipelines.core.money import total
from pipelines.core.wording import some_of
from pipelines.rules.bsuos.documents import DISPUTE, RECONCILIATION
from pipelines.rules.vat import is_shown_apart, vat_gbp
from schemas.ledger import INTEREST_TO_PAYMENT, TNUOS_STATEMENTS
from schemas.rows import InvoicePayments

_STATEMENTS = (*TNUOS_STATEMENTS, RECONCILIATION, DISPUTE)
_PART_MARK = "/"
_ROUNDING_GBP = 1
_NEAR_DAYS, _NEAR_SHARE = 7, Decimal("0.01")


class Line(TypedDict):
    """A line of the ledger, closed or draft."""

    financial_year: str
    user_id: str
    document_id: str
    kind: str
    document_date: date
    due_date: date
    component: str
    month: str | None
    item: str | None
    amount_gbp: Decimal
    interest_gbp: Decimal
    interest_from: date | None


@dataclass
class Document:
    lines: list[Line] = field(default_factory=list)
    payments: list[InvoicePayments] = field(default_factory=list)  # every version of each

    @property
    def head(self) -> Line:
        return self.lines[0]

    @property
    def is_statement(self) -> bool:
        """Whether it has a difference that bears interest."""
        return self.head["kind"] in _STATEMENTS and any(line["amount_gbp"] for line in self.lines)

    @property
    def totals(self) -> set[Decimal]:
        """With VAT and without, as a user may have recorded either."""
        net = total(line["amount_gbp"] for line in self.lines if not line["component"].endswith("_vat"))
        vat = total(line["amount_gbp"] for line in self.lines) - net
        if is_shown_apart(self.head["kind"]):
            vat = vat_gbp(net, self.head["document_date"])
        interest = total(line["interest_gbp"] for line in self.lines)
        return {net + interest, net + interest + vat}


class Doubt(NamedTuple):
    financial_year: str
    warning: str
    payment: InvoicePayments


def match(
    lines: Sequence[Line], payments: Sequence[InvoicePayments], as_of: date
) -> tuple[list[Document], list[Doubt]]:
    """One user's statements, each with its payments, and what is doubtful about those.

    A payment is of the document whose id it has, however punctuated, or else of the only one with its due date and
    its total.
    """
    documents: dict[str, Document] = defaultdict(Document)
    for line in lines:
        documents[line["document_id"].casefold()].lines.append(line)
    by_due_date = defaultdict(list)
    for document in documents.values():
        by_due_date[document.head["due_date"]].append(document)
    by_letters = {_letters(name): document for name, document in documents.items()}
    unmatched = []
    for payment in payments:
        name = payment["invoice_id"].casefold()
        whole = name.rpartition(_PART_MARK)[0]
        named = documents.get(name) or documents.get(whole)
        named = named or by_letters.get(_letters(name)) or by_letters.get(_letters(whole))
        found = [named] if named else _with_its_total(by_due_date[payment["due_date"]], payment)
        if len(found) == 1:
            found[0].payments.append(payment)
        else:
            unmatched.append(payment)
    statements = [document for document in documents.values() if document.is_statement]
    doubts = [doubt for statement in statements for doubt in _of_matched(statement, as_of)]
    for payment in as_at(unmatched, as_of):
        due_then = by_due_date[payment["due_date"]]
        near = (each for each in statements if _is_near(each, payment))
        doubts += _of_unmatched(payment, _with_its_total(due_then, payment) or list(near) or due_then, as_of)
    return statements, doubts


def _letters(name: str) -> str:
    return re.sub(r"[\W_]", "", name)


def _is_near(statement: Document, payment: InvoicePayments) -> bool:
    return abs((statement.head["due_date"] - payment["due_date"]).days) <= _NEAR_DAYS and any(
        abs(payment["amount_gbp"] - each) <= abs(each) * _NEAR_SHARE for each in statement.totals
    )


def _with_its_total(documents: Sequence[Document], payment: InvoicePayments) -> list[Document]:
    return [document for document in documents if payment["amount_gbp"] in document.totals]


def _of_matched(statement: Document, as_of: date) -> Iterator[Doubt]:
    head, payments = statement.head, as_at(statement.payments, as_of)
    name, year = head["document_id"], head["financial_year"]
    for payment in payments:
        if payment["paid_date"] and payment["paid_date"] < head["document_date"]:
            early = f"{name} is recorded as paid on {payment['paid_date']}, before its date of {head['document_date']}."
            yield Doubt(year, f"{early} Its interest stops on that day: check paid_date.", payment)
    parts = [payment for payment in payments if payment["invoice_id"].casefold().startswith(name.casefold() + "/")]
    paid = total(payment["amount_gbp"] for payment in payments)
    if (parts or len(payments) > 1) and paid not in statement.totals:
        added = f"The parts of {name} add up to £{paid:,}, which is not its total with or without VAT."
        yield Doubt(year, f"{added} They are taken to be the whole of it: list every part, paid or not.", payments[0])
    elif payments and all(abs(abs(paid) - abs(each)) > _ROUNDING_GBP for each in statement.totals):
        totals = " or ".join(f"£{each:,}" for each in sorted(statement.totals, key=abs))
        yield Doubt(
            year,
            f"{name} is recorded as £{paid:,}, but its total is {totals}. That is taken to be the whole of it. If it "
            f"is a part, list every part, paid or not, as {name}/1 and so on.",
            payments[0],
        )


def _of_unmatched(payment: InvoicePayments, likely: Sequence[Document], as_of: date) -> Iterator[Doubt]:
    """A payment on its due date moves little or no interest, and one that may be another invoice's says nothing."""
    paid = payment["paid_date"]
    likely = [each for each in likely if each.head["kind"] != INTEREST_TO_PAYMENT and not as_at(each.payments, as_of)]
    is_off_date = any(paid != each.head["due_date"] for each in likely)
    if paid and paid <= as_of and is_off_date and all(each.is_statement for each in likely):
        names = some_of((document.head["document_id"] for document in likely), 3, " or ")
        yield Doubt(
            likely[0].head["financial_year"],
            f"Invoice {payment['invoice_id']} was paid on {paid} and may be {names}, whose interest still runs to its "
            "due date. If it is, give that as its invoice_id.",
            payment,
        )
