"""One year's forecasting performance, and the requests to revise it (3.22.7, 3.22.8)."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from fractions import Fraction
from typing import Literal

from pipelines.core.calendar import add_months, add_years, year_end
from pipelines.core.facts import Output, as_at
from pipelines.parameters import credit
from pipelines.rules.credit import performance
from pipelines.rules.credit.figures import Figure, percent, pounds
from pipelines.rules.credit.increase import Sample, revised_charges
from pipelines.rules.credit.rows import ActualCharge, Instalment, Registration
from schemas.rows import DemandIncreases, IntPeakDemands

SIZES: dict[str, Literal["hh_increase_kw", "nhh_increase_kwh"]] = {"hh": "hh_increase_kw", "nhh": "nhh_increase_kwh"}


@dataclass(frozen=True)
class Winter:
    """What one user's HH or NHH performance in one year is worked out from."""

    user_id: str
    year: str
    charge: str
    statement: Sequence[ActualCharge] = ()
    instalments: Sequence[Instalment] = ()
    requests: Sequence[DemandIncreases] = ()
    units: Sequence[Registration] = ()  # other than power stations
    demands: Sequence[IntPeakDemands] = ()
    reweigh: bool = True

    @property
    def statement_date(self) -> date | None:
        return max((row["statement_date"] for row in self.statement), default=None)

    @property
    def actual(self) -> Figure:
        return performance.actual_amount(self.charge, self.year, self.statement)

    def invoiced(self, known: date) -> dict[date, Figure]:
        """IA for each month that is judged: one that began with the user leading a unit, or had a forecast charge."""
        months = performance.invoiced_charges(self.charge, self.year, self.instalments)
        units = [
            unit
            for unit in as_at(self.units, known)
            if unit["financial_year"] == self.year and (self.charge == "hh" or unit["kind"] == "supplier")
        ]
        return {
            month: annual
            for month, annual in months.items()
            if annual.value or not units or any(unit["first_day"] <= month <= unit["last_day"] for unit in units)
        }

    @property
    def key(self) -> Output:
        return {"financial_year": add_years(self.year, 1), "user_id": self.user_id, "charge": self.charge}


@dataclass(frozen=True)
class Decision:
    request: DemandIncreases
    outcome: str
    reason: str
    accepted: tuple[date, Figure] | None = None  # the day it was decided, and the growth found


def _a_month_after(day: date) -> date:
    return add_months(day, credit.REQUEST_MONTHS.on(day))


def _worth(winter: Winter, request: DemandIncreases) -> Fraction:
    """The reported increase, at the mean rate that the user actually paid for gross demand or for energy."""
    for row in winter.statement:
        if row["component"] == performance.COMPONENTS[winter.charge][0] and row["quantity"]:
            return (
                Fraction(request[SIZES[winter.charge]] or 0) * Fraction(row["actual_gbp"]) / Fraction(row["quantity"])
            )
    return Fraction(0)


def _decide(winter: Winter, request: DemandIncreases, earlier: Sequence[DemandIncreases]) -> Decision:
    first, last, asked = request["increase_from"], request["increase_to"], request["request_date"]
    end = year_end(winter.year)
    season = add_months(end + timedelta(1), -credit.INCREASE_SEASON_MONTHS.on(end))
    if first.month not in credit.REMAINING_SHARES.on(first)[winter.charge] or not season <= last <= end:
        reason = f"The period must start from October to February, and end from {season} to {end}."
        return Decision(request, "out_of_season", reason)
    for other in earlier:
        if other["increase_from"] <= last and first <= other["increase_to"]:
            covered = f"{other['increase_from']} to {other['increase_to']}"
            return Decision(request, "overlapping", f"The request of {other['request_date']} covers {covered}.")
    notified = winter.statement_date
    if notified is None:
        return Decision(request, "pending", f"No revision yet: supply what the {winter.year} initial statement needs.")
    if asked > _a_month_after(notified):
        return Decision(request, "late", f"The last day for a request was {_a_month_after(notified)}.")
    least, worth = credit.LEAST_INCREASE.on(end), _worth(winter, request)
    test = f"{percent(least)} of the actual {pounds(winter.actual.known)}"
    if worth <= least * winter.actual.known:
        return Decision(request, "too_small", f"The increase is worth {pounds(worth)}, which is not above {test}.")
    received = max(request["known_from"], asked, notified)
    sample = Sample.around(request, as_at(winter.units, received), winter.demands)
    if missing := sample.missing():
        return Decision(request, "pending", f"No revision yet: {missing}.")
    decided = max(received, sample.complete_on())
    growth = sample.growth(winter.charge, decided)
    if growth.value is None:
        reason = f"No revision: growth needs demand before {first}. Check supplier_volumes and system_volumes."
        return Decision(request, "pending", reason)
    return Decision(request, "accepted", f"The increase is worth {pounds(worth)}, above {test}.", (decided, growth))


def decide(winter: Winter) -> list[Decision]:
    requests = [row for row in winter.requests if row[SIZES[winter.charge]] is not None]
    requests.sort(key=lambda row: (row["request_date"], row["increase_from"]))
    return [_decide(winter, request, requests[:index]) for index, request in enumerate(requests)]


def request_row(winter: Winter, decision: Decision) -> Output:
    """A row of `performance_requests`."""
    request = decision.request
    return {
        **winter.key,
        "request_date": request["request_date"],
        "increase_from": request["increase_from"],
        "increase_to": request["increase_to"],
        "outcome": decision.outcome,
        "reason": decision.reason,
        "due_date": _a_month_after(request["request_date"]),
    }


def performance_rows(winter: Winter, decisions: Sequence[Decision]) -> list[Output]:
    """Rows of `forecasting_performance`: as first notified, then after each request accepted."""
    notified = winter.statement_date
    if notified is None:
        return []
    accepted = sorted(((*d.accepted, d.request) for d in decisions if d.accepted), key=lambda each: each[0])
    rows: list[Output] = []
    for revision, day in enumerate([notified, *(decided for decided, _, _ in accepted)]):
        invoiced = winter.invoiced(notified)
        for _, growth, request in sorted(accepted[:revision], key=lambda each: each[2]["increase_to"]):
            invoiced = revised_charges(winter.charge, request, growth, invoiced)
        deemed = performance.deemed_performance(
            winter.charge, winter.year, winter.actual, invoiced, reweigh=winter.reweigh
        )
        rows.append(
            {
                **winter.key,
                "revision": revision,
                "measured_year": winter.year,
                "actual_gbp": winter.actual.value,
                "performance": deemed.value,
                "notified_date": day,
                "applies_from": max(day, performance.applies_from(notified)),
                "exact_performance": str(deemed.value),
                "workings": deemed,
            }
        )
    return rows
