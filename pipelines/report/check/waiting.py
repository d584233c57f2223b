"""The gaps that hold up a site's charges, so that a line which we lack for that reason says so."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import duckdb

from pipelines.core.calendar import month_of
from pipelines.core.facts import Row
from pipelines.core.wording import some_of
from pipelines.report.site.charges import duos_components
from pipelines.report.view import fetch
from schemas.duos_bills import DUOS_COMPONENTS


@dataclass(frozen=True)
class Waiting:
    transmission: Sequence[Row] = ()  # the rows of `site_transmission_months` that have no amount
    duos: Sequence[Row] = ()  # the rows of `gaps` for `duos_charges`

    @classmethod
    def read(cls, db: duckdb.DuckDBPyConnection, sites: str) -> "Waiting":
        """`sites` is a list in SQL."""
        months = f"from site_transmission_months where site_id in ({sites}) and missing is not null order by month"
        return cls(fetch(db, months), fetch(db, "from gaps where result = 'duos_charges' order by missing"))

    def of_transmission(self, site: str, period: str, component: str) -> str:
        causes = dict.fromkeys(
            row["missing"]
            for row in self.transmission
            if (row["site_id"], row["component"]) == (site, component)
            and period in (row["month"], row["financial_year"])
        )
        return f"Ours waits on a gap: {some_of(causes, 3, '; ')}" if causes else ""

    def of_duos(self, site: str, period: str, component: str, meters: Mapping[str, Sequence[Row]]) -> str:
        """For a charge that is not billed. A gap names only the first few of its sites, so it may not be found."""
        if not self.duos or component not in DUOS_COMPONENTS:
            return ""
        own = [row for rows in meters.values() for row in rows if row["site_id"] == site and _is_in(row, period)]
        due = [row for row in own if component in duos_components(row) or not (row["tariff"] or row["basis"])]
        users = {(row["financial_year"], row["user_id"]) for row in due}
        gaps = [gap["missing"] for gap in self.duos if (gap["financial_year"], gap["user_id"]) in users]
        subjects = "|".join([f"site {re.escape(site)}(?=,| and | in )", *(row["mpan"] for row in own)])
        if named := [gap.removesuffix(".") for gap in gaps if re.search(subjects, gap)]:
            return f"Ours is not billed yet, and the site has a gap. {some_of(named, 3, '. ')}"
        return "Ours is not billed yet: it may be after the as-of date, or wait on a gap" if gaps else ""


def _is_in(meter: Row, period: str) -> bool:
    if "/" in period:
        return bool(meter["financial_year"] == period)
    return month_of(meter["first_day"]) <= period <= month_of(meter["last_day"])
