"""Splits the price of a kWh between the tiers of a distributor's network, for the discounts of embedded networks."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal

from pipelines.rules.cdcm.figures import (
    ONE,
    ZERO,
    Figure,
    Record,
    difference,
    one_less,
    one_more,
    product,
    quotient,
    stated,
    total,
)
from pipelines.rules.cdcm.inputs import given, keyed, name_key, require, require_known
from schemas import rows
from schemas.cdcm_discounts import UPPER_LEVELS

LV, MAINS, SERVICES, HV_LV, HV, EHV = "LV", "LV mains", "LV services", "HV/LV", "HV", "EHV+"
TIERS = (LV, HV_LV, HV, EHV)
ByTier = dict[str, Figure]


@dataclass(frozen=True)
class DiscountInputs:
    """Each field is the rows of the table `cdcm_discount_<field>`, for one area and year."""

    parameters: Sequence[rows.CdcmDiscountParameters] = ()
    costs: Sequence[rows.CdcmDiscountCosts] = ()
    cost_types: Sequence[rows.CdcmDiscountCostTypes] = ()
    assets: Sequence[rows.CdcmDiscountAssets] = ()
    asset_types: Sequence[rows.CdcmDiscountAssetTypes] = ()


@dataclass(frozen=True)
class Split:
    parts: ByTier  # of the price. They need not add up to 1, as some revenue belongs to no tier.
    direct: ByTier  # the share of each tier's costs that is direct


class Tiers:
    def __init__(self, inputs: DiscountInputs, record: Record) -> None:
        require({f"cdcm_discount_{name}": held for name, held in vars(inputs).items()})
        [self.row], self._record = inputs.parameters, record
        types = keyed(inputs.cost_types, lambda row: name_key(row["cost"]), "cdcm_discount_cost_types")
        costs = keyed(inputs.costs, lambda row: name_key(row["cost"]), "cdcm_discount_costs")
        named = {key: row["cost"] for key, row in costs.items()}
        require_known(named, types, "cdcm_discount_costs", "cdcm_discount_cost_types")
        self._costs = [(row, types[key]) for key, row in costs.items()]
        self.assets, self.upper_assets = self._asset_values(inputs)
        self._energy = {tier: record.cite("energy", tier, figure) for tier, figure in _energy(self.row).items()}

    def _asset_values(self, inputs: DiscountInputs) -> tuple[ByTier, ByTier]:
        types = keyed(inputs.asset_types, lambda row: name_key(row["asset"]), "cdcm_discount_asset_types")
        assets = keyed(inputs.assets, lambda row: name_key(row["asset"]), "cdcm_discount_assets")
        named = {key: row["asset"] for key, row in assets.items()}
        require_known(named, types, "cdcm_discount_assets", "cdcm_discount_asset_types")
        by_tier, by_level = defaultdict(list), defaultdict(list)
        for key, row in assets.items():
            parts = (given("Quantity", row["quantity"], row), given("Unit value", row["unit_value_gbp"], row, "GBP"))
            by_tier[types[key]["tier"]].append(value := product(row["asset"], "GBP", *parts))
            by_level[types[key]["upper_level"]].append(value)
        by_tier[LV] = by_tier[MAINS] + by_tier[SERVICES]
        cite = self._record.cite
        return (
            {t: cite("tier_assets", t, total(f"Assets in {t}", "GBP", by_tier[t])) for t in (*TIERS, SERVICES)},
            {n: cite("level_assets", n, total(f"Assets at {n}", "GBP", by_level[n])) for n in UPPER_LEVELS},
        )

    def split(self, *, is_low: bool) -> Split:
        """For the LV and HV boundaries, EHV users' assets are left out, and LV is parted into mains and services."""
        row, which = self.row, "LV and HV boundaries" if is_low else "higher boundaries"

        def cited(name: str, figures: Mapping[str, Figure]) -> ByTier:
            return {tier: self._record.cite(name, f"{tier}, {which}", figure) for tier, figure in figures.items()}

        ours = given("cdcm_ehv_assets_gbp", row["cdcm_ehv_assets_gbp"], row, "GBP")
        both = total("All EHV assets", "GBP", (ours, given("edcm_assets_gbp", row["edcm_assets_gbp"], row, "GBP")))
        ehv_share = quotient("Share that serves CDCM users", "", ours, both) if is_low else ONE
        asset_key = cited("asset_share", _key("assets", self.assets, ehv_share))
        capex_key = _key("capital spending", _capital_spending(row), ehv_share)
        spent = [(_spent(cost, kind["rule"], asset_key), kind) for cost, kind in self._costs]
        direct = cited("direct_share", {tier: _direct_share(tier, spent) for tier in TIERS})
        expensed = {tier: _expensed(tier, ((own[tier], kind) for own, kind in spent)) for tier in TIERS}
        energy = dict(self._energy)
        if is_low:
            by_assets = quotient("Services' share of LV assets", "", self.assets[SERVICES], self.assets[LV])
            shares = {"assets": by_assets, "lv_services": ONE}
            on_services = ((product(own[LV].label, "GBP", own[LV], shares.get(k["rule"], ZERO)), k) for own, k in spent)
            expensed[SERVICES] = _expensed(SERVICES, on_services)
            expensed[MAINS] = difference(f"Costs expensed in {MAINS}", "GBP", expensed.pop(LV), expensed[SERVICES])
            share, at_lv = given("capex_lv_services_share", row["capex_lv_services_share"], row), capex_key.pop(LV)
            capex_key[SERVICES] = product(f"Share of capital spending in {SERVICES}", "", at_lv, share)
            capex_key[MAINS] = difference(f"Share of capital spending in {MAINS}", "", at_lv, capex_key[SERVICES])
            energy |= dict.fromkeys((MAINS, SERVICES), energy[LV])
        expense_key = cited("expense_share", _shares("expensed costs", cited("expensed", expensed)))
        outside = self._outside()
        prices = cited("price", _prices(row, cited("capital_share", capex_key), expense_key, outside, energy))
        upstream = quotient("Price outside the tiers", "GBP/GWh", outside, energy[EHV])
        whole = total("The whole price", "GBP/GWh", (*prices.values(), upstream))
        parts = {tier: quotient(f"Part of the price in {tier}", "", price, whole) for tier, price in prices.items()}
        return Split(cited("price_share", parts), direct)

    def _outside(self) -> Figure:
        upstream = (given(c["cost"], c["total_gbp"], c, "GBP") for c, kind in self._costs if kind["rule"] == "upstream")
        incentives = given("incentive_gbp", self.row["incentive_gbp"], self.row, "GBP")
        return total("Revenue outside the tiers", "GBP", (incentives, *upstream))


