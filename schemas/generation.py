"""TNUoS generation charges: stations, their capacity and load factors, and the tariffs that they pay."""

from schemas.columns import (
    EFFECTIVE_FROM,
    FINANCIAL_YEAR,
    GENERATION_ZONE,
    STATION_ID,
    USER_ID,
    WORKINGS,
    choice,
    day,
    integer,
    money,
    number,
    text,
)
from schemas.demand import FIRST_OF_MONTH, MANIFEST_ERROR
from schemas.ledger import proposed_lines
from schemas.settings import Setting
from schemas.tables import YEAR_START, Input, Result, Rule, ends_after_start

ALF_LAG_YEARS = Setting(
    "generation.alf_lag_years",
    int,
    1,
    "How many years before the charging year an ALF's five years end. 1 is the previous year (14.15.102). "
    "2 is the last that is complete when draft ALFs are sent out in December (14.15.108).",
    between=(1, 2),
)

PLANT_CLASS = choice(
    "plant_class",
    "Which parts of the wider tariff apply, and which are scaled by the ALF (14.15.99-100).",
    ("conventional_carbon", "conventional_low_carbon", "intermittent"),
    "intermittent",
)
PLANT_TYPE = text("plant_type", "The category for generic ALFs (14.15.111), in any letter case.", "Onshore_Wind")
_COMPONENT = choice("component", "The part of the charge.", ("generation_wider", "generation_local"))
_LAST_DAY = day("effective_to", "The last day of the period.", "2024-04-28")

STATIONS = Input(
    name="stations",
    doc="Each power station's zone, class and local tariff for a year. `bm_units` says whose it is.",
    key=("financial_year", "station_id"),
    columns=(
        FINANCIAL_YEAR,
        STATION_ID,
        GENERATION_ZONE,
        PLANT_CLASS,
        number("alf", "The annual load factor. If empty, it is calculated.", "0.412", scale=9, ge=0, le=1).or_empty(),
        number("local_gbp_per_kw", "The local substation and circuit tariffs together.", "1.250000", scale=9),
        number(
            "local_in_limit_gbp_per_kw",
            "The part of the local tariff that counts towards the Limiting Regulation. If empty, none does.",
            "0.500000",
            scale=9,
        ).or_empty(),
        PLANT_TYPE.or_empty(),
        day("commissioned_date", "Picks the ten newest stations of a plant type.", "2016-09-01").or_empty(),
    ),
    takes_effect=YEAR_START,
    year_from="financial_year",
    reach=(0, 1),
)

ENTRY_CAPACITY = Input(
    name="entry_capacity",
    doc="Each station's Transmission Entry Capacity (TEC). A row holds until the station's next.",
    key=("station_id", "effective_from"),
    columns=(STATION_ID, EFFECTIVE_FROM, number("tec_mw", "The TEC.", "120", scale=9, ge=0)),
    takes_effect="effective_from",
)

SHORT_TERM_CAPACITY = Input(
    name="short_term_capacity",
    doc="Periods of STTEC and LDTEC, which are charged (14.16.3-7), and of traded TEC, which only bears on the ALF.",
    key=("station_id", "product", "effective_from"),
    columns=(
        STATION_ID,
        choice("product", "The kind of capacity.", ("sttec", "ldtec", "tec_received", "tec_donated")),
        EFFECTIVE_FROM,
        _LAST_DAY,
        number("capacity_mw", "The capacity, over and above TEC unless it is donated.", "20", scale=9, ge=0),
    ),
    rules=(
        ends_after_start(),
        Rule(
            "effective_to",
            "extract(year from effective_to - interval 3 month)"
            " <= extract(year from effective_from - interval 3 month)",
            "the period runs past 31 March: give a row for each financial year",
        ),
    ),
    takes_effect="effective_from",
    year_from="effective_from",
    reach=(0, 6),
)

GENERATION_TARIFFS = Input(
    name="generation_tariffs",
    doc="The parts of each zone's wider tariff. A row holds until the zone's next, or the end of the year.",
    key=("effective_from", "generation_zone"),
    columns=(
        EFFECTIVE_FROM,
        GENERATION_ZONE,
        number("peak_gbp_per_kw", "Peak security.", "3.100000", scale=9),
        number("shared_gbp_per_kw", "Year round, shared.", "21.600000", scale=9),
        number("not_shared_gbp_per_kw", "Year round, not shared.", "15.000000", scale=9),
        number("adjustment_gbp_per_kw", "The adjustment tariff, or the residual before it.", "-0.900000", scale=9),
        MANIFEST_ERROR,
    ),
    rules=(FIRST_OF_MONTH,),
    takes_effect="effective_from",
    year_from="effective_from",
    reach=(1, 1),
)

