"""A key chart for some assets' Dagster metadata. It is drawn in every run, so it is text bars in a Markdown table."""

from decimal import Decimal

import duckdb

from pipelines.core.sql import literal
from pipelines.report.wording import number, pounds, printable
from schemas.columns import RUN_TYPES

_BAR_WIDTH, _MOST_ROWS = 20, 12


def _totals(label: str, figure: str, order: str = "1") -> str:
    return f"select {label}, sum({figure}) from rows group by 1 having sum({figure}) is not null order by {order}"


# For each table: the headings of a label and a figure, and a query of them over the year's `rows`.
_CHARTS = {
    "triads": (
        "Half hour",
        "Demand (MW)",
        _totals("settlement_date || ' period ' || settlement_period || ', ' || status", "demand_mw"),
    ),
    "monthly_charges": ("Month", "Billed", _totals("month", "amount_gbp")),
    "reconciliations": ("Statement", "Difference and interest", _totals("stage", "difference_gbp + interest_gbp")),
    "run_movements": (
        "Run",
        "Moved the charge by",
        _totals("run_type", "movement_gbp", f"list_position({list(RUN_TYPES)}, run_type)"),
    ),
    "ledger": ("Kind", "Issued", _totals("kind", "amount_gbp + interest_gbp")),
    "security_cover": (
        "Month",
        "Requirement",
        _totals("strftime(review_date, '%Y-%m')", "if(day(review_date) = 1, security_requirement_gbp, null)"),
    ),
    "ex_post_adjustments": ("Component", "Adjustment", _totals("component", "amount_gbp")),
    "site_transmission_charges": ("Component", "Charged", _totals("component", "amount_gbp", "2 desc, 1")),
    "duos_charges": ("Component", "Charged", _totals("component", "amount_gbp", "2 desc, 1")),
}


def asset_markdown(db: duckdb.DuckDBPyConnection, table: str, year: str) -> str | None:
    """None for a table that has no chart, or nothing to draw in that year."""
    if table not in _CHARTS:
        return None
    label, figure, query = _CHARTS[table]
    rows = db.execute(f'with rows as (from "{table}" where financial_year = {literal(year)}) {query}').fetchall()
    if not rows:
        return None
    largest = max(abs(value) for _, value in rows) or 1
    lines = [f"| {label} | {figure} | |", "|:--|--:|:--|"]
    for name, value in rows[:_MOST_ROWS]:
        shown = number(value, 0) if figure.endswith("(MW)") else pounds(value)
        lines.append(f"| {printable(name)} | {shown} | {_bar(value / largest)} |")
    return "\n".join(lines + [f"| and {len(rows) - _MOST_ROWS} more | | |"] * (len(rows) > _MOST_ROWS))


def _bar(share: Decimal) -> str:
    """A negative figure's bar is hollow."""
    return ("░" if share < 0 else "█") * max(round(abs(share) * _BAR_WIDTH), bool(share))
