"""Demand tariffs from network costs that are supplied: the steps that DCP 414 prints, by the whole CDCM's functions."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import Final, Literal, get_args, overload

from pipelines.core import calendar
from pipelines.core.facts import Output
from pipelines.core.workings import Working
from pipelines.parameters.duos import NETWORK_POWER_FACTOR, STANDING_CHARGE_FACTORS
from pipelines.rules.cdcm import standing
from pipelines.rules.cdcm.boundaries import share_charged
from pipelines.rules.cdcm.figures import ONE, ZERO, Figure, product, quotient, stated, total
from pipelines.rules.cdcm.network import loss_adjustment
from pipelines.rules.cdcm.volumes import net_of_discount
from pipelines.rules.cdcm.workings import as_working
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
ForecastFigure = Literal[
    "capacity_kva", "exceeded_kva", "load_factor", "loss_factor", "service_p_per_day", "reactive_p_per_kvarh"
]
Residual = Literal["residual_p_per_day", "residual_p_per_kwh"]
PassThrough = Literal["last_resort_gbp", "bad_debt_gbp"]

UNIT_RATES: tuple[UnitRate, ...] = get_args(UnitRate)
FIXED, CAPACITY, EXCEEDED = "fixed_p_per_day", "capacity_p_per_kva_day", "exceeded_capacity_p_per_kva_day"
VOLUMES: tuple[Literal["red_mwh", "amber_mwh", "green_mwh"], ...] = ("red_mwh", "amber_mwh", "green_mwh")
_MAIN_TARIFF = {related: main for main, related in names.RELATED.items()}
_ESTIMATED = (*names.RELATED, names.UNMETERED)  # the tariffs with no agreed capacity
_ON_LV_CIRCUITS = (*_ESTIMATED, names.site_specific("LV"))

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


def as_figure(supplied: Working, unit: str = "") -> Figure:
    return stated(supplied.label, exact(supplied), unit, next(iter(supplied.files), None))


def ldno_share(row: CdcmLdnoDiscounts) -> Figure:
    return share_charged(quotient("Discount", "", as_figure(given(row, "discount_pct"), "%"), stated("Per cent", 100)))


def combined_volumes(forecasts: Sequence[CdcmForecasts]) -> list[Output]:
    """A related MPAN's energy is added to its main tariff's, at each LDNO boundary (52A).

    It is also given apart, as it keeps a load profile of its own. It adds no MPAN and no maximum demand.
    """
    alike = defaultdict(list)
    for row in forecasts:
        alike[_MAIN_TARIFF.get(row["tariff"]) or row["tariff"], row["ldno_boundary"]].append(row)
    return [
        {
            "tariff": tariff,
            "ldno_boundary": boundary,
            "mpans": sum(row["mpans"] for row in rows if row["tariff"] == tariff),
            **{column: sum(row[column] for row in rows) for column in VOLUMES},
            **{f"related_{column}": sum(row[column] for row in rows if row["tariff"] != tariff) for column in VOLUMES},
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
    discounts: Sequence[CdcmLdnoDiscounts] = ()  # an LDNO's volumes count net of these, and in full without one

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

    def _factor(self, tariff: str, level: str) -> Figure:
        has_short_cut = level == "132kV" and "132kV/HV" in self.levels
        share = as_figure(given(self.levels["132kV/HV"], "load_share")) if has_short_cut else ZERO
        return standing.standing_factor(self.year, tariff, level, share)

    def standing_factor(self, tariff: str, level: str) -> Fraction:
        return Fraction(self._factor(tariff, level).value)

    @property
    def _power_factor(self) -> Figure:
        value = NETWORK_POWER_FACTOR.on(calendar.year_start(self.year))
        return stated("Power factor", value, paragraph=NETWORK_POWER_FACTOR.paragraph)

    def _discount(self, row: CdcmForecasts) -> CdcmLdnoDiscounts | None:
        wanted = (row["ldno_boundary"], names.voltage_of(row["tariff"]))
        return next((found for found in self.discounts if (found["ldno_boundary"], found["voltage"]) == wanted), None)

    def _net(self, row: CdcmForecasts, quantity: Figure) -> Figure:
        return net_of_discount(quantity, ldno_share(discount) if (discount := self._discount(row)) else ONE)

    def _load_factor(self, row: CdcmForecasts) -> Figure | None:
        """An LDNO's row that has none takes that of the distributor's own customers."""
        own = (other for other in self.forecasts if (other["tariff"], other["ldno_boundary"]) == (row["tariff"], None))
        source = next((found for found in (row, *own) if found.get("load_factor")), None)
        return as_figure(given(source, "load_factor")) if source and row["tariff"] in _ESTIMATED else None

    def _is_left_out(self, row: CdcmForecasts) -> bool:
        return row["tariff"] == names.UNMETERED and row["capacity_kva"] is None and not self._load_factor(row)

    def _maximum_demand(self, tariffs: Collection[str]) -> Figure:
        demands = []
        for row in (row for row in self.forecasts if row["tariff"] in tariffs and not self._is_left_out(row)):
            whose = names.for_ldno(row["tariff"], row["ldno_boundary"])
            if load_factor := self._load_factor(row):
                energy = stated("Its own energy", sum(row[column] for column in VOLUMES), "MWh", row["file_number"])
                hours = stated("Hours in the year", 24 * self.days, "hours")
                demand = standing.estimated_demand(whose, energy, hours, load_factor)
            else:
                capacities = (given(row, "capacity_kva"), given(row, "exceeded_kva", 0))
                capacity = total("Capacity", "kVA", (as_figure(each, "kVA") for each in capacities))
                demand = product(f"Maximum demand of {whose}", "kW", capacity, self._power_factor)
            demands.append(self._net(row, demand))
        return total("Aggregate maximum demand", "kW", demands)

    def _diversity(self, level: CdcmNetworkLevels) -> Figure:
        if level["diversity_allowance"] is not None or level["level"] != "LV":
            return as_figure(given(level, "diversity_allowance"))
        maximum, peak = self._maximum_demand(_ON_LV_CIRCUITS), as_figure(given(level, "peak_demand_kw"), "kW")
        if not maximum:
            raise Unknown("supply the capacity_kva of LV users in cdcm_forecasts")
        return standing.lv_diversity(maximum, peak)

    def diversity(self, level: CdcmNetworkLevels) -> Working:
        """At LV, how far the maximum demands of the users of LV circuits exceed their demand at system peak (80)."""
        return as_working(self._diversity(level))

    def standing_cost(self, tariff: str, cost: CdcmUnitCosts, *, with_contributions: bool = True) -> Working:
        """One level's cost in p/kVA/day (78). Exceeded capacity is priced without contributions (81)."""
        name, level = cost["level"], self.level(cost["level"])
        paid = as_figure(given(cost, "contribution", 0)) if with_contributions else ZERO
        assets, other = given(level, "asset_gbp_per_kw"), given(level, "other_gbp_per_kw")
        yearly = standing.yearly_cost(name, as_figure(assets, "GBP/kW/year"), paid, as_figure(other, "GBP/kW/year"))
        use = loss_adjustment(
            name, *map(as_figure, (given(self.own(tariff), "loss_factor"), given(level, "loss_factor")))
        )
        factor, days = self._factor(tariff, name), stated("Days in the year", self.days, "days")
        return as_working(
            standing.standing_cost(name, factor, yearly, use, self._diversity(level), self._power_factor, days)
        )

    def _kva_per_mpan(self) -> Working:
        rows = [row for row in self.forecasts if row["tariff"] in names.RELATED]
        counts = (self._net(row, stated(row["tariff"], row["mpans"], "MPANs", row["file_number"])) for row in rows)
        if not (mpans := total("MPANs", "", counts)):
            raise Unknown("supply the mpans of the aggregated tariffs in cdcm_forecasts")
        return as_working(standing.capacity_per_mpan(self._maximum_demand(names.RELATED), self._power_factor, mpans))

    def doubts(self) -> Iterator[str]:
        """What paragraphs 80 and 83 call for, and the inputs lack."""
        finds_diversity = "LV" in self.levels and self.levels["LV"]["diversity_allowance"] is None
        counted = _ON_LV_CIRCUITS if finds_diversity else names.RELATED
        for row in self.forecasts:
            if self._is_left_out(row):
                if finds_diversity and any(row[column] for column in VOLUMES):
                    yield "unmetered supplies are left out of the LV diversity allowance: give their load_factor"
            elif row["tariff"] in counted and row["ldno_boundary"] and not self._discount(row):
                yield (
                    f"LV volumes at the {row['ldno_boundary']} boundary are counted in full, and not net of their "
                    "discount: supply it in cdcm_ldno_discounts"
                )

    def _unit_rate(self, tariff: str, costs: Sequence[CdcmUnitCosts], rate: UnitRate) -> Iterator[Working]:
        for cost in costs:
            kept = standing.left_in_unit_rates(self._factor(tariff, cost["level"]))
            yield as_working(product(cost["level"], "p/kWh", as_figure(given(cost, rate), "p/kWh"), kept))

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
        shared = [cost for cost in costs if cost["level"] in needed]
        per_kva = summed(CAPACITY, "81", [self.standing_cost(tariff, cost) for cost in shared])
        fixed = [given(own, "service_p_per_day", 0)]
        if tariff in names.RELATED:
            parts = (per_kva, self._kva_per_mpan())
            value = exact(parts[0]) * exact(parts[1])
            share = Working("LV costs", value, "p/day", "CDCM 82-83", operation="product", parts=parts)
            return rates | {FIXED: summed(FIXED, "82", [*fixed, share])}
        exceeded = [self.standing_cost(tariff, cost, with_contributions=False) for cost in shared]
        rates |= {FIXED: summed(FIXED, "82", fixed), CAPACITY: per_kva, EXCEEDED: summed(EXCEEDED, "81", exceeded)}
        reactive: Final = "reactive_p_per_kvarh"
        return rates if own[reactive] is None else rates | {reactive: given(own, reactive)}
