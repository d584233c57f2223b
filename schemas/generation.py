"""TNUoS generation charges: stations, their capacity and load factors, and the tariffs that they pay."""

from dataclasses import replace

from schemas.columns import (
    EFFECTIVE_FROM,
    FINANCIAL_YEAR,
    GENERATION_ZONE,
    SETTLEMENT_DATE,
    SETTLEMENT_PERIOD,
    STATION_ID,
    USER_ID,
    WORKINGS,
    choice,
    day,
    flag,
    integer,
    money,
    number,
    text,
)
from schemas.demand import FIRST_OF_MONTH, MANIFEST_ERROR, REVISED_FROM, WITHIN_ITS_YEAR
from schemas.ledger import found_warnings, proposed_lines
from schemas.settings import Setting
from schemas.tables import YEAR_START, Input, Result, Rule, ends_after_start

ALF_LAG_YEARS = Setting(
    "generation.alf_lag_years",
    int,
    2,
    "How many years before the charging year an ALF's five years end. NESO uses 2: the last year that is complete "
    "when draft ALFs are sent out in December (14.15.108). 1 is the previous year.",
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
    doc="Each power station's zone, class and local tariff for a year. A further row can revise the local tariff.",
    key=("financial_year", "station_id", "effective_from"),
    columns=(
        FINANCIAL_YEAR,
        STATION_ID,
        GENERATION_ZONE,
        PLANT_CLASS,
        number("alf", "The annual load factor. If empty, it is calculated.", "0.412", scale=9, ge=0, le=1).or_empty(),
        number(
            "local_gbp_per_kw",
            "The local substation, circuit and any ETUoS tariffs together. If empty, it is the sum of NESO's tariffs "
            "for the substation, circuit and offshore generator that the row names.",
            "1.250000",
            scale=9,
        ).or_empty(),
        number(
            "local_in_limit_gbp_per_kw",
            "The part of the local tariff that counts towards the Limiting Regulation. If empty, none does.",
            "0.500000",
            scale=9,
        ).or_empty(),
        PLANT_TYPE.or_empty(),
        day("commissioned_date", "Picks the ten newest stations of a plant type.", "2016-09-01").or_empty(),
        day("effective_from", "For a revised local tariff, the 1st of its first month. Empty is 1 April.").or_empty(),
        MANIFEST_ERROR,
        integer("connection_kv", "The voltage of its onshore substation: 132, 275 or 400.", ge=1).or_empty(),
        number("substation_tec_mw", "The TEC of all the stations at that substation.", scale=9, ge=0).or_empty(),
        flag("substation_redundancy", "Whether that substation has redundancy (14.15.122).").or_empty(),
        text("local_circuit", "Its name in `local_circuit_tariffs`. Empty means that it has none.").or_empty(),
        text("offshore_generator", "Its name in `offshore_tariffs`, if it is offshore.").or_empty(),
    ),
    rules=(WITHIN_ITS_YEAR,),
    takes_effect=REVISED_FROM,
    year_from="financial_year",
    reach=(0, 1),
)

ENTRY_CAPACITY = Input(
    name="entry_capacity",
    doc="Each station's Transmission Entry Capacity (TEC). A row holds until the station's next.",
    key=("station_id", "effective_from"),
    columns=(
        STATION_ID,
        EFFECTIVE_FROM,
        number("tec_mw", "The TEC. It is 0 after a closure, and unchanged by a sale.", "120", scale=9, ge=0),
        replace(USER_ID, example="").or_empty(
            "Who holds it, and so pays. Empty means the lead party of its generating units."
        ),
    ),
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
        number(
            "rate_error", "The most that those errors change a month's wider and local tariff together by.", scale=15
        ).or_empty(),
        number("in_limit_gbp_per_kw", "The part of a local tariff that the Limiting Regulation counts.", scale=9),
        number("tec_kw", "The highest TEC in effect so far in the year.").or_empty(),
        text("missing", "Why there is no tariff, and what to supply.").or_empty(),
        text("rate_working", "How the mean tariff was reached, as JSON.").or_empty(),
        text("tec_working", "How the TEC was reached, as JSON.").or_empty(),
    ),
    published=False,
)

TEC_HOLDERS = Result(
    name="tec_holders",
    doc="Each spell for which a user holds a station's TEC, as known over a span of dates.",
    key=("financial_year", "station_id", "known_from", "first_day", "user_id"),
    columns=(
        FINANCIAL_YEAR,
        STATION_ID,
        USER_ID,
        day("known_from", "The first day on which these were the spells known."),
        day("known_to", "The day they were replaced."),
        day("first_day", "The spell's first day."),
        day("last_day", "Its last day."),
        integer("days_held", "Its days on which the station has TEC.", ge=0),
        integer("days_in_all", "The days of the year on which the station has TEC.", ge=1),
        flag("is_winter_led", "Whether a generating unit is registered on each such day from November to February."),
        text("missing", "Why it cannot be told whether the user holds the TEC, and what to supply.").or_empty(),
        text("files", "The numbers of the files that say who holds it, as JSON."),
    ),
    published=False,
)

STATION_WARNINGS = found_warnings("station_warnings", "Rows of `stations` that are probably slips, or are overridden.")
TEC_HOLDER_WARNINGS = found_warnings("tec_holder_warnings", "What was assumed about who holds each station's TEC.")

EXCESS_EXPORTS = Result(
    name="excess_exports",
    doc="Each day on which a station exported more than its capacity allows (3.2.3), on the latest run. "
    "Nothing is charged for it.",
    key=("financial_year", "station_id", "settlement_date"),
    columns=(
        FINANCIAL_YEAR,
        STATION_ID,
        SETTLEMENT_DATE,
        number("capacity_mw", "TEC, STTEC, LDTEC and TEC received, less TEC donated.", scale=9, ge=0),
        number("peak_mw", "The day's highest net export, as a mean over a half hour.", scale=9),
        replace(SETTLEMENT_PERIOD, name="peak_period", doc="That half hour."),
        integer("periods_above", "How many half hours were above the capacity.", ge=1),
        number("excess_mwh", "The energy above the capacity in those half hours.", scale=10, gt=0),
    ),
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
        number("share", "The part of the station's days with TEC on which the user holds it.", scale=9),
        money("annual_gbp", "The user's charge. An invoice rounds only the total of its stations.").or_empty(),
        WORKINGS,
    ),
)

SHORT_TERM_CHARGES = Result(
    name="short_term_charges",
    doc="Each user's charge for each period of STTEC or LDTEC (14.16.3-7).",
    key=("financial_year", "station_id", "component", "effective_from", "user_id"),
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
        money("amount_gbp", "The charge, for the days of the period on which the user holds the station.", ge=0),
        WORKINGS,
    ),
)

SHORT_TERM_LINES = proposed_lines(
    "short_term_lines", "STTEC and LDTEC charges and corrections not yet closed.", ("short_term_capacity",)
)
