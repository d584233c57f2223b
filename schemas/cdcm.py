"""The Common Distribution Charging Methodology (CDCM): a distributor's forecasts, and the tariffs set from them."""

from schemas.columns import FINANCIAL_YEAR, GSP_GROUP, WORKINGS, Bound, Column, choice, flag, integer, number, text
from schemas.duos import DISTRIBUTOR_ID, LDNO_BOUNDARIES, RATES, TARIFF, VOLTAGES
from schemas.ledger import SHARED_WORKINGS, found_warnings
from schemas.settings import Setting
from schemas.tables import Input, Result, Rule

BILL_CALCULATED = Setting(
    "cdcm.use_calculated",
    list,
    [],
    'The years, such as ["2027/28"], or years and areas, such as ["2027/28 _C"], whose DUoS bills use the tariffs in '
    "`cdcm_schedule` in place of published ones.",
)

LEVELS = ("GSPs", "132kV", "132kV/EHV", "EHV", "EHV/HV", "132kV/HV", "HV", "HV/LV", "LV circuits")
DIRECT = "direct"
TIME_BANDS = ("red", "amber", "green")
POOLS = (
    "Domestic",
    *(f"{group} {band}" for group in ("LV no MIC", "LV MIC", "HV MIC") for band in range(1, 5)),
    "Unmetered",
)
_KIND = choice(
    "kind",
    "How it is charged. A `related` tariff is for an off-peak MPAN that supplements another.",
    ("aggregated", "related", "site_specific", "unmetered", "generation"),
)
_FAMILY = text("family", "The tariff before revenue matching, to which its residual bands belong.", "Example")
_LEVEL = choice("level", "The network level. GSPs is transmission exit.", LEVELS, "HV")
_POOL = choice("residual_pool", "The band whose part of the residual it pays (92A).", POOLS)
_SERVICE_MODEL = text("model", "The service model, as you name it.", "EXAMPLE")
VOLTAGE = choice("voltage", "The end user's voltage.", VOLTAGES)


def ratio(name: str, doc: str, example: str, *, ge: Bound = 0, le: Bound = 1) -> Column:
    """With as many places as a spreadsheet holds, since a rate may lie very near the edge of its rounding."""
    return number(name, doc, example, scale=15, ge=ge, le=le)


def amount(name: str, doc: str, example: str, *, ge: Bound = 0) -> Column:
    """A forecast, which is seldom a whole number of pennies or of MPANs."""
    return number(name, doc, example, scale=9, ge=ge).widen().within(10**11)


def by_area(
    name: str, doc: str, key: tuple[Column, ...], *values: Column, adds: str | None = None, rules: tuple[Rule, ...] = ()
) -> Input:
    """A table for one distributor's own area and one year."""
    keys = (FINANCIAL_YEAR, GSP_GROUP, *key)
    return Input(
        name=name,
        doc=doc,
        key=tuple(column.name for column in keys),
        columns=(*keys, *values),
        year_from="financial_year",
        reach=(0, 0),
        adds=adds,
        rules=rules,
    )


AREAS = by_area(
    "cdcm_input_areas",
    "Whose forecasts each area's CDCM inputs are. It is optional.",
    (),
    DISTRIBUTOR_ID,
    text("area", "The area's name.", "Example"),
    text("company", "The distributor's name.", "Example Networks"),
    text("data_version", "Which issue of its figures these are.", "December 2022").or_empty(),
)

TARIFF_TYPES = Input(
    name="cdcm_input_tariffs",
    doc="The tariffs that the CDCM sets, and the charges that each has. They are the same in every area and year.",
    key=("tariff",),
    columns=(
        text("tariff", 'Its name. Other tables may spell it in any case, with or without "or CT".', "Example Band 1"),
        _FAMILY,
        _KIND,
        VOLTAGE,
        _POOL.or_empty("The band whose part of the residual it pays (92A). Empty if it pays none."),
        flag("has_fixed", "Whether it has a fixed charge.", "1"),
        flag("has_capacity", "Whether it has capacity and exceeded capacity charges.", "0"),
        flag("has_reactive", "Whether it has a reactive power charge.", "0"),
    ),
    rules=(
        Rule(
            "residual_pool",
            "residual_pool is null or kind not in ('related', 'generation')",
            "a related or generation tariff pays no residual",
        ),
    ),
)

