"""Stations that exported more than their capacity allows."""

from pipelines.core.wording import some_of
from pipelines.report.blocks import Note, Section, Table
from pipelines.report.view import View
from pipelines.report.wording import number

ORDER = 61


def build(view: View) -> Section | None:
    if not view.years("excess_exports"):
        return None
    own = f"semi join {view.all_of('station_charges')} using (financial_year, station_id)" if view.user else ""
    found = view.rows(f"""
        select financial_year, station_id, count(*) as days, max(peak_mw - capacity_mw) as mw, sum(excess_mwh) as mwh
        from {view.of("excess_exports")} {own} group by all order by all
    """)
    if not found:
        return None
    rows = [
        (row["financial_year"], row["station_id"], f"{row['days']:,}", number(row["mw"], 1), number(row["mwh"], 1))
        for row in found
    ]
    return Section(
        "Export above capacity",
        f"{some_of(sorted({row['station_id'] for row in found}))} exported more than CUSC 3.2.3 allows.",
        [
            Table("By station", ("Year", "Station", "Days", "Most above, MW", "In all, MWh"), rows, labels=2),
            Note(
                "Nothing is charged for it, and an instruction may have allowed it.", "gridcharge show excess_exports"
            ),
        ],
    )