GENERIC_ALFS = Input(
    name="generic_alfs",
    doc="Published or agreed generic ALFs (14.15.112, 14.15.114). They win over any derived from the workspace.",
    key=("financial_year", "plant_type"),
    columns=(FINANCIAL_YEAR, PLANT_TYPE, number("generic_alf", "The generic ALF.", "0.395", scale=9, ge=0, le=1)),
    takes_effect=YEAR_START,
    year_from="financial_year",
    reach=(0, 0),
)

ANNUAL_LOAD_FACTORS = Result(
    name="annual_load_factors",
    doc="Each station's annual load factor (ALF), and what it rests on (14.15.101-114).",
    key=("financial_year", "station_id"),
    columns=(
        FINANCIAL_YEAR,
        STATION_ID,
        number("alf", "The ALF. A calculated one is not rounded before use.", scale=9, ge=0, le=1),
        choice(
            "basis",
            "Supplied, from that many complete years, or with generic data for some or all of three years.",
            ("supplied", "five_years", "four_years", "three_years", "part_generic", "generic"),
        ),
        WORKINGS,
    ),
)

STATION_TERMS = Result(
    name="station_terms",
    doc="What each station is charged on, as known over a span of dates. dbt prices its occasions from these.",
    key=("financial_year", "station_id", "component", "known_from", "errors_from"),
    columns=(
        FINANCIAL_YEAR,
        STATION_ID,
        _COMPONENT,
        day("known_from", "The first day on which these were the terms."),
        day("known_to", "The day they were replaced."),
        day("errors_from", "The row counts the manifest errors identified up to any date from this one."),
        day("errors_to", "The last such date."),
        GENERATION_ZONE.or_empty(),
        number("rate_sum", "The sum of the twelve monthly tariffs, in £/kW.", scale=15).or_empty(),
        number("rate_error", "The most that those errors change any month's tariff by.", scale=15).or_empty(),
        number("in_limit_gbp_per_kw", "The part of a local tariff that the Limiting Regulation counts.", scale=9),
        number("tec_kw", "The highest TEC in effect so far in the year.").or_empty(),
        text("missing", "Why there is no tariff, and what to supply.").or_empty(),
        text("rate_working", "How the mean tariff was reached, as JSON.").or_empty(),
        text("tec_working", "How the TEC was reached, as JSON.").or_empty(),
    ),
    published=False,
)

STATION_CHARGES = Result(
    name="station_charges",
    doc="Each station's tariffs, chargeable capacities and annual charges. A figure that lacks data is empty.",
    key=("financial_year", "stage", "user_id", "station_id", "component"),
    columns=(
        FINANCIAL_YEAR,
        choice(
            "stage",
            "As reconciled, or on the latest data, where TEC stands in for a winter that is not complete.",
            ("generation", "latest"),
        ),
        USER_ID,
        STATION_ID,
        _COMPONENT,
        GENERATION_ZONE.or_empty(),
        number("tariff_gbp_per_kw", "The mean of the station's twelve monthly tariffs.", scale=9).or_empty(),
        number("tec_kw", "The highest TEC in the year so far.").or_empty(),
        number("chargeable_capacity_kw", "TEC or, under a negative tariff, the mean of three peaks.").or_empty(),
        number("share", "The user's part of the station: 1 unless it has had other lead parties.", scale=9),
        money("annual_gbp", "The user's charge. An invoice rounds only the total of its stations.").or_empty(),
        WORKINGS,
    ),
)

SHORT_TERM_CHARGES = Result(
    name="short_term_charges",
    doc="The charge for each period of STTEC or LDTEC (14.16.3-7).",
    key=("financial_year", "station_id", "component", "effective_from"),
    columns=(
        FINANCIAL_YEAR,
        USER_ID,
        STATION_ID,
        choice("component", "The product.", ("sttec", "ldtec")),
        EFFECTIVE_FROM,
        _LAST_DAY,
        number("capacity_kw", "The capacity."),
        integer("high_rate_days", "The days at the high rate, which is all of an STTEC period.", ge=0),
        number("tariff_gbp_per_kw", "The tariff for the whole period.", scale=9, ge=0),
        money("amount_gbp", "The charge.", ge=0),
        WORKINGS,
    ),
)

SHORT_TERM_LINES = proposed_lines(
    "short_term_lines", "STTEC and LDTEC charges and corrections not yet closed.", ("short_term_capacity",)
)
