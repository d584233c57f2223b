"""The TNUoS part of the security requirement (3.22.2(c), 3.22.3, 3.22.4)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from fractions import Fraction
from functools import cache, cached_property, lru_cache
from typing import Literal

from pipelines.core.calendar import financial_year
from pipelines.parameters.credit import BASE_SHARES
from pipelines.rules.credit import performance
from pipelines.rules.credit.account import Account
from pipelines.rules.credit.figures import (
    Figure,
    absent,
    added,
    at_least_zero,
    files_of,
    gbp,
    named,
    percent,
    share_of,
    shared,
)
from pipelines.rules.credit.periods import period_start
from pipelines.rules.credit.rows import ForecastCharge
from pipelines.rules.credit.transition import substitute_performance
from schemas.rows import Fact

_COMPONENTS = performance.COMPONENTS | {"residual": ("residual", "unmetered")}
_PARAGRAPHS = {"hh": "CUSC 3.22.3", "nhh": "CUSC 3.22.4"}
_PERCENTAGES: dict[int, Literal["april_pct", "july_pct", "october_pct", "january_pct"]] = {
    4: "april_pct",
    7: "july_pct",
    10: "october_pct",
    1: "january_pct",
}
_NO_TARIFF = "No value at risk where a forecast has no tariff: supply demand_tariffs or residual_tariffs."


@dataclass(frozen=True, eq=False)
class Forecast:
    """A user's latest forecast on a review date, priced by component."""

    charges: Sequence[ForecastCharge] = ()
    received: date | None = None

    @cached_property
    def indicative(self) -> dict[str, Figure]:
        found = {}
        for charge, components in _COMPONENTS.items():
            parts = [_priced(row) for name in components for row in self.charges if row["component"] == name]
            label = f"Indicative annual {charge.upper() if charge in _PARAGRAPHS else charge} charge"
            found[charge] = added(label, _PARAGRAPHS.get(charge, ""), parts, "" if parts else "there is no forecast")
        return found


def _priced(row: ForecastCharge) -> Figure:
    label = f"Annual forecast charge for {row['component']}"
    if row["annual_gbp"] is None:
        return absent(label, "", _NO_TARIFF)
    return shared(label, row["annual_gbp"], row["workings"])


def _period_share(share: Fraction, day: date, paragraph: str = "", rows: Sequence[Fact] = ()) -> Figure:
    label = f"Base percentage from 1 {period_start(day):%B}"
    return Figure(label, share, "", paragraph, percent(share), files=files_of(rows))


@cache
def _base_share(charge: str, day: date) -> Figure:
    return _period_share(BASE_SHARES.on(day)[charge][period_start(day).month], day, BASE_SHARES.paragraph)


def base_var(charge: str, indicative: Figure, day: date) -> Figure:
    share = _base_share(charge, day)
    return share_of(f"{charge.upper()} base value at risk", _PARAGRAPHS[charge], share, indicative)


def _residual_share(account: Account, day: date) -> Figure | None:
    started = [row for row in account.residual_percentages if row["financial_year"] <= financial_year(day)]
    if not started:
        return None
    row = max(started, key=lambda row: row["financial_year"])
    return _period_share(Fraction(row[_PERCENTAGES[period_start(day).month]]) / 100, day, rows=[row])


def value_at_risk(account: Account, forecast: Forecast, day: date) -> Mapping[str, Figure]:
    """The figures, by their columns in `security_cover`."""
    substitute, rows = substitute_performance(account, day), account.forecasting_performance
    deemed = tuple(substitute or performance.performance_on(rows, charge, day) for charge in performance.COMPONENTS)
    return _for_period(forecast, period_start(day), deemed, _residual_share(account, day))


@lru_cache(maxsize=16)
def _for_period(
    forecast: Forecast, start: date, performances: tuple[Figure, ...], residual_share: Figure | None
) -> Mapping[str, Figure]:
    """A security period's reviews mostly share these."""
    figures, related = {}, []
    for charge, deemed in zip(performance.COMPONENTS, performances, strict=True):
        indicative = forecast.indicative[charge]
        figures[f"{charge}_base_var_gbp"] = base_var(charge, indicative, start)
        figures[f"{charge}_forecasting_performance"] = deemed
        related.append(share_of(f"{charge.upper()} performance-related value at risk", "", deemed, indicative))
    figures["performance_var_gbp"] = added("Performance-related value at risk", "CUSC 3.22.2(c)(bb)", related)
    if residual_share:
        indicative = forecast.indicative["residual"]
        figures["residual_var_gbp"] = share_of("Residual value at risk", "", residual_share, indicative)
    figures = {name: named(name.removesuffix("_gbp"), f) if name.endswith("_gbp") else f for name, f in figures.items()}
    parts = [figure for name, figure in figures.items() if name.endswith("_var_gbp")]
    if not residual_share and (residual := forecast.indicative["residual"]).value:
        figures["unsecured_residual_gbp"] = residual
        left_out = gbp("Residual, left out", 0, formula="Appendix 2 has no percentages for it")
        parts.append(replace(left_out, parts=[residual]))
    whole = at_least_zero("TNUoS requirement", "CUSC 3.22.2(c)", added("Value at risk", "", parts))
    return figures | {"tnuos_requirement_gbp": named("tnuos_requirement", whole)}
