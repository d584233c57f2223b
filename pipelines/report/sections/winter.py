"""The winter's demand, with the Triad and its exclusion windows."""

from collections.abc import Sequence
from datetime import date, timedelta
from functools import partial

from matplotlib.axes import Axes
from matplotlib.dates import DateFormatter, MonthLocator, date2num

from pipelines.core.calendar import UK, days, period_start, year_start
from pipelines.core.facts import Row
from pipelines.parameters.demand import TRIAD_CLEAR_DAYS
from pipelines.report import charts
from pipelines.report.blocks import Block, Chart, Note, Section, Table
from pipelines.report.view import YEARS_SHOWN, View
from pipelines.report.wording import long_date, number

ORDER = 20
_STATUS = {
    "notified": "as notified",
    "determined": "determined from settlement data",
    "indicative": "indicative, and may yet move",
}


def build(view: View) -> Section | None:
    years = sorted({*view.years("triads"), *view.years("winter_peaks")}, reverse=True)[:YEARS_SHOWN]
    if not years:
        return None
    blocks: list[Block] = []
    table = []
    for year in years:
        peaks = view.rows(f"from {view.of('winter_peaks', year)} order by settlement_date")
        legs = view.rows(f"from {view.of('triads', year)} order by settlement_date")
        table += [(year, long_date(leg["settlement_date"]), *_cells(leg)) for leg in legs]
        if peaks:
            status = _STATUS[legs[0]["status"]] if legs else "no Triad yet"
            blocks.append(Chart(f"Winter {year}: {status}", _describe(legs), partial(_draw, year, peaks, legs), 2.5))
        else:
            blocks.append(Note(f"Winter {year} has no chart: supply system_demand or daily_peaks. {_describe(legs)}"))
    if table:
        headings = ("Year", "Day", "Half hour", "Status", "Demand")
        blocks.append(Table("The Triad half hours", headings, table, labels=4, folded=len(years) > 1))
    lead = (
        "Half-hourly demand is charged on the winter's three highest half hours, which must be "
        f"{TRIAD_CLEAR_DAYS.on(year_start(years[0]))} clear days apart. Each rules out the shaded days around it."
    )
    return Section("The winter and its Triad", lead, blocks)


def _clock(leg: Row) -> str:
    start, end = (period_start(leg["settlement_date"], leg["settlement_period"] + n).astimezone(UK) for n in (0, 1))
    return f"{start:%H:%M}–{end:%H:%M}"


def _cells(leg: Row) -> tuple[str, ...]:
    demand = "not known" if leg["demand_mw"] is None else f"{number(leg['demand_mw'], 0)} MW"
    return f"{_clock(leg)} (period {leg['settlement_period']})", leg["status"], demand


def _describe(legs: Sequence[Row]) -> str:
    listed = "; ".join(f"{long_date(leg['settlement_date'])}, {_clock(leg)}" for leg in legs)
    return f"Triad half hours: {listed}." if legs else "Each day's peak demand."


def _draw(year: str, peaks: Sequence[Row], legs: Sequence[Row], axes: Axes) -> None:
    first, after = date(int(year[:4]), 11, 1), date(int(year[:4]) + 1, 3, 1)
    gigawatts = {row["settlement_date"]: float(row["demand_mw"]) / 1000 for row in peaks}
    winter = list(days(first, after - timedelta(1)))
    line = [gigawatts.get(day, float("nan")) for day in winter]
    axes.plot(date2num(winter), line, color=charts.DARK, linewidth=1.2, marker=".", markersize=2, label="Daily peak")
    clear = TRIAD_CLEAR_DAYS.on(first) + 0.5
    for n, leg in enumerate(legs):
        day, hidden = leg["settlement_date"], "_" if n else ""
        at = float(date2num(day))
        axes.axvspan(at - clear, at + clear, color=charts.MID, alpha=0.22, linewidth=0, label=f"{hidden}Ruled out")
        height = gigawatts.get(day) if leg["demand_mw"] is None else float(leg["demand_mw"]) / 1000
        if height is None:
            axes.axvline(at, color=charts.ACCENT, linestyle="--", linewidth=1)
            continue
        fill = "white" if leg["status"] == "indicative" else charts.ACCENT
        axes.plot(at, height, "D", color=charts.ACCENT, markerfacecolor=fill, markersize=6.5, label=f"{hidden}Triad")
        # On a phone, close dates would print over each other.
        row = 0.8 if n == 1 and charts.is_narrow(axes) else 0.91
        leader = {"arrowstyle": "-", "color": charts.MUTED, "linewidth": 0.6, "shrinkA": 0, "shrinkB": 5}
        coordinates = axes.get_xaxis_transform()
        axes.annotate(f"{day.day} {day:%b}", (at, height), (at, row), "data", coordinates, leader, ha="center")
    low, high = axes.get_ylim()
    axes.set_ylim(low, high + (0.36 if charts.is_narrow(axes) else 0.2) * (high - low))
    axes.set_xlim(date2num(first) - 1, date2num(after))
    axes.xaxis.set_major_locator(MonthLocator())
    axes.xaxis.set_major_formatter(DateFormatter("1 %b"))
    axes.locator_params(axis="y", nbins=5, steps=[1, 2, 5, 10])
    axes.yaxis.set_major_formatter("{x:g} GW")
