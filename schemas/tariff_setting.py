"""The tariff model: from marginal km and the revenue target to tariffs (CUSC 14.14.5, 14.15.58-141, 14.16)."""

from dataclasses import replace

from schemas.columns import (
    DEMAND_ZONE,
    EFFECTIVE_FROM,
    FINANCIAL_YEAR,
    WORKINGS,
    choice,
    day,
    flag,
    integer,
    money,
    number,
    text,
)
from schemas.demand import FIRST_OF_MONTH, RESIDUAL_TARIFFS
from schemas.network import (
    ALF,
    CIRCUIT_COLUMNS,
    LOCAL_TARIFF,
    NODE,
    NODE_COLUMNS,
    OWN_YEAR,
    STATION_COLUMNS,
    figure,
    figures,
    megawatts,
    share,
)
from schemas.settings import Setting
from schemas.tables import YEAR_START, Input, Result, Rule

USE_CALCULATED = Setting(
    "tariffs.use_calculated",
    list,
    [],
    'The years, such as ["2027/28"], whose charges use calculated tariffs in place of published ones.',
)
FIX_15_MONTHS_AHEAD = Setting(
    "tariffs.fix_15_months_ahead",
    bool,
    False,
    "Whether demand tariffs use the revenue and bases forecast 15 months ahead, as the rejected CMP286 proposed.",
)

PARAMETER_UNITS = {
    "expansion_constant_gbp_per_mw_km": "GBP/MWkm",
    "security_factor": "",
    "annuity_factor": "",
    "wacc": "",
    "asset_life_years": "years",
    "overhead_factor": "",
    "inflation": "",
    "civils_discount_gbp_per_kw": "GBP/kW",
    "agic_gbp_per_kw": "GBP/kW",
    "gsp_scheme_cost_gbp": "GBP",
    "gsp_scheme_capacity_kw": "kW",
    "residual_before_phasing_gbp_per_kw": "GBP/kW",
    "error_margin": "",
    "eur_per_gbp": "EUR/GBP",
    "output_mwh": "MWh",
    "target_revenue_gbp": "GBP",
    "generation_revenue_gbp": "GBP",
    "early_revenue_gbp": "GBP",
    "company_revenue_gbp": "GBP",
}
_RATIOS = "('annuity_factor', 'wacc', 'overhead_factor', 'inflation', 'error_margin')"

TARIFF_PARAMETERS = Input(
    name="tariff_parameters",
    doc="The single figures of tariff setting, a row each. The manual's page on tariffs says what each is for.",
    key=("financial_year", "parameter"),
    columns=(
        FINANCIAL_YEAR,
        choice("parameter", "Which figure.", tuple(PARAMETER_UNITS)),
        replace(figure("value", "In the unit that ends its name. A ratio of 3% is 0.03.", "18.5"), le=10**13),
    ),
    rules=(
        Rule("value", "value >= 0 or parameter in ('inflation', 'generation_revenue_gbp')", "it cannot be negative"),
        Rule("value", f"abs(value) < 1 or parameter not in {_RATIOS}", "it is a ratio: write 3% as 0.03"),
        Rule(
            "value",
            "value > 0 or parameter not in ('security_factor', 'expansion_constant_gbp_per_mw_km')",
            "it cannot be zero",
        ),
        Rule(
            "value",
            "parameter <> 'asset_life_years' or (value between 1 and 200 and value = round(value))",
            "an asset life is a whole number of years, from 1 to 200",
        ),
    ),
    year_from="financial_year",
)

ADJUSTMENT_INPUTS = Input(
    name="adjustment_inputs",
    doc="The forecasts behind the Limiting Regulation's adjustment tariff (14.14.5).",
    key=("financial_year",),
    columns=(
        FINANCIAL_YEAR,
        number("error_margin", "The margin below the upper limit, as a ratio.", "0.3", scale=12, ge=0, le=1),
        number("eur_per_gbp", "Euros per pound.", "1.19", scale=12, ge=0),
        number("output_mwh", "Output of the generation that is liable for charges.", "200000000", ge=0),
        number("generator_charges_gbp", "The charges that count towards the limit, before adjustment.", "540000000"),
        number("chargeable_capacity_kw", "The generation charging base.", "100000000", ge=0),
    ),
    year_from="financial_year",
    reach=OWN_YEAR,
)

