"""The discounts of embedded networks (LDNOs), from a split of the distributor's costs between its network's tiers."""

from schemas.cdcm import NEWEST_FILE, VOLTAGE, amount, by_area, figures_table, ratio, shared_parts
from schemas.columns import FINANCIAL_YEAR, GSP_GROUP, WORKINGS, choice, flag, number, text
from schemas.duos import LDNO_BOUNDARIES
from schemas.ledger import found_warnings
from schemas.tables import Input, Result

UPPER_LEVELS = ("EHV/HV", "EHV", "132kV/EHV", "132kV")
_ASSET = text("asset", "The kind of asset.", "Example cable km")
_COST = text("cost", "The kind of cost.", "Example repairs")
_TIERS = {"lv": "LV", "hv_lv": "HV/LV", "hv": "HV", "ehv": "EHV"}

DISCOUNT_PARAMETERS = by_area(
    "cdcm_discount_parameters",
    "An area's price control allowances, energy and capital spending, for its LDNO discounts.",
    (),
    ratio("lv_mains_split", "The share of the LV mains that the host provides to an LDNO connected at LV.", "0.1"),
    ratio("hv_split", "The share of the HV network that the host provides to one connected at HV.", "0.8"),
    amount("allowed_return_gbp", "The return allowed by the price control.", "345678901"),
    amount("allowed_depreciation_gbp", "The depreciation allowed.", "350000000"),
    amount("allowed_operating_gbp", "The operating costs allowed.", "330000000"),
    amount("revenue_gbp", "The revenue of the year that the costs are for.", "250000000"),
    amount("incentive_gbp", "The incentives in that revenue.", "8000000", ge=None),
    amount("connections_income_gbp", "Income from connections.", "9000000", ge=None),
    *(amount(f"{tier.lower()}_gwh", f"Energy delivered at {tier}.", "5000") for tier in ("LV", "HV", "EHV")),
    amount("losses_gwh", "Energy lost.", "1000"),
    amount("cdcm_ehv_assets_gbp", "The EHV and 132kV assets that serve users on CDCM tariffs.", "1500000000"),
    amount("edcm_assets_gbp", "Those that serve EHV users.", "200000000"),
    *(
        amount(f"capex_{name}_gbp", f"Capital spending at {tier}.", "100000000")
        for name, tier in (_TIERS | {"132kv": "132kV"}).items()
    ),
    ratio("capex_lv_services_share", "The share of that at LV which is on services.", "0.25"),
)

DISCOUNT_COSTS = by_area(
    "cdcm_discount_costs",
    "A distributor's costs, with the parts that it reports by tier. A row that is absent is zero.",
    (_COST,),
    amount("total_gbp", "The whole cost.", "9000000", ge=None),
    *(amount(f"{name}_gbp", f"The part reported at {tier}.", "1000000", ge=None) for name, tier in _TIERS.items()),
)

DISCOUNT_ASSETS = by_area(
    "cdcm_discount_assets",
    "A distributor's assets. A row that is absent is zero.",
    (_ASSET,),
    amount("quantity", "How many, or how long.", "9000"),
    amount("unit_value_gbp", "The cost of replacing one.", "30000"),
)

DISCOUNT_COST_TYPES = Input(
    name="cdcm_discount_cost_types",
    doc="How each kind of cost is treated, in every area and year.",
    key=("cost",),
    columns=(
        _COST,
        choice(
            "rule",
            "Where the part not reported by tier goes: by the value of assets, to LV services, nowhere, or above the "
            "distributor's network.",
            ("assets", "lv_services", "none", "upstream"),
        ),
        ratio("capitalised_share", "The share that is treated as capital.", "0.25"),
        flag("is_direct", "Whether it is a direct cost.", "1"),
    ),
)

DISCOUNT_ASSET_TYPES = Input(
    name="cdcm_discount_asset_types",
    doc="Where each kind of asset is in the network, in every area and year.",
    key=("asset",),
    columns=(
        _ASSET,
        choice("tier", "Its tier.", ("LV mains", "LV services", "HV/LV", "HV", "EHV+")),
        choice("upper_level", "Its level, if it counts in dividing the tier EHV+.", UPPER_LEVELS, "").or_empty(),
    ),
)

CDCM_DISCOUNTS = Result(
    name="cdcm_discounts",
    doc="The LDNO discounts that the `cdcm_discount_` inputs give.",
    key=("financial_year", "gsp_group", "boundary", "voltage", "flow"),
    columns=(
        FINANCIAL_YEAR,
        GSP_GROUP,
        choice("boundary", "The voltage at which the LDNO connects.", LDNO_BOUNDARIES),
        VOLTAGE,
        choice("flow", "Generation has a discount only at boundaries above HV.", ("demand", "generation")),
        number("discount", "As a fraction.", scale=15),
        NEWEST_FILE,
        WORKINGS,
    ),
)

CDCM_DISCOUNT_FIGURES = figures_table("cdcm_discount_figures", "The costs and prices on the way to `cdcm_discounts`.")
CDCM_DISCOUNT_WORKINGS = shared_parts("cdcm_discount_workings", "Parts of explanations that many discounts refer to.")
CDCM_DISCOUNT_WARNINGS = found_warnings("cdcm_discount_warnings", "What is in doubt in the calculated discounts.")
