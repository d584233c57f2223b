"""Ledger lines for a charge that is issued whole, and afterwards only corrected by signed differences."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from datetime import date, timedelta
from decimal import Decimal
from typing import NamedTuple, TypedDict

from pipelines.core.workings import Working
from pipelines.parameters.demand import STATEMENT_PAYMENT_DAYS


class Issued(TypedDict):
    """What a correction needs to know of an earlier line."""

    kind: str
    user_id: str
    component: str
    item: str | None
    document_date: date
    data_date: date
    amount_gbp: Decimal


class Line(Issued):
    financial_year: str
    reference: str
    due_date: date
    interest_gbp: Decimal
    actual_gbp: Decimal
    workings: Working


class Charge(NamedTuple):
    user_id: str
    component: str
    item: str | None = None


class Owed(NamedTuple):
    amount_gbp: Decimal
    working: Working


NOTHING = Owed(Decimal("0.00"), Working("Now charged", Decimal("0.00"), "GBP", formula="it no longer applies"))

# What is owed in all. A charge that is left out cannot be calculated, and stays as issued.
Position = Mapping[Charge, Owed]


def issued_totals(lines: Iterable[Issued], kind: str) -> dict[Charge, Decimal]:
    totals: dict[Charge, Decimal] = defaultdict(Decimal)
    for line in lines:
        if line["kind"] == kind:
            totals[Charge(line["user_id"], line["component"], line["item"])] += line["amount_gbp"]
    return dict(totals)


def true_up(
    year: str,
    kind: str,
    positions: Mapping[date, Position],
    issued: Iterable[Issued],
    reference: Callable[[Charge], str],
) -> Iterator[Line]:
    """The lines that take the year's `issued` ledger through each position since its last line of `kind`.

    The last position is that of the as-of date, which catches what has no date of its own, such as a withdrawal.
    """
    own = [line for line in issued if line["kind"] == kind]
    since = max((line["data_date"] for line in own), default=date.min)
    floors = {line["user_id"]: line["document_date"] for line in sorted(own, key=lambda line: line["document_date"])}
    # Positions that the user's last document pushes onto one date give one line, for the newest of them.
    dated = {
        (max(day, floors.get(charge.user_id, day)), charge): (day, owed)
        for day in sorted(positions)
        if day > since or day == max(positions) == since
        for charge, owed in positions[day].items()
    }
    totals = issued_totals(own, kind)
    for (document_date, charge), (data_date, owed) in sorted(dated.items(), key=lambda entry: entry[0][0]):
        before = totals.get(charge)
        difference = owed.amount_gbp - (before or 0)
        if not difference:
            continue
        totals[charge], working = owed.amount_gbp, owed.working
        if before is not None:
            parts = (working, Working("Issued before", before, "GBP"))
            working = Working("Correction", difference, "GBP", operation="difference", parts=parts)
        yield {
            "user_id": charge.user_id,
            "component": charge.component,
            "item": charge.item,
            "financial_year": year,
            "kind": kind,
            "reference": reference(charge),
            "document_date": document_date,
            "due_date": document_date + timedelta(STATEMENT_PAYMENT_DAYS.on(document_date)),
            "data_date": data_date,
            "amount_gbp": difference,
            "interest_gbp": Decimal(0),
            "actual_gbp": owed.amount_gbp,
            "workings": working,
        }
