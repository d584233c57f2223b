"""Sets out what `what-if` finds for each site's charges, and for each calculated distribution tariff."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import groupby
from typing import TYPE_CHECKING

import click

from pipelines.cli.output import text_table
from pipelines.core.wording import some_of
from schemas.cdcm import BILL_CALCULATED, DIRECT
from schemas.columns import FINANCIAL_YEAR, GSP_GROUP, USER_ID, money, number, text
from schemas.duos import RATES, SITE_ID, TARIFF
from schemas.settings import Settings

if TYPE_CHECKING:
    from pipelines.report.what_if import Answer

_SIDES = {"base": "Without the change.", "what_if": "With it.", "difference": "What-if less base."}
BY = {
    "site": (
        FINANCIAL_YEAR,
        USER_ID,
        SITE_ID,
        text("component", "`duos`, or a part of the site's TNUoS or BSUoS."),
        *(money(f"{side}_gbp", doc) for side, doc in _SIDES.items()),
    ),
    "rate": (
        FINANCIAL_YEAR,
        GSP_GROUP,
        text("boundary", "`direct`, or where an LDNO connects."),
        TARIFF,
        text("component", "The rate and its unit."),
        *(number(side, doc, scale=3) for side, doc in _SIDES.items()),
    ),
}
_MOST_ROWS = 40


def for_people(found: "Answer") -> Iterator[str]:
    if found.sites:
        names = [column.name for column in BY["site"]]
        largest = sorted(found.sites, key=lambda row: -abs(row["difference_gbp"] or Decimal("Infinity")))
        yield click.style("Each site's charges, for the months that have readings", bold=True)
        yield from _table(names, [[row[name] for name in names] for row in largest], "site")
    own = (row for row in found.rates if row["boundary"] == DIRECT and row["difference"] is not None)
    tariffs = []
    for key, rates in groupby(own, lambda row: (row["financial_year"], row["gsp_group"], row["tariff"])):
        moved = {row["component"]: row["difference"].normalize() for row in rates}
        tariffs.append([*key, *(moved.get(rate.name) for rate in RATES)])
    if tariffs:
        yield click.style("The change in each calculated tariff, in pence", bold=True)
        yield from _table(["year", "area", "tariff", *(rate.name.split("_")[0] for rate in RATES)], tariffs, "rate")


def _table(names: Sequence[str], rows: Sequence[Sequence[object]], by: str) -> Iterator[str]:
    yield text_table(names, rows[:_MOST_ROWS])
    if len(rows) > _MOST_ROWS:
        yield f"{len(rows) - _MOST_ROWS:,} more differ. `--by {by}` lists them all."


def notes(found: "Answer", billed_on_calculated: Sequence[str], settings: Settings) -> Iterator[str]:
    from pipelines.rules.cdcm.choice import chosen_areas

    chosen = {" ".join(area) for area in chosen_areas(settings)}
    yield from (f"With the change, there is a new warning in {warning}" for warning in found.new_warnings)
    if switched := [area for area in billed_on_calculated if area not in chosen]:
        yield f"For this comparison, both sides bill {some_of(switched)} on calculated tariffs, not published ones."
    moved = {f"{row['financial_year']} {row['gsp_group']}" for row in found.rates}
    if unbilled := sorted(moved - chosen - set(billed_on_calculated)):
        yield (
            f"The calculated tariffs of {some_of(unbilled)} change, but its bills use published ones. "
            f"To see the effect on them, add it to {BILL_CALCULATED.name}."
        )
