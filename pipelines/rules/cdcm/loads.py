"""The load that each family of tariffs puts on each level at its peak, and the load that the level charges for."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from pipelines.rules.cdcm import standing
from pipelines.rules.cdcm.figures import (
    KILO,
    ONE,
    ZERO,
    Figure,
    Record,
    Unsolvable,
    one_more,
    product,
    quotient,
    stated,
    total,
)
from pipelines.rules.cdcm.inputs import Inputs, given, keyed, require_known
from pipelines.rules.cdcm.network import LV_CIRCUITS, OWN_LEVEL, Network
from pipelines.rules.cdcm.tariffs import CAPACITY, EXCEEDED, FIXED, UNIT_RATES, Family
from pipelines.rules.cdcm.time_bands import Year
from pipelines.rules.cdcm.volumes import Volumes
from pipelines.rules.duos import names
from schemas import rows
from schemas.duos_values import tariff_key

_TABLE = "cdcm_input_load_profiles"
_GENERATES = stated("Generation offsets load", -1)


@dataclass(frozen=True)
class FamilyLoad:
    """Each mapping is by level, for the levels that the family is charged or credited for."""

    coefficient: Figure  # the size of its load at system peak, over its mean load
    correction: Figure  # its load at system peak, over its mean load in the red band
    maximum_demand: Figure
    use: Mapping[str, Figure]
    standing_factors: Mapping[str, Figure]
    at_peak: Mapping[str, Figure]


@dataclass(frozen=True)
class Loads:
    families: Mapping[Family, FamilyLoad]
    power_factor: Figure
    diversity: Mapping[str, Figure]
    chargeable: Mapping[str, Figure]
    capacity_per_mpan: Figure


def find_loads(
    inputs: Inputs, families: Sequence[Family], volumes: Volumes, network: Network, year: Year, record: Record
) -> Loads:
    [parameters] = inputs.parameters
    power_factor = given("power_factor", parameters["power_factor"], parameters)
    profiles = keyed(inputs.load_profiles, lambda row: (tariff_key(row["family"]), row["kind"]), _TABLE)
    named = {key: row["family"] for (key, _), row in profiles.items()}
    require_known(named, (family.key for family in families), _TABLE, "cdcm_input_tariffs")
    finder = _Finder(inputs.year, profiles, volumes, network, year, power_factor, record)
    loads = {family: finder.load_of(family) for family in families}
    diversity = network.diversity | {LV_CIRCUITS: record.cite("diversity_allowance", LV_CIRCUITS, _lv_diversity(loads))}
    chargeable = {
        level: record.cite("chargeable_load", level, _chargeable(level, loads, diversity[level]))
        for level in network.levels
    }
    each = ZERO
    if aggregated := [family for family in families if family.kind == "aggregated"]:
        demand = total("Maximum demand on aggregated tariffs", "kW", (loads[f].maximum_demand for f in aggregated))
        mpans = volumes.of("MPANs on aggregated tariffs", (t for family in aggregated for t in family.main), FIXED)
        each = record.cite("capacity_per_mpan", None, standing.capacity_per_mpan(demand, power_factor, mpans))
    return Loads(loads, power_factor, diversity, chargeable, each)


@dataclass(frozen=True)
class _Finder:
    financial_year: str
    profiles: Mapping[tuple[str, str], rows.CdcmInputLoadProfiles]
    volumes: Volumes
    network: Network
    year: Year
    power_factor: Figure
    record: Record

    def load_of(self, family: Family) -> FamilyLoad:
        bands, use = self.year.bands_of(family.kind), self.network.use[family.voltage]
        means = []
        for band, hours in zip(UNIT_RATES, bands.hours, strict=True):
            kwh = product("Energy", "kWh", self.volumes.of("Energy in the band", family.tariffs, band), KILO)
            mean = quotient(f"Mean load of {family.name} in {band.quantity.removesuffix('_mwh')}", "kW", kwh, hours)
            means.append(self.record.cite("mean_load", f"{family.name}, {band.quantity.removesuffix('_mwh')}", mean))
        if family.kind == "generation":
            use = {level: figure for level, figure in use.items() if level != OWN_LEVEL[family.voltage]}
            coefficient, correction, demand = ONE, _GENERATES, ZERO
        else:
            coefficient = self._coefficient(family, family.kind)
            correction = self.record.cite("correction", family.name, self._correction(family, means[0]))
            demand = self.record.cite("maximum_demand", family.name, self._maximum_demand(family))
        row = _standing_row(family)
        factors = {
            level: standing.standing_factor(self.financial_year, row, level, self.network.short_cut_share)
            for level in use
        }
        at_peak = {}
        for level in use:
            pairs = zip(means, bands.chances[level], strict=True)
            mean = total("Mean load when it peaks", "kW", (product("Weighted load", "kW", *pair) for pair in pairs))
            at_peak[level] = product(f"{family.name} at the peak of {level}", "kW", mean, correction, use[level])
        return FamilyLoad(coefficient, correction, demand, use, factors, at_peak)

    def _profile(self, family: Family, kind: str) -> tuple[Figure, Figure]:
        """The coincidence factor and the load factor."""
        row, whose = self.profiles.get((family.key, kind)), f"{family.name} ({kind})"
        if row is None:
            raise Unsolvable(f"supply {whose} in {_TABLE}")
        return (
            given(f"coincidence_factor of {whose}", row["coincidence_factor"], row),
            given(f"load_factor of {whose}", row["load_factor"], row),
        )

    def _coefficient(self, family: Family, kind: str) -> Figure:
        coincidence, load_factor = self._profile(family, kind)
        return quotient("Load at system peak, over mean load", "", coincidence, load_factor) if coincidence else ZERO

    def _correction(self, family: Family, red_load: Figure) -> Figure:
        """Related MPANs' energy joins the family's (52A), but keeps a load profile of its own."""
        label, peaks = f"Correction of {family.name}", []
        if not red_load:
            return stated(f"{label}, which has no energy in its peak band", 0)
        for kind, tariffs in ((family.kind, family.main), ("related", family.related)):
            if energy := self.volumes.energy(f"Energy of the {kind.replace('_', '-')} MPANs", tariffs):
                peaks.append(product("Weighted energy", "kWh", energy, KILO, self._coefficient(family, kind)))
        peak = quotient("Load at system peak", "kW", total("All weighted energy", "kWh", peaks), self.year.hours)
        return quotient(label, "", peak, red_load, paragraph="CDCM 52A" if family.related else "")

    def _maximum_demand(self, family: Family) -> Figure:
        label = f"Maximum demand of {family.name}"
        if family.kind == "site_specific":
            capacity = self.volumes.of("Agreed and exceeded capacity", family.main, CAPACITY, EXCEEDED)
            return product(label, "kW", capacity, self.power_factor, paragraph="CDCM 80")
        if not (energy := self.volumes.energy("Energy, without that of related MPANs", family.main)):
            return stated(label, 0, "kW")
        return standing.estimated_demand(family.name, energy, self.year.hours, self._profile(family, family.kind)[1])


def _standing_row(family: Family) -> str:
    """Its row of paragraph 74's table. Generation, like unmetered supplies, has no standing charge factor."""
    by_kind = {"aggregated": names.DOMESTIC, "site_specific": names.site_specific(family.voltage)}
    return by_kind.get(family.kind, names.UNMETERED)


