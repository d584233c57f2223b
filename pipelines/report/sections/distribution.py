"""Distribution charges by month, component and site."""

import shlex
from collections.abc import Sequence

from matplotlib.axes import Axes

from pipelines.core.facts import Row
from pipelines.core.money import total
from pipelines.report import charts
from pipelines.report.blocks import Block, Chart, Note, Section, Table
from pipelines.report.view import View
from pipelines.report.wording import count, long_month, pounds

ORDER = 70
_SITES_LISTED = 25
_KINDS = {
    "Units": ("red", "amber", "green", "black", "yellow", "super_red"),
    "Fixed": ("fixed",),
    "Capacity": ("capacity",),
    "Exceeded": ("exceeded_capacity",),
    "Reactive": ("reactive",),
}
_TOTALS = ", ".join(
    f"""sum(if(component in {list(components)}, amount_gbp, null)) as "{kind}" """
    for kind, components in _KINDS.items()
)


def build(view: View) -> Section | None:
    charges = view.of("duos_charges")
    months = view.rows(f"select month, {_TOTALS}, sum(amount_gbp) as total from {charges} group by month order by 1")
    if not months:
        return None
    sites = view.rows(f"""
        select site_id, arg_max(tariff, (month, component)) as tariff, {_TOTALS}, sum(amount_gbp) as total,
            count(*) over () as sites
        from {charges} group by site_id order by abs(total) desc, site_id limit {_SITES_LISTED}
    """)
    headings, held = (*_KINDS, "Total"), sites[0]["sites"]
    blocks: list[Block] = [
        Chart(
            "DUoS by month",
            "Each month's distribution charges, by kind, net of credits for export.",
            lambda axes: _draw(axes, months),
        ),
        Table(
            "By site" if held == len(sites) else f"The {len(sites)} largest sites",
            ("Site", "Latest tariff", *headings),
            [(row["site_id"], row["tariff"], *_cells(row)) for row in sites],
            labels=2,
        ),
        Table("By month", ("Month", *headings), [(long_month(r["month"]), *_cells(r)) for r in months], folded=True),
        Note("Any site's charges can be traced to its rates and files:", "gridcharge explain duos_charges --site SITE"),
        Note(
            "Each site has a page of its own, with its whole network cost and the half hours that cost most:",
            f"gridcharge report --site {shlex.quote(sites[0]['site_id'])} --output site.html",
        ),
    ]
    return Section("Distribution charges", _lead(view, months, held), blocks)


def _cells(row: Row) -> list[str]:
    return ["" if row[name] is None else pounds(row[name]) for name in (*_KINDS, "total")]


def _lead(view: View, months: Sequence[Row], sites: int) -> str:
    lead = (
        f"DUoS for {count(sites, 'site')} comes to {pounds(total(row['total'] for row in months))} "
        f"from {long_month(months[0]['month'])} to {long_month(months[-1]['month'])}."
    )
    if exceeded := total(row["Exceeded"] for row in months if row["Exceeded"]):
        lead += f" Exceeding agreed capacities cost {pounds(exceeded)} of that."
    if view.rows(f"select 1 from {view.all_of('gaps')} where result = 'duos_charges' limit 1"):
        lead += " Some charges are missing or need a look: see the gaps."
    return lead


def _draw(axes: Axes, months: Sequence[Row]) -> None:
    charts.stack(axes, {kind: [row[kind] for row in months] for kind in _KINDS})
    charts.month_axis(axes, [row["month"] for row in months])
