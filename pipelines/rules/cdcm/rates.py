"""Each family's rates before revenue matching: what its users' load costs the network."""

from collections.abc import Mapping
from dataclasses import dataclass

from pipelines.rules.cdcm import standing
from pipelines.rules.cdcm.costs import Costs
from pipelines.rules.cdcm.figures import KILO, PENCE, ZERO, Figure, Record, product, quotient, total
from pipelines.rules.cdcm.inputs import given
from pipelines.rules.cdcm.loads import Loads
from pipelines.rules.cdcm.network import Network
from pipelines.rules.cdcm.tariffs import CAPACITY, EXCEEDED, FIXED, REACTIVE, UNIT_RATES, Charge, Family, Tariff
from pipelines.rules.cdcm.time_bands import Year

Rates = dict[Tariff, dict[Charge, Figure]]
_YEARLY = "GBP/kW/year"


def before_matching(network: Network, year: Year, loads: Loads, costs: Costs, record: Record) -> tuple[Rates, Rates]:
    """The rates with their workings, and the same as stand-ins that cite those."""
    rates: Rates = {}
    cited: Rates = {}
    for family in loads.families:
        own = _Pricing(family, network, year, loads, costs).rates()
        brief = {c: record.cite("rate_before_matching", f"{family.name}, {c.column}", own[c]) for c in own}
        for tariff in family.tariffs:
            for found, source in ((rates, own), (cited, brief)):
                found[tariff] = {charge: source[charge] for charge in tariff.charges}
                if tariff.kind == "related" and FIXED in tariff.charges:  # it has no service or capacity of its own
                    found[tariff][FIXED] = ZERO
    return rates, cited


@dataclass(frozen=True)
class _Pricing:
    family: Family
    network: Network
    year: Year
    loads: Loads
    costs: Costs

    def rates(self) -> dict[Charge, Figure]:
        load, net = self.loads.families[self.family], self.costs.net[self.family.voltage]
        by_units = {
            level: product(
                f"Cost at {level} of a kW used",
                _YEARLY,
                net[level],
                use,
                standing.left_in_unit_rates(load.standing_factors.get(level, ZERO)),
            )
            for level, use in self.network.use[self.family.voltage].items()
        }
        found = {band: self._unit_rate(band, {level: by_units[level] for level in load.use}) for band in UNIT_RATES}
        wanted = {charge for tariff in self.family.tariffs for charge in tariff.charges}
        if FIXED in wanted:
            found[FIXED] = self._fixed()
        if CAPACITY in wanted:
            found[CAPACITY] = self._per_kva(self._label(CAPACITY), net)
            found[EXCEEDED] = self._per_kva(self._label(EXCEEDED), self.costs.gross)
        if REACTIVE in wanted:
            found[REACTIVE] = self._reactive(by_units)
        return found

    def _label(self, charge: Charge) -> str:
        return f"{self.family.name}, {charge.label} before revenue matching"

    def _service(self, unit: str, divisor: Figure) -> Figure:
        """Users paid for their own services, so these bear operating costs and no annuity."""
        yearly = product("Yearly cost", "p", self.costs.services[self.family], self.costs.operating_rate, PENCE)
        return quotient("Running the service", unit, yearly, divisor)

    def _unit_rate(self, band: Charge, by_units: Mapping[str, Figure]) -> Figure:
        """A level's cost falls on each band by the chance that it peaks then, and is spread over the band's hours."""
        bands, at = self.year.bands_of(self.family.kind), UNIT_RATES.index(band)
        levels = (product(level, _YEARLY, cost, bands.chances[level][at]) for level, cost in by_units.items())
        correction = self.loads.families[self.family].correction
        yearly = product("Corrected", "p/kW/year", total("Cost in the band", _YEARLY, levels), correction, PENCE)
        if self.family.kind != "unmetered":
            return quotient(self._label(band), band.unit, yearly, bands.hours[at], paragraph="CDCM 77")
        network = quotient("The network", band.unit, yearly, bands.hours[at])
        return total(self._label(band), band.unit, (network, self._service(band.unit, KILO)))

    def _per_kva(self, label: str, costs: Mapping[str, Figure]) -> Figure:
        load, loads = self.loads.families[self.family], self.loads
        levels = (
            standing.standing_cost(
                level, factor, costs[level], load.use[level], loads.diversity[level], loads.power_factor, self.year.days
            )
            for level, factor in load.standing_factors.items()
            if factor
        )
        return total(label, CAPACITY.unit, levels, "CDCM 81")

    def _fixed(self) -> Figure:
        parts = [self._service(FIXED.unit, self.year.days)]
        if self.family.kind == "aggregated":
            per_kva = self._per_kva("Cost of capacity", self.costs.net[self.family.voltage])
            parts.append(product("LV costs", FIXED.unit, per_kva, self.loads.capacity_per_mpan, paragraph="CDCM 83"))
        return total(self._label(FIXED), FIXED.unit, parts, "CDCM 82")

    def _reactive(self, by_units: Mapping[str, Figure]) -> Figure:
        """A generator earns no credit at its own level, but its reactive power is charged for there."""
        held = self.network.levels
        levels = (
            product(level, _YEARLY, cost, given(f"kvar_per_kva of {level}", held[level]["kvar_per_kva"], held[level]))
            for level, cost in by_units.items()
        )
        coefficient = self.loads.families[self.family].coefficient
        cost = total("Cost of reactive power", _YEARLY, levels)
        yearly = product("At system peak", "p/kVAr/year", cost, coefficient, self.loads.power_factor, PENCE)
        return quotient(self._label(REACTIVE), REACTIVE.unit, yearly, self.year.hours)