PARAMETERS = by_area(
    "cdcm_input_parameters",
    "An area's financial assumptions, its yearly costs, and the hours in its time bands.",
    (),
    integer("days", "The days in the year.", "365", ge=1, le=366),
    ratio("rate_of_return", "The real rate of return, as a fraction.", "0.04"),
    number("annuity_years", "The years over which assets are paid for.", "40", ge=1, le=1000),
    ratio("power_factor", "The power factor in the network model (79).", "0.95"),
    number("model_peak_mw", "The demand that the network model is built for.", "500", gt=0),
    ratio("direct_132_hv_share", "The share of load that is transformed from 132kV straight to HV (76).", "0.1"),
    amount("transmission_exit_gbp", "Transmission exit charges.", "12345678"),
    amount("direct_cost_gbp", "Direct operating costs.", "30000000"),
    amount("indirect_cost_gbp", "Indirect operating costs.", "100000000"),
    ratio("indirect_share", "The share of the indirect costs that counts.", "0.6"),
    amount("network_rates_gbp", "Business rates on the network.", "25000000"),
    *(
        number(f"{band}_hours", f"The year's hours in the {band.replace('ums_', 'unmetered ')} band.", hours, ge=0)
        for band, hours in (
            *(("red", "780"), ("amber", "3380"), ("green", "4600")),
            *(("ums_black", "260"), ("ums_yellow", "3900"), ("ums_green", "4600")),
        )
    ),
)

NETWORK_LEVELS = by_area(
    "cdcm_input_network_levels",
    "Each level of the network model: its assets, its losses, and when it peaks.",
    (_LEVEL,),
    ratio("diversity", "How far the peaks of its parts, added up, exceed its own peak.", "0.3", le=100),
    amount("gross_assets_gbp", "The cost of its assets in the model.", "123456789"),
    ratio("loss_factor", "Its loss adjustment factor.", "1.04", le=1000),
    ratio("kvar_per_kva", "The average ratio of reactive to apparent power.", "0.25"),
    *(
        ratio(f"peak_{band}", f"The chance that it peaks in the {band} band.", chance, le=2)
        for band, chance in (("red", "0.7"), ("amber", "0.25"), ("green", "0.05"), ("black", "0.6"))
    ),
)

CONTRIBUTIONS = by_area(
    "cdcm_input_contributions",
    "What users paid towards each level's assets when they connected. A row that is absent is zero.",
    (VOLTAGE, _LEVEL),
    ratio("share", "Their share of the assets' cost.", "0.12345"),
)

SERVICE_MODELS = by_area(
    "cdcm_input_service_models",
    "The assets that serve a single user, such as its service cable.",
    (_SERVICE_MODEL,),
    amount("asset_cost_gbp", "Their cost.", "400"),
)

SERVICE_MODEL_USE = by_area(
    "cdcm_input_service_model_use",
    "The service models that each family of tariffs uses. A row that is absent is zero.",
    (_FAMILY, _SERVICE_MODEL),
    ratio("quantity", "How many of them each MPAN uses or, if it is unmetered, each MWh a year.", "1", le=10**6),
)

LOAD_PROFILES = by_area(
    "cdcm_input_load_profiles",
    "The shape of each demand family's load. Related MPANs have a row of their own.",
    (_FAMILY, _KIND),
    ratio("coincidence_factor", "Load at the time of system peak, over maximum load.", "0.85", le=2),
    ratio("load_factor", "Mean load, over maximum load.", "0.45", le=2),
)

VOLUMES = by_area(
    "cdcm_input_volumes",
    "The volumes forecast for each tariff (52). Generation is positive. A row that is absent is zero.",
    (
        choice("boundary", "The distributor's own customers, or where their LDNO connects.", (DIRECT, "LV", "HV")),
        TARIFF,
    ),
    *(amount(f"{band}_mwh", f"Energy in the {band} band, or its unmetered equal.", "12345.6") for band in TIME_BANDS),
    amount("mpans", "The mean number of MPANs.", "2000"),
    amount("capacity_kva", "Agreed import capacity, in all.", "90000"),
    amount("exceeded_kva", "Mean exceeded capacity, in all.", "1500"),
    amount("reactive_mvarh", "Chargeable reactive energy.", "4000"),
)

MOVES = by_area(
    "cdcm_input_moves",
    "MPANs that move from one tariff to another, as CT sites do under DCP 414, where the volumes do not yet show it.",
    (
        text("from_tariff", "The tariff that they leave.", "Non-Domestic Aggregated Band 4"),
        text("to_tariff", "The tariff that they join.", "LV Site Specific Band 1"),
    ),
    amount("mpans", "How many move, for the whole year.", "1234"),
    amount("each_mwh", "The yearly energy of each. If empty, the mean of the tariff left.", "").or_empty(),
    amount("each_kva", "The agreed capacity of each. If empty, each tariff's own mean.", "").or_empty(),
)

