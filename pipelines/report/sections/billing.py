"""Billed against actual, by month."""

from collections.abc import Iterator, Sequence

from matplotlib.axes import Axes

from pipelines.core.facts import Row
from pipelines.core.money import total
from pipelines.report import charts
from pipelines.report.blocks import Block, Chart, Note, Section, Table
from pipelines.report.view import View
from pipelines.report.wording import long_date, long_month, pounds, title
from schemas.ledger import INTEREST_TO_PAYMENT

ORDER = 30


def build(view: View) -> Section | None:
    lines = _lines(view)
    months = view.rows(f"select month, {_TOTALS} from {lines} group by month order by month")
    if not months:
        return None
    years = view.rows(f"select financial_year, {_TOTALS} from {lines} group by all order by 1 desc")
    parts = view.rows(f"select financial_year, component, {_TOTALS} from {lines} group by all order by 1 desc, 2")
    headings = ("Billed", "Actual", "Difference", "Interest")
    blocks: list[Block] = [
        Chart(
            "TNUoS instalments and the actual charge",
            "Bars are the monthly instalments. Points are each month's share of the actual charge on the latest "
            "statement, once every charge of that month is reconciled.",
            lambda axes: _draw(axes, months),
        ),
        *_differences(months),
        Table("By year", ("Year", *headings), [(row["financial_year"], *_cells(row)) for row in years]),
        Table(
            "By component",
            ("Year", "Component", *headings),
            [(row["financial_year"], title(row["component"]), *_cells(row)) for row in parts],
            labels=2,
            folded=True,
        ),
        Table("By month", ("Month", *headings), [(long_month(r["month"]), *_cells(r)) for r in months], folded=True),
        *_with_vat(view),
        *_interest_to_payment(view),
    ]
    note = Note("Any of these figures can be traced to its rules and files:", "gridcharge explain reconciliations")
    return Section("Billed against actual", _lead(years), [*blocks, note])


# An actual is given only where every charge in the total has one. The difference is of those that do.
_TOTALS = """
    sum(billed) as billed, if(count(actual) = count(*), sum(actual), null) as actual,
    sum(actual - billed) as difference, sum(interest) as interest
"""


def _lines(view: View) -> str:
    key = "financial_year, month, user_id, component"
    return f"""(
        select {key}, coalesce(billed, 0) as billed, actual, interest
        from (select {key}, amount_gbp as billed from {view.all_of("monthly_charges")})
        full join (
            select {key}, arg_max(actual_gbp, statement_number) as actual,
                if(count(interest_gbp) = count(*), sum(interest_gbp), null) as interest
            from {view.all_of("reconciliations")} group by all
        ) using ({key})
        where (actual is not null or billed <> 0) and financial_year in (
            select financial_year from {view.of("monthly_charges")}
            union select financial_year from {view.of("reconciliations")}
        )
    )"""


def _with_vat(view: View) -> Iterator[Table]:
    figures = ("amount_gbp", "interest_gbp", "vat_gbp", "total_with_vat_gbp")
    sums = ", ".join(f"sum({name}) as {name}" for name in figures)
    if years := view.rows(f"select financial_year, {sums} from {view.of('tnuos_vat')} group by all order by 1 desc"):
        rows = [(row["financial_year"], *(pounds(row[name]) for name in figures)) for row in years]
        headings = ("Year", "Charges", "Interest", "VAT", "Total with VAT")
        yield Table("All TNUoS documents, with VAT", headings, rows, folded=True)


def _interest_to_payment(view: View) -> Iterator[Table]:
    """It is in the ledger, but no part of the statements above."""
    documents = view.rows(f"""
        select item, document_date, sum(interest_gbp) as interest_gbp from {view.of("ledger")}
        where kind = '{INTEREST_TO_PAYMENT}' and component <> 'bsuos' group by all order by document_date desc, item
    """)
    if documents:
        rows = [(d["item"], long_date(d["document_date"]), pounds(d["interest_gbp"], signed=True)) for d in documents]
        yield Table("Further interest, to the day of payment", ("Statement", "Dated", "Interest"), rows, labels=2)


def _cells(row: Row) -> tuple[str, ...]:
    waiting = "not yet" if row["difference"] is None else "in part"
    return (
        pounds(row["billed"]),
        waiting if row["actual"] is None else pounds(row["actual"]),
        "" if row["difference"] is None else pounds(row["difference"], signed=True),
        "" if row["interest"] is None else pounds(row["interest"], signed=True),
    )


def _lead(years: Sequence[Row]) -> str:
    year = next((row for row in years if row["difference"] is not None), None)
    if year is None:
        return f"{pounds(total(row['billed'] for row in years))} has been billed, and none of it is reconciled yet."
    charges = f"The reconciled charges for {year['financial_year']}"
    if not year["difference"]:
        return f"{charges} came to exactly what was billed."
    way = "more" if year["difference"] > 0 else "less"
    return f"{charges} came to {pounds(abs(year['difference']))} {way} than was billed."


def _draw(axes: Axes, months: Sequence[Row]) -> None:
    axes.bar(range(len(months)), [float(row["billed"]) for row in months], 0.72, label="Billed", **charts.FILLS[1])
    if any(row["actual"] is not None for row in months):
        actual = [float("nan" if row["actual"] is None else row["actual"]) for row in months]
        size = 2.5 if charts.is_narrow(axes) and len(months) > 12 else 4.5
        axes.plot(actual, color=charts.ACCENT, linewidth=1.4, marker="o", markersize=size, label="Actual")
    charts.month_axis(axes, [row["month"] for row in months])
    charts.pounds_axis(axes)


def _differences(months: Sequence[Row]) -> Iterator[Chart]:
    """They are often too small to see beside the charges themselves."""

    def draw(axes: Axes) -> None:
        for sign, label, fill in ((1, "Underbilled", charts.FILLS[0]), (-1, "Overbilled", charts.FILLS[2])):
            bars = {n: float(row["difference"]) for n, row in enumerate(months) if sign * (row["difference"] or 0) > 0}
            if bars:
                axes.bar(list(bars), list(bars.values()), 0.72, label=label, **fill)
        axes.axhline(0, color=charts.MUTED, linewidth=0.8)
        charts.month_axis(axes, [row["month"] for row in months])
        charts.pounds_axis(axes)

    if any(row["difference"] for row in months):
        yield Chart("Actual less billed", "Each month's difference bears interest from its own due date.", draw, 2.2)