def _shares(what: str, amounts: Mapping[str, Figure]) -> ByTier:
    whole = total(f"All {what}", "GBP", amounts.values())
    return {tier: quotient(f"Share of {what} in {tier}", "", amount, whole) for tier, amount in amounts.items()}


def _key(what: str, amounts: Mapping[str, Figure], ehv_share: Figure) -> ByTier:
    counted = product(f"{amounts[EHV].label}, as counted", "GBP", amounts[EHV], ehv_share)
    return _shares(what, {tier: amounts[tier] for tier in TIERS} | {EHV: counted})


def _capital_spending(row: rows.CdcmDiscountParameters) -> ByTier:
    def at(level: str, value: Decimal) -> Figure:
        return given(f"Capital spending at {level}", value, row, "GBP")

    upper = (at("EHV", row["capex_ehv_gbp"]), at("132kV", row["capex_132kv_gbp"]))
    return {
        LV: at(LV, row["capex_lv_gbp"]),
        HV_LV: at(HV_LV, row["capex_hv_lv_gbp"]),
        HV: at(HV, row["capex_hv_gbp"]),
        EHV: total(f"Capital spending in {EHV}", "GBP", upper),
    }


def _spent(row: rows.CdcmDiscountCosts, rule: str, asset_key: ByTier) -> ByTier:
    """A cost in each tier: what was reported there, and its share of the rest."""
    reported = zip(TIERS, (row["lv_gbp"], row["hv_lv_gbp"], row["hv_gbp"], row["ehv_gbp"]), strict=True)
    own = {tier: given(f"Reported in {tier}", value, row, "GBP") for tier, value in reported}
    whole = given("The whole cost", row["total_gbp"], row, "GBP")
    rest = difference("Not reported by tier", "GBP", whole, *filter(None, own.values()))
    shares = {"assets": asset_key, "lv_services": {LV: ONE}}.get(rule, {})
    return {
        tier: total(row["cost"], "GBP", (own[tier], product("Share of the rest", "GBP", rest, shares.get(tier, ZERO))))
        for tier in TIERS
    }