RELATED_MPAN_SHARES = by_area(
    "cdcm_input_related_mpan_shares",
    "How the energy of non-domestic related MPANs divides between the residual bands of their main MPANs.",
    (_POOL.or_empty("The band. Empty is No Residual."),),
    ratio("share", "Its share of that energy.", "0.12345"),
)

LDNO_DISCOUNTS = by_area(
    "cdcm_input_ldno_discounts",
    "The discounts of embedded networks (LDNOs). Each is used in place of the one in `cdcm_discounts`.",
    (choice("boundary", "The voltage at which the LDNO connects.", ("LV", "HV")), VOLTAGE),
    ratio("discount", "As a fraction.", "0.12345", ge=-1),
    rules=(Rule("voltage", "boundary = 'HV' or voltage = 'LV'", "a network that connects at LV has only LV users"),),
)

REVENUE = by_area(
    "cdcm_input_revenue",
    "The lines of the price control that make up the target revenue. A line given twice in one file is added up.",
    (
        text(
            "revenue_line",
            "A1 to A4, D, or B, C, F or H with a number. Leave out totals. It may be headed `line`.",
            "A1",
            pattern="A[1-4]|[BCFH][0-9]{1,2}|D[0-9]?",
        ),
    ),
    text("term", "The licence's name for it.", "PU").or_empty(),
    amount("value", "In pounds, with its own sign. A4 is the index of inflation.", "123456789", ge=None),
    adds="value",
)

TARGETS = by_area(
    "cdcm_input_targets",
    "The target revenue and the pass-through costs, each given directly in place of `cdcm_input_revenue`.",
    (),
    amount("target_revenue_gbp", "All that the tariffs are to raise, the two costs below included.", "345678901"),
    amount("last_resort_gbp", "Supplier of Last Resort costs (100).", "5000000", ge=None).or_empty(),
    amount("bad_debt_gbp", "Eligible Bad Debt costs (100).", "400000", ge=None).or_empty(),
)

PUBLISHED_ADDERS = by_area(
    "cdcm_input_published_adders",
    "The pass-through adders of Annex 7, in pence a day. If they are not given, they are worked out.",
    (),
    ratio("solr_p_day", "Supplier of Last Resort costs.", "0.12345", ge=-1000, le=1000),
    ratio("excess_solr_p_day", "Excess Supplier of Last Resort costs.", "0", ge=-1000, le=1000),
    ratio("bad_debt_p_day", "Eligible Bad Debt costs.", "0.05", ge=-1000, le=1000),
)

NEWEST_FILE = integer("file_number", "The newest file behind it.").hide()
_SCHEDULE = (
    FINANCIAL_YEAR,
    GSP_GROUP,
    choice("boundary", "`direct` for Annex 1, or where an LDNO connects for Annex 4.", (DIRECT, *LDNO_BOUNDARIES)),
    TARIFF,
    *RATES,
    NEWEST_FILE,
)
_SCHEDULE_KEY = ("financial_year", "gsp_group", "boundary", "tariff")

CDCM_SCHEDULE = Result(
    name="cdcm_schedule",
    doc="Each tariff that the CDCM sets, rounded as it is published.",
    key=_SCHEDULE_KEY,
    columns=(*_SCHEDULE, WORKINGS),
)

CDCM_CHOSEN = Result(
    name="cdcm_chosen",
    doc="The calculated tariffs that DUoS bills use in place of published ones.",
    key=_SCHEDULE_KEY,
    columns=_SCHEDULE,
    published=False,
)


def figures_table(name: str, doc: str) -> Result:
    columns = (
        FINANCIAL_YEAR,
        GSP_GROUP,
        text("figure", "What it is."),
        text("item", "The level, family, pool or tier that it is for.").or_empty(),
        number("value", "Not rounded for publication.", scale=9).widen(),
        text("unit", "Its unit.").or_empty(),
        WORKINGS,
    )
    return Result(name=name, doc=doc, key=("financial_year", "gsp_group", "figure", "item"), columns=columns)


def shared_parts(name: str, doc: str) -> Result:
    return Result(name=name, doc=doc, key=SHARED_WORKINGS.key, columns=SHARED_WORKINGS.columns, published=False)


CDCM_FIGURES = figures_table("cdcm_figures", "The loads, costs and revenues on the way to `cdcm_schedule`.")
CDCM_WORKINGS = shared_parts("cdcm_workings", "Parts of explanations that many calculated rates refer to.")
CDCM_WARNINGS = found_warnings("cdcm_warnings", "What is in doubt in the tariffs that the CDCM sets.")
