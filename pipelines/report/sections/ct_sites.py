"""CT sites in DCP 414's transition: their deadlines, and what the move costs them."""

from collections.abc import Sequence
from decimal import Decimal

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
        lead += f" {_effect([costs[site, 'after']['change_gbp'] for site in costed], len(sites))}"
        rows = [
            (
                site,
                *(pounds(costs[site, scenario]["amount_gbp"]) for scenario in ("before", "after", "cheapest")),
                number(costs[site, "cheapest"]["mic_kva"]),
            )
            for site in costed[:_SITES_LISTED]
        ]
        headings = ("Site", "Aggregated tariff", "Site-specific tariff", "At the cheapest MIC", "Cheapest MIC, kVA")
        blocks.append(Table("Yearly DUoS on each tariff", headings, rows))
    note = Note("Every site, with what is to be done next:", "gridcharge show ct_transitions")
    return Section("CT sites in transition", lead, [*blocks, note])


def _effect(changes: Sequence[Decimal], listed: int) -> str:
    """What the sites that could be costed would pay in all, against their aggregated tariffs."""
    change, alone = total(changes), len(changes) == 1
    who = f"the {len(changes):,} that can be costed" if len(changes) < listed else "it" if alone else "they"
    much = f"{pounds(abs(change))} a year {'more' if change > 0 else 'less'}" if change else "the same"
    return (
        f"On site-specific tariffs, {who} would pay {much} in DUoS{'' if alone else ' between them'} "
        f"{'than' if change else 'as'} on aggregated tariffs."
    )


def _deadlines(site: Row) -> tuple[str, ...]:
    days = (site[name] for name in ("migration_date", "next_deadline", "site_specific_from"))
    mic = "" if site["mic_kva"] is None else f"{number(site['mic_kva'], 3)} ({site['mic_basis']})"
    return (site["site_id"], title(site["status"]), *(long_date(day) if day else "" for day in days), mic)
