"""A site's charges for one year, as they were published, and which of them are missing."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property

from pipelines.core.calendar import add_months, month_of, month_starts
from pipelines.core.errors import UserError
from pipelines.core.facts import Row
from pipelines.core.money import total
from pipelines.core.sql import literal
from pipelines.report.view import View
from pipelines.report.wording import printable, some_of
from pipelines.rules.duos import names
from schemas.duos_values import mpan_core

# The components of each column of the page.
GROUPS = {
    "DUoS units": ("red", "amber", "green", "black", "yellow", "super_red"),
    "DUoS standing": ("fixed", "capacity"),
    "DUoS excess": ("exceeded_capacity", "reactive"),
    "Triad or NHH": ("hh_demand", "embedded_export", "nhh_energy"),
    "Residual": ("residual",),
    "BSUoS": ("bsuos",),
}
_RATES = {
    "fixed": "fixed_p_per_day",
    "capacity": "capacity_p_per_kva_day",
    "exceeded_capacity": "exceeded_capacity_p_per_kva_day",
    "reactive": "reactive_p_per_kvarh",
}
_SITES_LISTED = 8


def duos_components(meter: Row) -> Iterator[str]:
    """What an MPAN should be billed. One that is de-energised has a reason for having no tariff."""
    if meter["tariff"] is None:
        yield from () if meter["basis"] else ("red", "fixed")
        return
    if meter["super_red_p_per_kwh"] is not None:
        yield "super_red"
    else:
        yield from ("black", "yellow", "green") if names.is_unmetered(meter["tariff"]) else ("red", "amber", "green")
    yield from (component for component, rate in _RATES.items() if meter[rate])


@dataclass(frozen=True)
class SiteYear:
    view: View
    site_id: str
    year: str

    @classmethod
    def find(cls, view: View, written: str) -> "SiteYear":
        """By the site's name or any of its MPANs, in the view's year or else the latest in which it has a charge."""
        meters = view.all_of("site_tariffs")
        found = view.rows(f"""
            select distinct financial_year, site_id, site_id = {literal(written)} as is_named,
                (financial_year, site_id) in (
                    select (financial_year, site_id) from duos_charges
                    union select (financial_year, site_id) from site_transmission_months where amount_gbp is not null
                ) as is_charged
            from {meters} where site_id = {literal(written)} or mpan = {literal(mpan_core(written))}
            order by is_named desc, is_charged desc, financial_year desc, site_id
        """)
        if found:
            return cls(view, found[0]["site_id"], found[0]["financial_year"])
        held = [row["site_id"] for row in view.rows(f"select distinct site_id from {meters} order by 1")]
        within = "".join(f" {word} {value}" for word, value in (("of", view.user), ("in", view.year)) if value)
        others = f" The sites are {some_of(held, _SITES_LISTED)}." if held else " Supply sites, and run."
        raise UserError(printable(f"There is no site {written}{within}.{others}"))

    def rows(self, table: str, order: str) -> list[Row]:
        own = f"from {self.view.of(table, self.year)} where site_id = {literal(self.site_id)}"
        return self.view.rows(f"{own} order by {order}")

    @cached_property
    def meters(self) -> list[Row]:
        return self.rows("site_tariffs", "mpan, first_day")

    @cached_property
    def lines(self) -> list[Row]:
        """A row for each month, supplier and component. A transmission charge that is missing has no amount."""
        return [*self.rows("duos_charges", "month"), *self.rows("site_transmission_months", "month")]

    @cached_property
    def whole_years(self) -> dict[str, Row]:
        """The transmission charges as rounded once for the year, unless one supplier's share is asked for."""
        rows = self.rows("site_transmission_charges", "component")
        return {row["component"]: row for row in rows if row["user_id"] or not self.view.user}

    @cached_property
    def missing(self) -> set[tuple[str, str]]:
        """Each month and component that has no amount, or only part of one."""
        found = {(line["month"], line["component"]) for line in self.lines if line["amount_gbp"] is None}
        billed = {(line["month"], line["component"]) for line in self.lines}
        ended = (m for m in month_starts(self.year) if (add_months(m, 1) - (self.view.as_of or date.min)).days <= 1)
        for month in map(month_of, ended):
            current = (m for m in self.meters if month_of(m["first_day"]) <= month <= month_of(m["last_day"]))
            found |= {(month, component) for meter in current for component in duos_components(meter)} - billed
        return found

    @cached_property
    def terms(self) -> list[Row]:
        return self.rows("site_transmission_terms", "mpan, first_day")

    @cached_property
    def left_out(self) -> list[str]:
        """The charges that would apply, but for which nothing has been supplied, so that they are not even gaps."""
        if not self.terms:
            return ["TNUoS", "BSUoS"] if any(meter["tariff"] or not meter["basis"] for meter in self.meters) else []
        held, winter = {line["component"] for line in self.lines}, month_starts(self.year)[7:]
        applies = {
            "Triad or NHH": any(
                term["first_day"] < winter[-1] and term["last_day"] >= winter[0]
                if term["charged_as"] == "hh"
                else term["flow"] == "import"
                for term in self.terms
            ),
            "Residual": any(term["band"] or not term["is_band_known"] for term in self.terms),
            "BSUoS": any(term["pays_bsuos"] for term in self.terms),
        }
        return [name for name, is_due in applies.items() if is_due and held.isdisjoint(GROUPS[name])]

    @cached_property
    def by_month(self) -> dict[str, dict[str, Decimal]]:
        """Each month's amounts, by component."""
        found: dict[str, dict[str, Decimal]] = defaultdict(dict, {month: {} for month, _ in self.missing})
        for line in self.lines:
            if line["amount_gbp"] is not None:
                month = found[line["month"]]
                month[line["component"]] = month.get(line["component"], 0) + line["amount_gbp"]
        return dict(sorted(found.items()))

    @cached_property
    def totals(self) -> dict[str, Decimal]:
        """The year's amount of each component that has any."""
        months = self.by_month.values()
        summed = {name: total(month[name] for month in months if name in month) for own in months for name in own}
        return summed | {name: row["amount_gbp"] for name, row in self.whole_years.items()}