def _direct_share(tier: str, spent: Sequence[tuple[ByTier, rows.CdcmDiscountCostTypes]]) -> Figure:
    """A cost that comes out negative is left out."""
    costs = [(own[tier], kind["is_direct"]) for own, kind in spent if own[tier].value > 0]
    direct = total(f"Direct costs in {tier}", "GBP", (cost for cost, is_direct in costs if is_direct))
    indirect = total(f"Indirect costs in {tier}", "GBP", (cost for cost, is_direct in costs if not is_direct))
    return quotient(
        f"Direct share of costs in {tier}", "", direct, total(f"Costs in {tier}", "GBP", (direct, indirect))
    )


def _expensed(tier: str, spent: Iterable[tuple[Figure, rows.CdcmDiscountCostTypes]]) -> Figure:
    def expensed(cost: Figure, kind: rows.CdcmDiscountCostTypes) -> Figure:
        share = one_less("Share expensed", given("Share capitalised", kind["capitalised_share"], kind))
        return cost if share is ONE else product(f"{cost.label}, expensed", "GBP", cost, share)

    return total(f"Costs expensed in {tier}", "GBP", (expensed(cost, kind) for cost, kind in spent if cost))


def _energy(row: rows.CdcmDiscountParameters) -> ByTier:
    """What passes through each tier, in LV's terms. HV users cause half of LV's losses, and EHV users a quarter."""
    lv = given("lv_gwh", row["lv_gwh"], row, "GWh")
    above = {
        HV: (given("hv_gwh", row["hv_gwh"], row, "GWh"), stated("Losses at LV over those at HV", 2)),
        EHV: (given("ehv_gwh", row["ehv_gwh"], row, "GWh"), stated("Losses at LV over those at EHV", 4)),
    }
    weighted = total("Weighted energy", "GWh", (lv, *(quotient("Weighted", "GWh", *pair) for pair in above.values())))
    loss = quotient("Losses at LV", "", given("losses_gwh", row["losses_gwh"], row, "GWh"), weighted)
    found, below = {LV: lv, HV_LV: lv}, lv
    for tier, (energy, ratio) in above.items():
        sent = product(
            "With its losses", "GWh", energy, one_more("1 + its losses", quotient("Losses", "", loss, ratio))
        )
        own = quotient("In LV's terms", "GWh", sent, one_more("1 + losses at LV", loss))
        found[tier] = below = total(f"Energy through {tier}", "GWh", (below, own))
    return found


def _prices(
    row: rows.CdcmDiscountParameters, capital: ByTier, expense: ByTier, outside: Figure, energy: ByTier
) -> ByTier:
    """Operating revenue follows expensed costs, and the return and depreciation follow capital spending."""
    operating = given("allowed_operating_gbp", row["allowed_operating_gbp"], row, "GBP")
    others = (
        given("allowed_return_gbp", row["allowed_return_gbp"], row, "GBP"),
        given("allowed_depreciation_gbp", row["allowed_depreciation_gbp"], row, "GBP"),
    )
    share = quotient("Operating share", "", operating, total("All allowances", "GBP", (operating, *others)))
    revenue = difference("Revenue of the tiers", "GBP", given("revenue_gbp", row["revenue_gbp"], row, "GBP"), outside)
    by_capital = product("Capital revenue", "GBP", revenue, one_less("Capital share", share))
    income = given("connections_income_gbp", row["connections_income_gbp"], row, "GBP")
    by_expense = total("Operating income", "GBP", (product("Operating revenue", "GBP", revenue, share), income))
    prices = {}
    for tier in expense:
        parts = (
            product("Capital", "GBP", by_capital, capital[tier]),
            product("Operating", "GBP", by_expense, expense[tier]),
        )
        prices[tier] = quotient(f"Price in {tier}", "GBP/GWh", total(f"Revenue of {tier}", "GBP", parts), energy[tier])
    return prices