def _standing_demand(family: Family, load: FamilyLoad, level: str) -> Figure:
    return product(family.name, "kW", load.maximum_demand, load.standing_factors[level], load.use[level])


def _lv_diversity(loads: Mapping[Family, FamilyLoad]) -> Figure:
    demands, peaks = [], []
    for family, load in loads.items():
        if LV_CIRCUITS not in load.use:
            continue
        if family.kind == "unmetered":
            demands.append(load.maximum_demand)
            peaks.append(load.at_peak[LV_CIRCUITS])
        else:
            demands.append(_standing_demand(family, load, LV_CIRCUITS))
            peaks.append(product(family.name, "kW", load.at_peak[LV_CIRCUITS], load.standing_factors[LV_CIRCUITS]))
    return standing.lv_diversity(total("Maximum demand", "kW", demands), total("Load at peak", "kW", peaks))


def _chargeable(level: str, loads: Mapping[Family, FamilyLoad], allowance: Figure) -> Figure:
    """Unit rates charge for load at the peak, and standing charges for maximum demand after diversity."""
    users = {family: load for family, load in loads.items() if level in load.use}
    by_units = [
        product(family.name, "kW", load.at_peak[level], standing.left_in_unit_rates(factor))
        if (factor := load.standing_factors[level])
        else load.at_peak[level]
        for family, load in users.items()
    ]
    demand = total("Maximum demand", "kW", (_standing_demand(family, load, level) for family, load in users.items()))
    diversified = quotient("Under standing charges", "kW", demand, one_more("1 + diversity allowance", allowance))
    return total(f"Chargeable load at {level}", "kW", (total("Under unit rates", "kW", by_units), diversified))
