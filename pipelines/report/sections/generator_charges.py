"""The average generator charge against the Limiting Regulation's range."""

from collections.abc import Sequence
from functools import partial

from matplotlib.axes import Axes

from pipelines.core.calendar import year_start
from pipelines.core.facts import Row
from pipelines.core.money import round_to
from pipelines.parameters.limiting_regulation import LOWER_LIMIT_EUR_PER_MWH, UPPER_LIMIT_EUR_PER_MWH
from pipelines.report import charts
from pipelines.report.blocks import Chart, Section, Table
from pipelines.report.view import View
from pipelines.report.wording import pounds

ORDER = 60


def build(view: View) -> Section | None:
    found = {
        row["financial_year"]: row
        for table in ("limiting_regulation_estimate", "limiting_regulation")
        if view.years(table)
        for row in view.rows(f"select * exclude (workings) from {view.of(table)}")
    }
    years = [found[year] for year in sorted(found)]
    if not years:
        return None
    stated = next((row for row in reversed(years) if not _is_estimate(row)), years[-1])
    lead = (
        f"In {stated['financial_year']} generators {'are on course to pay' if _is_estimate(stated) else 'paid'} "
        f"{_euros(stated)} on average, which is {stated['outcome']} the range that the Limiting Regulation allows."
    )
    if adjustment := stated.get("demand_adjustment_gbp"):
        payer, payee = ("Demand pays", "generators") if adjustment > 0 else ("Generators pay", "demand")
        lead += f" {payer} {pounds(abs(adjustment))} to {payee}."
    rows = [
        (
            row["financial_year"],
            f"{row['outcome']} the range",
            _euros(row),
            _adjustment(row),
        )
        for row in years
    ]
    description = "A year outside the shaded range is brought back to its edge by an ex-post adjustment."
    return Section(
        "Generator charges",
        lead,
        [
            Chart("The average charge against the limits", description, partial(_draw, years), 1.1 + 0.4 * len(years)),
            Table("By year", ("Year", "Outcome", "Average", "Paid by demand"), rows, labels=2, folded=True),
        ],
    )


def _is_estimate(row: Row) -> bool:
    return "estimate_date" in row


def _adjustment(row: Row) -> str:
    if _is_estimate(row):
        return "estimate only"
    return "lacks a total" if row["demand_adjustment_gbp"] is None else pounds(row["demand_adjustment_gbp"])


def _euros(row: Row) -> str:
    average = round_to(row["average_eur_per_mwh"], 3)
    return f"{'-' if average < 0 else ''}€{abs(average):,}/MWh"


def _draw(years: Sequence[Row], axes: Axes) -> None:
    labels = set()
    for place, row in enumerate(years):
        start, average = year_start(row["financial_year"]), float(row["average_eur_per_mwh"])
        low, high = float(LOWER_LIMIT_EUR_PER_MWH.on(start)), float(UPPER_LIMIT_EUR_PER_MWH.on(start))
        allowed = "_" if place else f"Allowed: €{low:g} to €{high:.2f}"
        axes.barh(place, high - low, 1, left=low, color=charts.PALE, linewidth=0, label=allowed)
        label, fill = ("Estimate", "white") if _is_estimate(row) else ("Average charge", charts.ACCENT)
        axes.plot(
            average, place, "D", color=charts.ACCENT, markerfacecolor=fill, label="_" if label in labels else label
        )
        axes.annotate(
            _euros(row).removesuffix("/MWh"), (average, place), (8, 0), textcoords="offset points", va="center"
        )
        labels.add(label)
    low, high = axes.dataLim.intervalx
    axes.set_xlim(low - 0.05 * (high - low), high + (0.28 if charts.is_narrow(axes) else 0.1) * (high - low))
    axes.set_yticks(range(len(years)), [row["financial_year"] for row in years])
    axes.set_ylim(len(years) - 0.5, -0.5)
    axes.set_xlabel("€/MWh")
    axes.grid(False, axis="y")