FORECAST_ERRORS = Input(
    name="forecast_errors",
    doc="Past errors in forecasting generation, which give a year's error margin (14.14.5).",
    key=("financial_year", "data_year"),
    columns=(
        FINANCIAL_YEAR,
        replace(FINANCIAL_YEAR, name="data_year", doc="One of the years from six to two before.", example="2020/21"),
        number("revenue_variance", "The error in generation revenue, as a ratio.", "-0.04", scale=12, ge=-1, le=1),
        number("output_variance", "The error in generation output, as a ratio.", "0.07", scale=12, ge=-1, le=1),
    ),
    year_from="financial_year",
    reach=OWN_YEAR,
)

FORECAST_DATE = day("forecast_date", "When the forecast was made. The latest counts.", "2024-01-31")

DEMAND_BASES = Input(
    name="demand_bases",
    doc="The forecast demand charging base of each zone (14.15.98, 14.16.2).",
    key=("financial_year", "forecast_date", "demand_zone"),
    columns=(
        FINANCIAL_YEAR,
        FORECAST_DATE,
        DEMAND_ZONE,
        number("gross_triad_demand_kw", "Gross demand at the Triad, HH and NHH.", "3800000", ge=0),
        number("hh_triad_demand_kw", "The HH part of it.", "2000000", ge=0),
        number("triad_export_kw", "Embedded export at the Triad, as a magnitude.", "120000", ge=0),
        number("nhh_energy_kwh", "NHH energy from 16:00 to 19:00 over the year.", "1600000000", ge=0),
        figure("peak_gbp_per_kw", "The Peak Security transport tariff, used instead of the model's.").or_empty(),
        figure("year_round_gbp_per_kw", "The Year Round transport tariff, likewise.").or_empty(),
    ),
    rules=(Rule("hh_triad_demand_kw", "hh_triad_demand_kw <= gross_triad_demand_kw", "it is more than gross demand"),),
    year_from="financial_year",
    reach=OWN_YEAR,
)

RESIDUAL_BASES = Input(
    name="residual_bases",
    doc="The forecast consumption and sites of each residual band.",
    key=("financial_year", "forecast_date", "band"),
    columns=(
        FINANCIAL_YEAR,
        FORECAST_DATE,
        RESIDUAL_TARIFFS.column("band"),
        number("consumption_kwh", "The band's consumption over the year.", "94000000000", ge=0),
        number(
            "forecast_sites", "Its mean number of sites. Empty for Unmetered.", "29000000", scale=9, ge=0
        ).or_empty(),
    ),
    rules=(Rule("forecast_sites", "band = 'Unmetered' or forecast_sites is not null", "the band's sites are needed"),),
    year_from="financial_year",
    reach=OWN_YEAR,
)

SUBSTATION_TARIFFS = Input(
    name="substation_tariffs",
    doc="Onshore local substation tariffs (14.15.122-124).",
    key=("financial_year", "connection_kv", "from_tec_mw", "substation_redundancy"),
    columns=(
        FINANCIAL_YEAR,
        integer("connection_kv", "The connection voltage.", "400", ge=1),
        megawatts("from_tec_mw", "The least total TEC at the substation to which the row applies.", "0"),
        flag("substation_redundancy", "Whether the substation has redundancy.", "true"),
        figure("substation_gbp_per_kw", "The tariff.", "0.25"),
    ),
    year_from="financial_year",
)

