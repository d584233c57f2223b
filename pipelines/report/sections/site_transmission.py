"""The TNUoS and BSUoS that fall on each site."""

from pipelines.core.facts import Row
from pipelines.core.money import total
from pipelines.report.blocks import Note, Section, Table
from pipelines.report.view import View
from pipelines.report.wording import count, pounds
from schemas.site_transmission import SITE_COMPONENTS

ORDER = 72
_SITES_LISTED = 25
_HEADINGS = dict(zip(SITE_COMPONENTS, ("Triad", "Triad export", "NHH energy", "Residual", "BSUoS"), strict=True))


def build(view: View) -> Section | None:
    years = view.years("site_transmission_months")
    if not years:
        return None
    # Where a site had several suppliers, one user's report has only its own share.
    whole = f"(from site_transmission_charges where user_id is not null or {view.user is None})"
    rows = view.rows(f"""
        select site_id, component, coalesce(whole.amount_gbp, months.amount_gbp) as amount_gbp, is_short, status
        from (
            select financial_year, site_id, component, sum(amount_gbp) as amount_gbp,
                count(amount_gbp) < count(*) as is_short
            from {view.of("site_transmission_months", years[0])} group by all
        ) as months
        left join {whole} as whole using (financial_year, site_id, component)
    """)
    if all(row["amount_gbp"] is None for row in rows):
        return None
    sites: dict[str, list[Row]] = {}
    for row in rows:
        sites.setdefault(row["site_id"], []).append(row)
    sums = {site: total(row["amount_gbp"] for row in own if row["amount_gbp"]) for site, own in sites.items()}
    largest = sorted(sums, key=lambda site: (-abs(sums[site]), site))[:_SITES_LISTED]
    shown = [name for name in SITE_COMPONENTS if any(row["component"] == name for row in rows)]
    cells = [
        (site, *(_cell([row for row in sites[site] if row["component"] == name]) for name in shown), _cell(sites[site]))
        for site in largest
    ]
    statuses = {row["status"] for row in rows}
    lead = (
        f"TNUoS and BSUoS for {count(len(sites), 'site')} come to {pounds(total(sums.values()))} in {years[0]}"
        f"{' so far' * ('so_far' in statuses)}, after losses. They are what a supplier may pass through."
        + " The Triad is indicative, and may still move." * ("indicative" in statuses)
        + " Some charges are missing: see the gaps." * any(row["is_short"] for row in rows)
    )
    heading = "By site" if len(largest) == len(sites) else f"The {len(largest)} largest sites"
    table = Table(heading, ("Site", *(_HEADINGS[name] for name in shown), "Total"), cells)
    note = Note("Any of them can be traced:", "gridcharge explain site_transmission_charges --site SITE")
    return Section("Sites' transmission charges", lead, [table, note])


def _cell(rows: list[Row]) -> str:
    amounts, is_short = [r["amount_gbp"] for r in rows if r["amount_gbp"] is not None], any(r["is_short"] for r in rows)
    return pounds(total(amounts)) + " (part)" * is_short if amounts else "missing" * is_short
