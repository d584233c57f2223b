"""The CDCM's tariff-building steps that DCP 414 prints. Network costs and residuals are inputs, not modelled."""

from schemas.columns import FINANCIAL_YEAR, GSP_GROUP, WORKINGS, Column, choice, integer, money, number
from schemas.demand import SITE_BANDS
from schemas.duos import LDNO_BOUNDARIES, RATES, TARIFF, VOLTAGES
from schemas.ledger import found_warnings
from schemas.tables import Input, Result

_MAIN_TARIFFS = (
    "Domestic Aggregated or CT",
    "Non-Domestic Aggregated or CT",
    "LV Site Specific",
    "LV Sub Site Specific",
    "HV Site Specific",
    "Unmetered Supplies",
)
_RELATED_TARIFFS = ("Domestic Aggregated (Related MPAN)", "Non-Domestic Aggregated (Related MPAN)")
_MAIN_TARIFF = choice("tariff", "The tariff before revenue matching.", _MAIN_TARIFFS)
_LEVEL = choice(
    "level",
    "The network level. GSP is transmission exit, and LV is LV circuits.",
    ("GSP", "132kV", "132kV/EHV", "EHV", "EHV/HV", "132kV/HV", "HV", "HV/LV", "LV"),
    "LV",
)
_BOUNDARY = choice("ldno_boundary", "The voltage at which the LDNO connects.", LDNO_BOUNDARIES)
_OWN_OR_BOUNDARY = choice("ldno_boundary", "Empty for the distributor's own customers.", LDNO_BOUNDARIES, "").or_empty()
_ENERGY = tuple(
    number(f"{band}_mwh", f"Energy in the {band} band.", "1000", ge=0) for band in ("red", "amber", "green")
)
_RELATED_ENERGY = tuple(
    number(
        f"related_{band}_mwh", f"Of the {band} energy, that of related MPANs, which keeps its own load profile."
    ).or_empty()
    for band in ("red", "amber", "green")
)
_MPANS = integer("mpans", "The number of MPANs.", "2000", ge=0)


def _input(name: str, doc: str, key: tuple[Column, ...], *values: Column) -> Input:
    """A table for one distributor's own area and one year."""
    keys = (FINANCIAL_YEAR, GSP_GROUP, *key)
    names = tuple(column.name for column in keys)
    return Input(name=name, doc=doc, key=names, columns=(*keys, *values), year_from="financial_year", reach=(0, 0))


CDCM_NETWORK_LEVELS = _input(
    "cdcm_network_levels",
    "The yearly costs of each network level (78).",
    (_LEVEL,),
    number("asset_gbp_per_kw", "From the network model.", "10", scale=9, ge=0),
    number("other_gbp_per_kw", "Transmission exit or other expenditure.", "8", scale=9, ge=0),
    number("loss_factor", "The level's loss factor.", "1.08", scale=9, gt=0),
    number("diversity_allowance", "As a ratio. At LV it is worked out if empty (80).", scale=9, gt=-1).or_empty(),
    number(
        "peak_demand_kw",
        "LV only: demand at system peak, with unmetered supplies, and LDNOs' net of their discounts (80).",
        "3000",
        gt=0,
    ).or_empty(),
    number("load_share", "132kV/HV only: the share of load through it (76).", scale=9, ge=0, le=1).or_empty(),
)

CDCM_UNIT_COSTS = _input(
    "cdcm_unit_costs",
    "Each network level's part of each tariff's unit rates, before standing charge factors (77).",
    (_MAIN_TARIFF, _LEVEL),
    *RATES[:3],
    number("contribution", "The share of the level's assets that customers paid for.", scale=9, ge=0, le=1).or_empty(),
)

CDCM_FORECASTS = _input(
    "cdcm_forecasts",
    "The volumes forecast for each tariff before revenue matching (52), and what else is particular to it.",
    (choice("tariff", "The tariff before revenue matching.", (*_MAIN_TARIFFS, *_RELATED_TARIFFS)), _OWN_OR_BOUNDARY),
    *_ENERGY,
    _MPANS,
    number(
        "capacity_kva", "Agreed capacities in all, or estimated for an aggregated tariff (80).", "6000", ge=0
    ).or_empty(),
    number("loss_factor", "The user's loss factor (78).", "1.08", scale=9, gt=0).or_empty(),
    number("service_p_per_day", "Any part of the fixed charge from steps that are not built here.").or_empty(),
    number("reactive_p_per_kvarh", "The reactive power charge, which is not built here.").or_empty(),
    number("exceeded_kva", "Exceeded capacity in all, which adds to maximum demand (80).", ge=0).or_empty(),
    number(
        "load_factor",
        "Of an aggregated or unmetered tariff. Its maximum demand is then estimated, in place of `capacity_kva` (80).",
        scale=9,
        gt=0,
        le=1,
    ).or_empty(),
)

CDCM_RESIDUALS = _input(
    "cdcm_residuals",
    "The residual charge of each band (92A). One that is not given is zero.",
    (choice("band", "The band.", (*(b for b in SITE_BANDS if not b.startswith(("EHV", "T-"))), "Unmetered")),),
    number("residual_p_per_day", "Added to the fixed charge.", "7.5", scale=9),
    number("residual_p_per_kwh", "Added to each unit rate.", scale=9).or_empty(),
)

CDCM_PASS_THROUGH = _input(
    "cdcm_pass_through",
    "Costs passed through in the year (100).",
    (),
    money("last_resort_gbp", "Supplier of Last Resort costs.", "5000"),
    money("bad_debt_gbp", "Eligible Bad Debt costs.", "1000"),
)

CDCM_LDNO_DISCOUNTS = _input(
    "cdcm_ldno_discounts",
    "LDNO discounts, from Schedule 29.",
    (_BOUNDARY, choice("voltage", "The end user's voltage.", VOLTAGES)),
    number("discount_pct", "One above 100 is capped (Schedules 17 and 18, 25.2).", "35", scale=9),
)

CDCM_VOLUMES = Result(
    name="cdcm_volumes",
    doc="Forecast volumes, with related MPANs' energy added to their main tariffs (52A).",
    key=("financial_year", "gsp_group", "tariff", "ldno_boundary"),
    columns=(FINANCIAL_YEAR, GSP_GROUP, _MAIN_TARIFF, _OWN_OR_BOUNDARY, *_ENERGY, _MPANS, *_RELATED_ENERGY),
)

CDCM_TARIFFS = Result(
    name="cdcm_tariffs",
    doc="Each rate of each demand tariff built from `cdcm_unit_costs`. They are shown, and never billed.",
    key=("financial_year", "gsp_group", "stage", "tariff", "component"),
    columns=(
        FINANCIAL_YEAR,
        GSP_GROUP,
        choice("stage", "How far the tariff has been built.", ("before_matching", "all_the_way", "ldno")),
        TARIFF,
        choice("component", "The rate and its unit, as a column of `duos_tariffs`.", [rate.name for rate in RATES]),
        number("rate", "In pence, not rounded for publication.", scale=9).widen(),
        WORKINGS,
    ),
)

BUILDING_WARNINGS = found_warnings("cdcm_building_warnings", "What `cdcm_tariffs` had to assume.")
