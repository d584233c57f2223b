"""The advice note, reconciliation statement and dispute statements of one user's settlement day."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import TypedDict

from pipelines.core.calendar import add_business_days, financial_year, month_of
from pipelines.core.facts import Output
from pipelines.core.money import total
from pipelines.core.workings import Working
from pipelines.parameters.bsuos import STATEMENT_PAYMENT_BUSINESS_DAYS
from pipelines.rules.bsuos.charges import RANK, Charge, UserDay
from pipelines.rules.bsuos.interest import PARAGRAPH, Interest, gbp
from pipelines.rules.vat import vat_working
from schemas.rows import BsuosCalendar

ADVICE, RECONCILIATION, DISPUTE = "bsuos_advice", "bsuos_reconciliation", "bsuos_dispute"
CHARGE, VAT = "bsuos", "bsuos_vat"

_PREFIX = {ADVICE: "BSUOS-ADV", RECONCILIATION: "BSUOS-REC", DISPUTE: "BSUOS-DIS"}
_PARAGRAPH = {ADVICE: "CUSC 3.15.2", RECONCILIATION: "CUSC 3.16.2", DISPUTE: "CUSC 3.16.6"}
_SETTLED = ("SF", "R1", "R2", "R3", "RF", "DF")
_FINAL = ("RF", "DF")
_BILLABLE_AFTER = {last: [r for r in _SETTLED if r in _FINAL or RANK[r] <= RANK[last]] for last in _SETTLED}
_NIL = Decimal("0.00")


class Issued(TypedDict):
    """What later documents need to know of a line."""

    reference: str
    document_date: date
    due_date: date
    component: str
    amount_gbp: Decimal
    interest_gbp: Decimal


class _Heading(TypedDict):
    reference: str
    document_date: date
    due_date: date
    data_date: date
    kind: str
    financial_year: str
    month: str
    item: str


class _Figures(TypedDict):
    component: str
    amount_gbp: Decimal
    interest_gbp: Decimal
    actual_gbp: Decimal
    workings: Working


class _Line(_Heading, _Figures):
    pass


@dataclass(frozen=True)
class Terms:
    """What a run's documents have in common."""

    as_of: date
    interest: Interest
    payment_business_days: int
    calendar: Mapping[date, BsuosCalendar] = field(default_factory=dict)  # by settlement day


@dataclass
class Account:
    """What has been issued for one user's settlement day."""

    billed: dict[str, Decimal] = field(default_factory=lambda: {CHARGE: _NIL, VAT: _NIL})
    payment_date: date | None = None  # None until there is an advice note
    last_date: date = date.min
    run_type: str = "SF"
    is_reconciled: bool = False
    statements: list[Issued] = field(default_factory=list)  # the lines of the charge that follow the advice note

    def post(self, lines: Sequence[Issued]) -> None:
        """Lines come in the order issued. A reference ends in the run that was billed."""
        for line in lines:
            if line["component"] == CHARGE and not line["reference"].startswith(_PREFIX[ADVICE]):
                self.statements.append(line)
            self.billed[line["component"]] += line["amount_gbp"]
            self.payment_date = self.payment_date or line["due_date"]
            self.last_date, self.run_type = line["document_date"], line["reference"][-2:]
            self.is_reconciled |= self.run_type in _FINAL

    def billable_runs(self) -> Sequence[str]:
        """After the advice note, the runs between the one billed and RF raise no document (3.16.1)."""
        if self.payment_date is None:
            return _SETTLED
        return _BILLABLE_AFTER[self.run_type]


@dataclass(frozen=True)
class Billing:
    lines: list[Output]
    rate_needed_from: date | None  # set if a statement is waiting for a Base Rate


def bill(user_id: str, day: UserDay, issued: Sequence[Issued], not_before: date, terms: Terms) -> Billing:
    """The lines still to issue for a day, given those `issued`. None is dated before `not_before`."""
    account, waiting = Account(), None
    lines: list[Output] = []
    account.post(issued)
    published = terms.calendar.get(day.settlement_date)
    earliest = max(not_before, published["notification_date"]) if published else not_before
    changes = (*day.change_dates(), *terms.interest.late_dates, terms.as_of)
    for dated in sorted({max(changed, earliest) for changed in changes}):
        if dated > terms.as_of:
            break
        charge = day.charge_on(dated, account.billable_runs())
        kind = _kind_due(account, day, charge, dated, terms.as_of)
        document = _document(kind, account, day.settlement_date, charge, dated, terms) if kind else []
        if kind:
            waiting = None if document else account.payment_date
        account.post(document)
        if dated == terms.as_of or dated in terms.interest.late_dates:
            restated = _restated_interest(account, day.settlement_date, dated, terms)
            account.post(restated)
            document += restated
        lines += [{**line, "user_id": user_id} for line in document]
    return Billing(lines, waiting)


