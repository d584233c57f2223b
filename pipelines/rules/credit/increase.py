"""The effect of a reported period of increase on the indicative charges (Appendix 2 paragraphs 4, 5, 7 and 8)."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from fractions import Fraction

from pipelines.core.calendar import add_business_days, add_months, financial_year, year_end
from pipelines.parameters import credit
from pipelines.rules.credit.figures import Figure, excess, files_of, least, percent
from pipelines.rules.credit.rows import Registration
from schemas.rows import DemandIncreases, IntPeakDemands

_PARAGRAPHS = {"hh": "CUSC 3 Appendix 2 paragraph 5", "nhh": "CUSC 3 Appendix 2 paragraph 8"}
_TIMES = {"hh": "17:00 to 17:30", "nhh": "16:00 to 19:00"}


def _is_christmas(day: date) -> bool:
    first = date(day.year - (day.month < 12), 12, credit.CHRISTMAS_FIRST_DAY.on(day))
    return timedelta(0) <= day - first < timedelta(credit.CHRISTMAS_DAYS.on(day))


def sample_days(edge: date, direction: int) -> list[date]:
    """The twenty business days before (-1) or after (1) a day, passing over the Christmas fortnight."""
    found: list[date] = []
    day = edge
    while len(found) < credit.SAMPLE_DAYS.on(edge):
        day = add_business_days(day, direction)
        if not _is_christmas(day):
            found.append(day)
    return sorted(found)


@dataclass(frozen=True)
class Sample:
    """The demands that one request is judged on. The system is the unit `None`."""

    before: list[date]
    after: list[date]
    versions: dict[tuple[str | None, date], list[IntPeakDemands]]  # of each unit and day that is needed

    @classmethod
    def around(
        cls, request: DemandIncreases, units: Sequence[Registration], demands: Sequence[IntPeakDemands]
    ) -> "Sample":
        before, after = sample_days(request["increase_from"], -1), sample_days(request["increase_to"], 1)
        held = defaultdict(list)
        for row in demands:
            held[row["bm_unit_id"], row["settlement_date"]].append(row)
        needed = [
            (unit, day)
            for day in (*before, *after)
            for unit in (None, *(u["bm_unit_id"] for u in units if u["first_day"] <= day <= u["last_day"]))
        ]
        return cls(before, after, {key: held[key] for key in needed})

    def missing(self) -> str:
        lacking = [key for key, rows in self.versions.items() if not rows]
        if not lacking:
            return ""
        tables = sorted({"supplier_volumes" if unit else "system_volumes" for unit, _ in lacking})
        days = sorted(day for _, day in lacking)
        return f"supply {' and '.join(tables)} for the business days from {days[0]} to {days[-1]}"

    def complete_on(self) -> date:
        return max(min(row["known_from"] for row in rows) for rows in self.versions.values())

    def _mean(self, charge: str, is_system: bool, side: str, today: date) -> Figure:
        days = self.before if side == "before" else self.after
        rows = [
            max((v for v in versions if v["known_from"] <= today), key=lambda v: (v["run_rank"], v["known_from"]))
            for (unit, day), versions in self.versions.items()
            if (unit is None) == is_system and day in days
        ]
        mean = Fraction(sum(row["hh_mwh"] if charge == "hh" else row["nhh_mwh"] for row in rows)) / len(days)
        formula = f"{_TIMES[charge]} on {len(days)} business days from {days[0]} to {days[-1]}, as at {today}"
        return Figure(f"Mean demand {side}", mean, "MWh", formula=formula, files=files_of(rows))

    def growth(self, charge: str, today: date) -> Figure:
        """How much more the user grew than the system. It is empty if either had no demand to grow from."""
        ratios = []
        for whose, is_system in (("The user's", False), ("The system's", True)):
            after, before = (self._mean(charge, is_system, side, today) for side in ("after", "before"))
            ratio = after.known / before.known if before.known > 0 else None
            ratios.append(Figure(f"{whose} growth", ratio, operation="quotient", parts=(after, before)))
        return excess("Growth beyond the system's", _PARAGRAPHS[charge], *ratios)


def revised_charges(
    charge: str, request: DemandIncreases, growth: Figure, invoiced: Mapping[date, Figure]
) -> dict[date, Figure]:
    """RIA in place of IA, for each month that began by the end of the period."""
    first, last = request["increase_from"], request["increase_to"]
    share = credit.REMAINING_SHARES.on(first)[charge][first.month]
    remaining = Figure("Share of the year's charges remaining (RD)", share, formula=f"{percent(share)} from {first:%B}")
    rise = Figure("Rise", share * growth.known, operation="product", parts=(remaining, growth))
    one = Figure("One", Fraction(1))
    factor = Figure("Uplift", 1 + rise.known, operation="sum", parts=(one, rise), files=files_of([request]))
    uncapped_from = date(year_end(financial_year(first)).year, 2, credit.UNCAPPED_FROM_DAY.on(first))
    cap = invoiced.get(add_months(last.replace(day=1), 1))
    caps = [cap] if cap and last < uncapped_from else []
    revised = dict(invoiced)
    for month, was in invoiced.items():
        if month <= last:
            raised = Figure("Uplifted", was.known * factor.known, "GBP", operation="product", parts=(was, factor))
            label = f"Revised annual charge for {month:%Y-%m} (RIA)"
            revised[month] = least(label, _PARAGRAPHS[charge], (raised, *caps))
    return revised
