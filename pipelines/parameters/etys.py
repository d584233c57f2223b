"""Assumptions that stand in for what NESO does not publish. None of them comes from the code."""

from decimal import Decimal

# Round figures of the usual order. Rows of `expansion_costs` with these names replace them.
ASSUMED_FACTORS = {
    "400kV line": Decimal(1),
    "275kV line": Decimal("1.2"),
    "132kV line": Decimal(3),
    "400kV cable": Decimal(10),
    "275kV cable": Decimal(11),
    "132kV cable": Decimal(22),
    "HVDC": Decimal(5),
}
# Without boundary capacities, a link is given about the reactance of a 400kV line of its length.
ASSUMED_HVDC_REACTANCE_PCT_PER_KM = Decimal("0.02")