OFFSHORE_CONNECTIONS = Input(
    name="offshore_connections",
    doc="Each offshore substation's assets and revenue: the first year's, or the mean over the price control.",
    key=("financial_year", "node"),
    columns=(
        FINANCIAL_YEAR,
        replace(NODE, doc="The offshore substation.", example="SHOAL"),
        number("connected_tec_mw", "The TEC connected to it.", "400", scale=9, gt=0),
        number("circuit_revenue_gbp", "Revenue for its circuit to shore.", "18000000", gt=0),
        number("circuit_km", "That circuit's length.", "60", gt=0),
        number("circuit_rating_mw", "Its continuous rating, all cables together.", "440", scale=9, gt=0),
        integer("cables", "How many cables it has.", "2", ge=1),
        number("transformer_revenue_gbp", "Revenue for transformers and their spares.", "1500000", ge=0),
        number("transformer_rating_mw", "Their rating.", "480", scale=9, gt=0),
        number("switchgear_revenue_gbp", "Revenue for switchgear.", "500000", ge=0),
        number("switchgear_rating_mw", "Its rating.", "500", scale=9, gt=0),
        number("platform_revenue_gbp", "Revenue for the platform.", "5000000", ge=0),
        number("other_revenue_gbp", "Revenue of no one asset, spread over the four (14.15.131).", ge=0).or_empty(),
        number("revenue_index", "The owner's indexation since revenues were set, such as 1.08.", gt=0).or_empty(),
        megawatts("export_capacity_mw", "The network's export capacity, if not the circuit's rating.").or_empty(),
        text("interlinked_to", "On an outer substation (A or C in 14.15.85): the one it is linked to.").or_empty(),
        megawatts("interlink_capacity_mw", "That interlink's capacity.").or_empty(),
        number("interlink_revenue_gbp", "That interlink's revenue.", ge=0).or_empty(),
        megawatts("remaining_capacity_mw", "Capacity after one cable fault. By default, the others'.").or_empty(),
        share("interlink_load_factor", "Its Offshore Interlink Load Factor.").or_empty(),
        share("agreed_interlink_share", "Its share of interlink revenue, if agreed (14.15.87).").or_empty(),
    ),
    rules=(
        Rule(
            "interlinked_to",
            "interlinked_to is null or (interlink_capacity_mw is not null and interlink_revenue_gbp is not null)",
            "an interlink needs interlink_capacity_mw and interlink_revenue_gbp",
        ),
        Rule("interlinked_to", "interlinked_to <> node", "a substation cannot be linked to itself"),
    ),
    year_from="financial_year",
    reach=OWN_YEAR,
)

GENERATION_PARTS = ("generation_peak", "generation_shared", "generation_not_shared", "generation_adjustment")
ZONAL_TARIFFS = (*GENERATION_PARTS, "demand_peak", "demand_year_round", "hh_demand", "embedded_export", "nhh_energy")
REVISABLE_TARIFFS = ("hh_demand", "embedded_export", "nhh_energy", "residual", *GENERATION_PARTS, "local")
TARIFFS = (
    *ZONAL_TARIFFS,
    *("residual", "local_circuit", "local_substation", "local", "offshore_circuit", "offshore_substation"),
    *("station", "sttec", "ldtec_high", "ldtec_low"),
)
APPLIES_TO = text("applies_to", "The zone, band, station or offshore substation.", "12")
UNIT = text("unit", "The unit of the rate.")

TARIFF_REVISIONS = Input(
    name="tariff_revisions",
    doc="What has been incurred under each tariff that changes part way through a year (14.15.127, 14.15.140).",
    key=("financial_year", "effective_from", "tariff", "applies_to"),
    columns=(
        FINANCIAL_YEAR,
        replace(EFFECTIVE_FROM, example="2024-10-01"),
        choice("tariff", "The tariff to rescale.", REVISABLE_TARIFFS),
        APPLIES_TO,
        number("incurred_gbp", "Liability under the earlier tariff. Negative where users were paid.", "11000000"),
        number("remaining_kwh", "For a tariff in p/kWh: the energy of the rest of the year.", gt=0).or_empty(),
    ),
    rules=(
        FIRST_OF_MONTH,
        Rule(
            "effective_from",
            f"effective_from > {YEAR_START} and effective_from < {YEAR_START} + interval 1 year",
            "a revision takes effect from May to March of its financial year",
        ),
    ),
    year_from="financial_year",
    reach=OWN_YEAR,
)

