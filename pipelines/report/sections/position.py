"""What is owed, what is due next and what is missing."""

import re
from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from itertools import groupby

from pipelines.core.calendar import financial_year
from pipelines.core.facts import Row, as_at
from pipelines.core.money import total
from pipelines.core.sql import literal
from pipelines.report.blocks import Block, Headline, Headlines, Note, Section, Table
from pipelines.report.inputs import read_facts
from pipelines.report.view import View
from pipelines.report.wording import count, long_date, pounds, title
from pipelines.rules.credit.payments import overdue
from schemas.rows import InvoicePayments

ORDER = 10
_LISTED = 8


def build(view: View) -> Section:
    if view.as_of is None:
        start = Note("To take in some files:", "gridcharge run PATH")
        return Section("Where things stand", "This workspace has no results yet.", [start])
    open_documents = view.rows(f"""
        select due_date, kind, document_id, sum(amount_gbp + interest_gbp) as total_gbp
        from {view.all_of("ledger")} where due_date >= {literal(view.as_of)}
        group by all order by due_date, kind, document_id
    """)
    gaps = view.rows(f"from {view.all_of('gaps')} order by financial_year desc, result, user_id, missing")
    headlines = [
        _owed(open_documents, _overdue(view, view.as_of)),
        _due_next(open_documents),
        _still_to_bill(view, view.as_of),
        Headline("Missing", count(len(gaps), "gap") if gaps else "Nothing", _gaps_detail(gaps), bool(gaps)),
    ]
    blocks: list[Block] = [Headlines(headlines), *_drafts(view), *_warnings(view)]
    blocks += _listed("Falling due", ("Due", "Kind", "Document", "Amount"), _falling_due(open_documents), labels=3)
    blocks += _to_supply(gaps, view)
    return Section("Where things stand", "", [*blocks, *_by_user(view)])


def _drafts(view: View) -> Iterator[Block]:
    (found,) = view.rows(f"""
        select count(distinct document_id) as documents, count(distinct document_id) filter (status = 'draft') as drafts
        from {view.all_of("ledger")}
    """)
    if found["drafts"]:
        yield Note(
            f"These figures include {count(found['drafts'], 'draft')}, of {count(found['documents'], 'document')}. "
            "A draft changes whenever the files behind it do, until you close it:",
            "gridcharge close --through DATE",
        )


def _warnings(view: View) -> Iterator[Block]:
    found = view.rows(f"""
        select concat_ws(', ', file, 'line ' || line, table_name, user_id) as place, warning
        from {view.all_of("warnings")} group by all order by all
    """)
    yield from _listed("Warnings", ("Where", "Warning"), [(row["place"], row["warning"]) for row in found], labels=2)


def _to_supply(gaps: Sequence[Row], view: View) -> Iterator[Block]:
    """Of a long list, gaps that differ only in their figures are shown once, and the rest are folded."""
    firsts: dict[object, Row] = {}
    for place, gap in enumerate(gaps):
        firsts.setdefault(re.sub(r"[\d,.]+", "", gap["missing"]) if len(gaps) > _LISTED else place, gap)
    shown = list(firsts.values())[:_LISTED]
    rest = [gap for gap in gaps if gap not in shown]
    for heading, some in (("What to supply", shown), (f"{len(rest):,} more", rest)):
        if rows := [(gap["financial_year"], _whose(gap, view) + gap["missing"]) for gap in some]:
            yield Table(heading, ("Year", "Missing"), rows, labels=2, folded=some is rest)


def _whose(gap: Row, view: View) -> str:
    return (
        "" if gap["user_id"] in (None, view.user) or f" {gap['user_id']} " in gap["missing"] else f"{gap['user_id']}: "
    )


def _falling_due(documents: Sequence[Row]) -> list[Sequence[str]]:
    """A row for each document if they are few, and otherwise for each day and kind."""
    by = ("due_date", "kind", "document_id")[: 3 if len(documents) <= _LISTED else 2]
    return [
        (
            long_date(rows[0]["due_date"]),
            title(rows[0]["kind"]),
            rows[0]["document_id"] if len(rows) == 1 else count(len(rows), "document"),
            pounds(total(row["total_gbp"] for row in rows)),
        )
        for rows in (list(group) for _, group in groupby(documents, lambda row: [row[name] for name in by]))
    ]


def _listed(heading: str, columns: Sequence[str], rows: Sequence[Sequence[str]], labels: int) -> Iterator[Block]:
    if rows:
        yield Table(heading, columns, rows[:_LISTED], labels)
    if rest := rows[_LISTED:]:
        yield Table(f"{len(rest):,} more", columns, rest, labels, folded=True)


def _overdue(view: View, as_of: date) -> Decimal:
    """Only an invoice that `invoice_payments` lists as unpaid is overdue."""
    recorded = read_facts(view.store, InvoicePayments, [financial_year(as_of)]) if view.store else []
    late = overdue(as_at(recorded, as_of), as_of)
    return total(
        row["amount_gbp"]
        for row in late
        if view.user in (None, row["user_id"]) and view.year in (None, financial_year(row["due_date"]))
    )


def _owed(documents: Sequence[Row], late: Decimal) -> Headline:
    net = total(row["total_gbp"] for row in documents) + late
    detail = f"On {count(len(documents), 'document')} not yet due" if documents else "Every document has fallen due"
    detail += f", and {pounds(late)} overdue" if late else ""
    return Headline("Owed to the user" if net < 0 else "Owed", pounds(abs(net)), detail, bool(late))


def _due_next(documents: Sequence[Row]) -> Headline:
    if not documents:
        return Headline("Due next", "Nothing", "No issued document is awaiting its due date")
    day = documents[0]["due_date"]
    amount = total(row["total_gbp"] for row in documents if row["due_date"] == day)
    return Headline("Due next", pounds(abs(amount)), f"{'To the user, on' if amount < 0 else 'On'} {long_date(day)}")


def _still_to_bill(view: View, as_of: date) -> Headline:
    year = view.year or financial_year(as_of)
    (left,) = view.rows(f"""
        select sum(left_gbp) as left_gbp from (
            select arg_max(annual_gbp, month) - sum(amount_gbp) as left_gbp
            from {view.of("monthly_charges", year)} group by user_id, component
        )
    """)
    if year == financial_year(as_of) and left["left_gbp"]:
        return Headline("Still to be billed", pounds(left["left_gbp"]), f"TNUoS for {year}, on current forecasts")
    (issued,) = view.rows(f"select sum(amount_gbp + interest_gbp) as total_gbp from {view.all_of('ledger')}")
    figure = "Nothing" if issued["total_gbp"] is None else pounds(issued["total_gbp"])
    return Headline("Issued", figure, f"All documents {f'for {view.year}' if view.year else 'to date'}, with interest")


def _gaps_detail(gaps: Sequence[Row]) -> str:
    return "What could not be calculated is left out" if gaps else "Everything could be calculated"


def _by_user(view: View) -> Iterator[Block]:
    users = view.rows(f"""
        select user_id, sum(amount_gbp) as charged, sum(interest_gbp) as interest,
            coalesce(sum(amount_gbp + interest_gbp) filter (due_date >= {literal(view.as_of)}), 0) as not_yet_due
        from {view.all_of("ledger")} group by user_id order by abs(not_yet_due) desc, abs(charged) desc, user_id
    """)
    rows = [(row["user_id"], *(pounds(row[name]) for name in ("charged", "interest", "not_yet_due"))) for row in users]
    if len(rows) > 1:
        yield Table(f"By user ({len(rows):,})", ("User", "Charged", "Interest", "Not yet due"), rows, folded=True)
