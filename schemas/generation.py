"""TNUoS generation charges: stations, their capacity and load factors, and the tariffs that they pay."""

from schemas.columns import (
    EFFECTIVE_FROM,
    FINANCIAL_YEAR,
    GENERATION_ZONE,
    STATION_ID,
    choice,
    day,
    number,
    text,
)
from schemas.demand import FIRST_OF_MONTH, MANIFEST_ERROR
from schemas.settings import Setting
from schemas.tables import YEAR_START, Input, Rule, ends_after_start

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
            "extract(year from effective_to - interval 3 month) <= extract(year from effective_from - interval 3 month)",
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
