"""The steps of the CDCM that DCP 414 prints, from supplied network costs to demand tariffs: not the whole CDCM."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import Final, Literal, get_args, overload

from pipelines.core import calendar
from pipelines.core.facts import Output
from pipelines.core.workings import Working
from pipelines.parameters.duos import NETWORK_POWER_FACTOR, STANDING_CHARGE_FACTORS
from pipelines.rules.duos import names
from pipelines.rules.duos.schedules import Unknown
from schemas.rows import (
    CdcmForecasts,
    CdcmLdnoDiscounts,
    CdcmNetworkLevels,
    CdcmPassThrough,
    CdcmResiduals,
    CdcmUnitCosts,
    Fact,
)

UnitRate = Literal["red_p_per_kwh", "amber_p_per_kwh", "green_p_per_kwh"]
LevelFigure = Literal[
    "asset_gbp_per_kw", "other_gbp_per_kw", "loss_factor", "diversity_allowance", "peak_demand_kw", "load_share"
]
ForecastFigure = Literal["capacity_kva", "loss_factor", "service_p_per_day", "reactive_p_per_kvarh"]
Residual = Literal["residual_p_per_day", "residual_p_per_kwh"]
PassThrough = Literal["last_resort_gbp", "bad_debt_gbp"]

UNIT_RATES: tuple[UnitRate, ...] = get_args(UnitRate)
FIXED, CAPACITY, EXCEEDED = "fixed_p_per_day", "capacity_p_per_kva_day", "exceeded_capacity_p_per_kva_day"
VOLUMES: tuple[Literal["red_mwh", "amber_mwh", "green_mwh"], ...] = ("red_mwh", "amber_mwh", "green_mwh")
_MAIN_TARIFF = {related: main for main, related in names.RELATED.items()}

Rates = dict[str, Working]  # by the column of `duos_tariffs`


def exact(working: Working) -> Fraction:
    assert working.value is not None
    return Fraction(working.value)


def summed(label: str, paragraph: str, parts: Sequence[Working]) -> Working:
    return Working(label, sum(map(exact, parts), Fraction(0)), "p", f"CDCM {paragraph}", operation="sum", parts=parts)


@overload
def given(row: CdcmNetworkLevels, column: LevelFigure, default: int | None = None) -> Working: ...
@overload
def given(row: CdcmUnitCosts, column: UnitRate | Literal["contribution"], default: int | None = None) -> Working: ...
@overload
def given(row: CdcmForecasts, column: ForecastFigure, default: int | None = None) -> Working: ...
@overload
def given(row: CdcmResiduals, column: Residual, default: int | None = None) -> Working: ...
@overload
def given(row: CdcmPassThrough, column: PassThrough, default: int | None = None) -> Working: ...
@overload
def given(row: CdcmLdnoDiscounts, column: Literal["discount_pct"], default: int | None = None) -> Working: ...
def given(row: Fact, column: str, default: int | None = None) -> Working:
    """One figure of an input, as a step of the workings. Raises `Unknown` if it is empty and has no default."""
    value = default if row.get(column) is None else row.get(column)
    if not isinstance(value, int | Decimal | Fraction):
        raise Unknown(f"supply {column} for {row.get('level') or row.get('tariff')}")
    return Working(column, value, files=[row["file_number"]])


def combined_volumes(forecasts: Sequence[CdcmForecasts]) -> list[Output]:
    """A related MPAN's energy is added to its main tariff's, at each LDNO boundary. It adds no MPAN (52A)."""
    alike = defaultdict(list)
    for row in forecasts:
        alike[_MAIN_TARIFF.get(row["tariff"]) or row["tariff"], row["ldno_boundary"]].append(row)
    return [
        {
            "tariff": tariff,
            "ldno_boundary": boundary,
            "mpans": sum(row["mpans"] for row in rows if row["tariff"] == tariff),
            **{column: sum(row[column] for row in rows) for column in VOLUMES},
        }
        for (tariff, boundary), rows in alike.items()
    ]


@dataclass(frozen=True)
class Network:
    """One distributor's inputs for one year."""

    year: str
    levels: Mapping[str, CdcmNetworkLevels]
    costs: Sequence[CdcmUnitCosts]
    forecasts: Sequence[CdcmForecasts]

    @cached_property
    def days(self) -> int:
        return (calendar.year_end(self.year) - calendar.year_start(self.year)).days + 1

    def level(self, name: str) -> CdcmNetworkLevels:
        if name not in self.levels:
            raise Unknown(f"supply the {name} level in cdcm_network_levels")
        return self.levels[name]

    def own(self, tariff: str) -> CdcmForecasts:
        """The tariff's forecast for the distributor's own customers."""
        for row in self.forecasts:
            if row["tariff"] == tariff and row["ldno_boundary"] is None:
                return row
        raise Unknown(f"supply {tariff} in cdcm_forecasts")

    def standing_factor(self, tariff: str, level: str) -> Fraction:
        factors = STANDING_CHARGE_FACTORS.on(calendar.year_start(self.year))[tariff]
        if level == "132kV" and "132kV/HV" in self.levels:  # 76
            return Fraction(factors.get("EHV", 0)) * exact(given(self.levels["132kV/HV"], "load_share"))
        return Fraction(factors.get("EHV/HV" if level == "132kV/HV" else level, 0))  # 75

    def _capacity(self, rows: Sequence[CdcmForecasts]) -> Fraction:
        return sum((exact(given(row, "capacity_kva")) for row in rows), Fraction(0))

    def diversity(self, level: CdcmNetworkLevels) -> Working:
        """At LV, how far the capacities of the users of LV circuits exceed their demand at system peak (80)."""
        if level["diversity_allowance"] is not None or level["level"] != "LV":
            return given(level, "diversity_allowance")
        users = [r for r in self.forecasts if r["tariff"] in (*names.RELATED, names.site_specific("LV"))]
        maximum = Working("Aggregate maximum demand", self._capacity(users) * exact(self._power_factor), "kW")
        peak = given(level, "peak_demand_kw")
        if not exact(maximum):
            raise Unknown("supply the capacity_kva of LV users in cdcm_forecasts")
        value, formula = exact(maximum) / exact(peak) - 1, "aggregate maximum demand / peak demand − 1"
        return Working("diversity_allowance", value, "", "CDCM 80", formula, parts=(maximum, peak))

    @property
    def _power_factor(self) -> Working:
        value = NETWORK_POWER_FACTOR.on(calendar.year_start(self.year))
        return Working("Power factor", value, paragraph=NETWORK_POWER_FACTOR.paragraph)

    def standing_cost(self, tariff: str, cost: CdcmUnitCosts, *, with_contributions: bool = True) -> Working:
        """One level's cost in p/kVA/day: the two formulas of 78, added."""
        level = self.level(cost["level"])
        factor = Working("Standing charge factor", self.standing_factor(tariff, cost["level"]), paragraph="CDCM 74-76")
        paid = given(cost, "contribution", 0) if with_contributions else Working("contribution", 0, paragraph="CDCM 81")
        assets, other = given(level, "asset_gbp_per_kw"), given(level, "other_gbp_per_kw")
        user_losses, level_losses = given(self.own(tariff), "loss_factor"), given(level, "loss_factor")
        diversity, power_factor = self.diversity(level), self._power_factor
        gbp_per_kw = (exact(assets) * (1 - exact(paid)) + exact(other)) * exact(user_losses) / exact(level_losses)
        value = 100 * exact(factor) * gbp_per_kw / self.days / (1 + exact(diversity)) * exact(power_factor)
        formula = (
            "100 × factor × (assets × (1 − contribution) + other) × user's loss factor / level's loss factor"
            f" / {self.days} days / (1 + diversity) × power factor"
        )
        parts = (factor, assets, paid, other, user_losses, level_losses, diversity, power_factor)
        return Working(cost["level"], value, "p/kVA/day", "CDCM 78", formula, parts=parts)

    def _kva_per_mpan(self) -> Working:
        """Domestic and non-domestic aggregated users share their LV costs equally (83)."""
        rows = [row for row in self.forecasts if row["tariff"] in names.RELATED]
        parts = (Working("Capacity", self._capacity(rows), "kVA"), Working("MPANs", sum(r["mpans"] for r in rows)))
        if not exact(parts[1]):
            raise Unknown("supply the mpans of the aggregated tariffs in cdcm_forecasts")
        value, files = exact(parts[0]) / exact(parts[1]), [row["file_number"] for row in rows]
        return Working("Capacity per MPAN", value, "kVA", "CDCM 83", operation="quotient", parts=parts, files=files)

    def _unit_rate(self, tariff: str, costs: Sequence[CdcmUnitCosts], rate: UnitRate) -> Iterator[Working]:
        for cost in costs:
            kept = Working("1 − standing charge factor", 1 - self.standing_factor(tariff, cost["level"]))
            parts = (given(cost, rate), kept)
            yield Working(cost["level"], exact(parts[0]) * exact(kept), "p/kWh", operation="product", parts=parts)

    def before_matching(self, tariff: str) -> Rates:
        """Raises `Unknown`."""
        costs, own = [row for row in self.costs if row["tariff"] == tariff], self.own(tariff)
        charged = STANDING_CHARGE_FACTORS.on(calendar.year_start(self.year))[tariff]
        needed = {*charged, *(level for level in self.levels if self.standing_factor(tariff, level))}
        if lacking := sorted(needed - {cost["level"] for cost in costs}):
            raise Unknown(f"supply {tariff} at the {', '.join(lacking)} level in cdcm_unit_costs")
        rates: Rates = {rate: summed(rate, "77", list(self._unit_rate(tariff, costs, rate))) for rate in UNIT_RATES}
        if tariff == names.UNMETERED:
            return rates
        standing = [cost for cost in costs if cost["level"] in needed]
        per_kva = summed(CAPACITY, "81", [self.standing_cost(tariff, cost) for cost in standing])
        fixed = [given(own, "service_p_per_day", 0)]
        if tariff in names.RELATED:
            parts = (per_kva, self._kva_per_mpan())
            value = exact(parts[0]) * exact(parts[1])
            share = Working("LV costs", value, "p/day", "CDCM 82-83", operation="product", parts=parts)
            return rates | {FIXED: summed(FIXED, "82", [*fixed, share])}
        exceeded = [self.standing_cost(tariff, cost, with_contributions=False) for cost in standing]
        rates |= {FIXED: summed(FIXED, "82", fixed), CAPACITY: per_kva, EXCEEDED: summed(EXCEEDED, "81", exceeded)}
        reactive: Final = "reactive_p_per_kvarh"
        return rates if own[reactive] is None else rates | {reactive: given(own, reactive)}
