"""What to accrue for demand charges that have had no statement."""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from decimal import Decimal
from itertools import groupby

from pipelines.core.facts import Row
from pipelines.core.money import total
from pipelines.report.blocks import Block, Headline, Headlines, Note, Section, Table
from pipelines.report.view import View
from pipelines.report.wording import count, long_date, long_month, number, pounds, title

ORDER = 15
_LISTED = 12
_TO_DATE = {"billed_gbp": "Billed", "earned_gbp": "Earned", "accrual_gbp": "To accrue"}
_YEAR = {
    "year_billed_gbp": "Billed and to come",
    "estimate_gbp": "Estimate",
    "reconciliation_gbp": "Reconciliation",
    "interest_gbp": "Interest",
}
_SIGNED = ("accrual_gbp", "reconciliation_gbp", "interest_gbp")


def build(view: View) -> Section | None:
    """A charge with nothing billed is shown only if something is expected of it."""
    rows = view.rows(f"""
        select * exclude (workings), billed_gbp + to_bill_gbp as year_billed_gbp from {view.of("accruals")}
        where billed_gbp <> 0 or to_bill_gbp <> 0 or estimate_gbp <> 0 or earned_gbp <> 0
        order by financial_year desc, user_id, component
    """)
    if not rows or view.as_of is None:
        return None
    headlines = [
        _headline("To accrue", rows, "accrual_gbp", f"Earned less billed, to {long_date(view.as_of)}"),
        _headline("Reconciliation to expect", rows, "reconciliation_gbp", "On the initial statement"),
        _headline("Interest to expect", rows, "interest_gbp", "If the latest Base Rate runs on"),
    ]
    blocks: list[Block] = [Headlines(headlines), *_figures(rows, view.as_of), _grounds(rows), *_balancing(view)]
    note = Note("Each estimate can be traced to its volumes, tariffs and rates:", "gridcharge explain accruals")
    return Section("Accrual", _lead(rows), [*blocks, note])


def _varying(rows: Sequence[Row]) -> dict[str, str]:
    """Year and user have a column only where there are several."""
    headings = {"financial_year": "Year", "user_id": "User"}
    return {name: heading for name, heading in headings.items() if len({row[name] for row in rows}) > 1}


def _lead(rows: Sequence[Row]) -> str:
    years = " and ".join(sorted({row["financial_year"] for row in rows}))
    lead = f"TNUoS demand charges for {years} await their initial statement. Positive figures are for the user to pay."
    unknown = [row for row in rows if row["estimate_gbp"] is None]
    if len(unknown) == len(rows):
        return f"{lead} There is too little to estimate them from: a user's own forecast is not an estimate."
    if len(unknown) == 1:
        whose = f" for {unknown[0]['user_id']}" if "user_id" in _varying(rows) else ""
        return f"{lead} {title(unknown[0]['component'])}{whose} has no estimate, and is left out."
    return f"{lead} {count(len(unknown), 'charge')} have no estimate, and are left out." if unknown else lead


def _headline(label: str, rows: Sequence[Row], name: str, detail: str) -> Headline:
    known = [row[name] for row in rows if row[name] is not None]
    if not known:
        return Headline(
            label, "Not known", "It needs an estimate" + " and a Base Rate" * (name == "interest_gbp"), True
        )
    part = f", for {len(known):,} of {count(len(rows), 'charge')}" if len(known) < len(rows) else ""
    return Headline(label, pounds(total(known), signed=True), detail + part)


def _sum(rows: Sequence[Row], name: str) -> str:
    known: list[Decimal] = [row[name] for row in rows if row[name] is not None]
    if not known:
        return "not known"
    return pounds(total(known), signed=name in _SIGNED) + " *" * (len(known) < len(rows))


def _figures(rows: Sequence[Row], as_of: date) -> Iterator[Block]:
    """One user's rows are its components. A market's are its users, with the components folded."""
    whose = _varying(rows)
    by_component = {**whose, "component": "Component"}
    shown = whose if "user_id" in whose else by_component
    tables = [_table(f"To {long_date(as_of)}", rows, shown, _TO_DATE), _table("For the whole year", rows, shown, _YEAR)]
    yield from tables
    if any(cell.endswith("*") for table in tables for row in (*table.rows, table.total) for cell in row):
        yield Note("* This leaves out the charges for which it is not known.")
    if (as_of + timedelta(1)).day > 1 and any(row["to_bill_gbp"] for row in rows):
        yield Note("A month is billed in advance and earned by the day, so before its end there is some prepayment.")
    if shown != by_component:
        columns = {name: (_TO_DATE | _YEAR)[name] for name in ("billed_gbp", "estimate_gbp", *_SIGNED)}
        yield _table("By component", rows, by_component, columns, folded=True)


def _table(
    heading: str, rows: Sequence[Row], by: dict[str, str], columns: dict[str, str], folded: bool = False
) -> Table:
    groups = [list(group) for _, group in groupby(rows, lambda row: [row[name] for name in by])]
    body = [(*_labels(group[0], by), *(_sum(group, name) for name in columns)) for group in groups]
    sums = ("Total", *[""] * (len(by) - 1), *(_sum(rows, name) for name in columns)) if len(body) > 1 else ()
    return Table(heading, (*by.values(), *columns.values()), body, len(by), sums, folded or len(body) > _LISTED)


def _labels(row: Row, by: dict[str, str]) -> list[str]:
    return [title(row[name]) if name == "component" else row[name] for name in by]


def _grounds(rows: Sequence[Row]) -> Table:
    by = {**_varying(rows), "component": "Component"}
    body = [(*_labels(row, by), row["rests_on"]) for row in rows]
    headings = (*by.values(), "Rests on")
    return Table("What each estimate rests on", headings, body, len(headings), folded=len(body) > _LISTED)


def _balancing(view: View) -> Iterator[Block]:
    found = view.rows(f"select * exclude (workings) from {view.of('balancing_forecasts')} order by user_id, bm_unit_id")
    offered = [row for row in found if row["month"]]
    quantities = ("hh_gross_demand_kw", "hh_embedded_export_kw", "nhh_energy_kwh")
    if offered:
        body = [
            (row["user_id"], row["bm_unit_id"], long_month(row["month"]), *(number(row[q], 0) for q in quantities))
            for row in offered
        ]
        headings = ("User", "Unit", "Billed from", "Gross demand, kW", "Export, kW", "NHH energy, kWh")
        yield Table("The forecast that would balance, if sent today", headings, body, 3, folded=len(body) > _LISTED)
    notes = {row["user_id"]: row["note"] for row in found}
    if len(set(notes.values())) == 1:
        yield Note(found[0]["note"], "gridcharge show balancing_forecasts" if offered else "")
    elif notes:
        yield Table("What would come of it", ("User", "Outcome"), list(notes.items()), 2, folded=len(notes) > _LISTED)