def _kind_due(account: Account, day: UserDay, charge: Charge | None, dated: date, as_of: date) -> str | None:
    if charge is None:
        # A charge whose volumes have all been withdrawn is reversed. One that only lacks data stands.
        is_withdrawn = dated == as_of and not any(volume.run_type in _SETTLED for volume in day.volumes)
        return DISPUTE if is_withdrawn and account.billed[CHARGE] else None
    if charge.run_type not in _SETTLED:
        return None
    if account.payment_date is None:
        return None if charge.price.is_exemption else ADVICE
    if not account.is_reconciled and charge.run_type in _FINAL:
        return RECONCILIATION
    if not account.is_reconciled and charge.volume.run_type in _FINAL:
        return None  # it waits for the final price
    # Figures older than the last document can only differ from it through a withdrawal, which is news today.
    is_news = charge.known_date > account.last_date or dated == as_of
    return DISPUTE if is_news and charge.amount_gbp != account.billed[CHARGE] else None


def _due_date(kind: str, settlement_date: date, dated: date, terms: Terms) -> date:
    if kind != ADVICE:
        return add_business_days(dated, STATEMENT_PAYMENT_BUSINESS_DAYS.on(dated))
    usual, published = add_business_days(dated, terms.payment_business_days), terms.calendar.get(settlement_date)
    if published is None:
        return usual
    payment_date = published["payment_date"]
    return payment_date if dated == published["notification_date"] else max(payment_date, usual)


def _document(
    kind: str, account: Account, settlement_date: date, charge: Charge | None, dated: date, terms: Terms
) -> list[_Line]:
    """A line for the charge and one for its VAT, or nothing if the interest cannot be calculated."""
    due = _due_date(kind, settlement_date, dated, terms)
    amount = charge.amount_gbp if charge else _NIL
    interest = terms.interest.on(amount - account.billed[CHARGE], account.payment_date or due, due, dated)
    if interest is None:
        return []
    charged = charge.working if charge else Working("BSUoS charge", _NIL, "GBP", formula="its volumes were withdrawn")
    shared = _heading(kind, _PREFIX[kind], settlement_date, charge.run_type if charge else account.run_type, dated, due)
    return [
        {**shared, **_figures(kind, CHARGE, charged, account, interest)},
        {**shared, **_figures(kind, VAT, vat(amount, settlement_date), account, None)},
    ]


def _heading(kind: str, prefix: str, settlement_date: date, run_type: str, dated: date, due: date) -> _Heading:
    return {
        "document_date": dated,
        "due_date": due,
        "data_date": dated,
        "kind": kind,
        "financial_year": financial_year(settlement_date),
        "month": month_of(settlement_date),
        "item": settlement_date.isoformat(),
        "reference": f"{prefix}-{settlement_date}-{run_type}",
    }


def _restated_interest(account: Account, settlement_date: date, dated: date, terms: Terms) -> list[_Line]:
    """A statement of interest alone, if the Base Rate known by `dated` is not what the day's statements bore."""
    if not account.statements or account.payment_date is None:
        return []
    found = [
        terms.interest.on(line["amount_gbp"], account.payment_date, line["due_date"], line["document_date"], dated)
        for line in account.statements
    ]
    each = [interest for interest in found if interest]
    right, charged = total(map(gbp, each)), total(line.get("interest_gbp", _NIL) for line in account.statements)
    if len(each) < len(found) or right == charged:
        return []
    parts = [
        Working("Interest at the corrected Base Rate", right, "GBP", operation="sum", parts=each),
        Working("Interest charged so far", charged, "GBP"),
    ]
    due = _due_date(DISPUTE, settlement_date, dated, terms)
    figures: _Figures = {
        "component": CHARGE,
        "amount_gbp": _NIL,
        "interest_gbp": right - charged,
        "actual_gbp": account.billed[CHARGE],
        "workings": Working("Interest restated", right - charged, "GBP", PARAGRAPH, "", "difference", parts),
    }
    return [{**_heading(DISPUTE, "BSUOS-INT", settlement_date, account.run_type, dated, due), **figures}]


def vat(amount_gbp: Decimal, settlement_date: date) -> Working:
    return vat_working("BSUoS charge", amount_gbp, settlement_date, "CUSC 3.15.2(b)")


def _figures(kind: str, component: str, whole: Working, account: Account, interest: Working | None) -> _Figures:
    amount, working, accrued = gbp(whole) - account.billed[component], whole, _NIL
    if kind != ADVICE:
        before = Working("Billed so far", account.billed[component], "GBP")
        working = Working("Difference", amount, "GBP", _PARAGRAPH[kind], "", "difference", [whole, before])
    if kind != ADVICE and interest:
        accrued = gbp(interest)
        working = Working("With interest", amount + accrued, "GBP", _PARAGRAPH[kind], "", "sum", [working, interest])
    return {
        "component": component,
        "amount_gbp": amount,
        "interest_gbp": accrued,
        "actual_gbp": gbp(whole),
        "workings": working,
    }