SCENARIO = text("scenario", "The scenario's name. All its rows apply together.", "New wind farm")
_CHANGED = {c.name: c for c in (*NODE_COLUMNS[1:5], *CIRCUIT_COLUMNS[2:9], *STATION_COLUMNS[3:], ALF, LOCAL_TARIFF)}
_EXAMPLE = {"node": "NORTH", "plant_type": "intermittent", "low_carbon": "true", "tec_mw": "100", "alf": "0.4"}

NETWORK_SCENARIOS = Input(
    name="network_scenarios",
    doc="Changes to try on the network. A row adds its subject, or changes the columns that it fills.",
    key=("financial_year", "scenario", "action", "subject"),
    columns=(
        FINANCIAL_YEAR,
        SCENARIO,
        choice("action", "What to do.", ("set_station", "set_circuit", "set_node", "remove_station", "remove_circuit")),
        text("subject", "The station, circuit or node.", "NEWWIND"),
        *(replace(column, optional=True, example=_EXAMPLE.get(name, "")) for name, column in _CHANGED.items()),
    ),
    year_from="financial_year",
    reach=OWN_YEAR,
)

ADJUSTMENT_TARIFF = Result(
    name="adjustment_tariff",
    doc="The adjustment that keeps forecast generator charges within the Limiting Regulation (14.14.5).",
    key=("financial_year",),
    columns=(
        FINANCIAL_YEAR,
        money("adjustment_revenue_gbp", "Negative where charges would be above the limit."),
        figure("adjustment_gbp_per_kw", "That revenue over the chargeable capacity."),
        WORKINGS,
    ),
)

CALCULATED_TARIFFS = Result(
    name="calculated_tariffs",
    doc="Every tariff that the model sets. They drive charges only in the years of `tariffs.use_calculated`.",
    key=("financial_year", "effective_from", "tariff", "applies_to"),
    columns=(
        FINANCIAL_YEAR,
        replace(EFFECTIVE_FROM, doc="1 April, or the date of a mid-year revision."),
        choice("tariff", "Which tariff.", TARIFFS),
        APPLIES_TO,
        figure("rate", "The tariff."),
        UNIT,
        WORKINGS,
    ),
)

TARIFF_FIGURES = figures("tariff_figures", "The constants, the error margin and the revenue from each tariff.")

TARIFF_SENSITIVITY = Result(
    name="tariff_sensitivity",
    doc="How each scenario changes each zone's tariffs.",
    key=("financial_year", "scenario", "tariff", "zone"),
    columns=(
        FINANCIAL_YEAR,
        SCENARIO,
        choice("tariff", "Which tariff.", ZONAL_TARIFFS),
        integer("zone", "The generation or demand zone."),
        figure("base", "The tariff without the scenario. Empty for a zone that it creates.").or_empty(),
        figure("changed", "The tariff with it. Empty if it cannot be set.").or_empty(),
        figure("change", "The difference.").or_empty(),
        UNIT,
    ),
)

CHARGED_TARIFFS = ("hh_demand", "embedded_export", "nhh_energy", "residual", *GENERATION_PARTS, "local")

CHOSEN_TARIFFS = Result(
    name="chosen_tariffs",
    doc="The calculated tariffs that replace published ones in the charges, as `tariffs.use_calculated` asks.",
    key=("financial_year", "tariff", "applies_to", "effective_from"),
    columns=(
        FINANCIAL_YEAR,
        choice("tariff", "Which tariff.", CHARGED_TARIFFS),
        APPLIES_TO,
        number("rate", "The tariff, to the six places at which NESO publishes them.", scale=9),
        UNIT,
        integer("file_number", "The newest of the files that it was calculated from.").hide(),
        day(
            "effective_from", "The day from which it is charged. Any earlier months keep the published tariff."
        ).or_empty(),
    ),
)
