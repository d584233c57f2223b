"""CT sites in DCP 414's transition: their deadlines, and what the move costs them."""

from pipelines.core.facts import Row
from pipelines.core.money import total
from pipelines.report.blocks import Block, Note, Section, Table
from pipelines.report.view import View
from pipelines.report.wording import count, long_date, number, pounds, title

ORDER = 71
_SITES_LISTED = 50


def build(view: View) -> Section | None:
    sites = view.rows(f"select * from {view.all_of('ct_transitions')} order by next_deadline nulls last, site_id")
    if not sites:
        return None
    costs = {(row["site_id"], row["scenario"]): row for row in view.rows(f"select * from {view.all_of('ct_costs')}")}
    costed = [site["site_id"] for site in sites if (site["site_id"], "after") in costs]
    lead = f"{count(len(sites), 'site')} with CT metering {'is' if len(sites) == 1 else 'are'} listed for migration."
    blocks: list[Block] = [
        Table(
            "Deadlines, soonest first",
            ("Site", "Status", "Migration", "Next deadline", "Site-specific from", "MIC, kVA"),
            [_deadlines(site) for site in sites[:_SITES_LISTED]],
            labels=2,
        )
    ]
    if costed:
        change = total(costs[site, "after"]["change_gbp"] for site in costed)
        lead += f" Site-specific tariffs change the yearly charges of {len(costed):,} by {pounds(change, signed=True)}."
        rows = [
            (
                site,
                *(pounds(costs[site, scenario]["amount_gbp"]) for scenario in ("before", "after", "cheapest")),
                number(costs[site, "cheapest"]["mic_kva"]),
            )
            for site in costed[:_SITES_LISTED]
        ]
        blocks.append(Table("Yearly cost", ("Site", "Before", "After", "At the cheapest MIC", "That MIC, kVA"), rows))
    note = Note("Every site, with what is to be done next:", "gridcharge show ct_transitions")
    return Section("CT sites in transition", lead, [*blocks, note])


def _deadlines(site: Row) -> tuple[str, ...]:
    days = (site[name] for name in ("migration_date", "next_deadline", "site_specific_from"))
    mic = "" if site["mic_kva"] is None else f"{number(site['mic_kva'], 3)} ({site['mic_basis']})"
    return (site["site_id"], title(site["status"]), *(long_date(day) if day else "" for day in days), mic)
