"""BM Units, their settlement volumes, system demand and the Triad."""

from schemas.columns import (
    BM_UNIT_ID,
    EFFECTIVE_FROM,
    EFFECTIVE_TO,
    FINANCIAL_YEAR,
    GSP_GROUP,
    RUN_DATE,
    RUN_TYPE,
    RUN_TYPES,
    SETTLEMENT_DATE,
    SETTLEMENT_PERIOD,
    STATION_ID,
    USER_ID,
    WORKINGS,
    choice,
    day,
    flag,
    number,
)
from schemas.settings import Setting
from schemas.tables import HalfHourly, Input, Result, Rule, Spans, ends_after_start

NHH_WINDOW = Setting(
    "demand.nhh_window",
    str,
    "periods",
    "NHH energy is settlement periods 33 to 38 (`periods`, as 14.17.29 says), or 16:00 to 19:00 by the "
    "clock (`clock`). They differ only on the two days a year when the clocks change.",
    choices=("periods", "clock"),
)

# Far above a real half hour's volume, so that kWh given as MWh get a warning and not a refusal.
_MOST_MWH = 10**7
_RUN_KEY = ("settlement_date", "settlement_period", "run_type")
_RUN_COLUMNS = (SETTLEMENT_DATE, SETTLEMENT_PERIOD, RUN_TYPE)

BM_UNITS = Input(
    name="bm_units",
    doc="Who is each BM Unit's lead party, and when. A unit's next row ends an open one.",
    key=("bm_unit_id", "effective_from"),
    columns=(
        BM_UNIT_ID,
        USER_ID,
        choice("kind", "How the unit is charged (14.17.13-15).", ("supplier", "power_station", "exemptible")),
        GSP_GROUP.or_empty("The GSP group. Only a power station may lack one, and its demand is then a gap."),
        EFFECTIVE_FROM,
        EFFECTIVE_TO,
        STATION_ID.or_empty(
            "The power station that the unit is part of. Empty means a station of its own. An exemptible unit earns "
            "no export tariff if its station pays generation charges (14.17.18)."
        ),
    ),
    rules=(
        ends_after_start(),
        Rule(
            "gsp_group",
            "gsp_group is not null or kind = 'power_station'",
            "this kind of unit needs a GSP group",
        ),
    ),
    # A unit is invoiced from the start of the month in which it takes effect.
    takes_effect="date_trunc('month', effective_from)",
    active=("effective_from", "effective_to"),
    spans=Spans(("bm_unit_id",)),
)

SUPPLIER_VOLUMES = HalfHourly(
    name="supplier_volumes",
    doc="Half-hourly volumes of supplier and exemptible units: the items of Elexon's TUoS report. They are settlement "
    "volumes, with distribution losses and after GSP group correction, and not totals of meter readings.",
    key=(*_RUN_KEY, "bm_unit_id", "measurement_class"),
    series=("bm_unit_id",),
    parts=("measurement_class",),
    columns=(
        *_RUN_COLUMNS,
        BM_UNIT_ID,
        number("hh_gross_demand_mwh", "Half-hourly metered gross demand.", "41.250", scale=9, ge=0).within(_MOST_MWH),
        number("hh_embedded_export_mwh", "Half-hourly metered export, as a magnitude.", "6.125", scale=9, ge=0).within(
            _MOST_MWH
        ),
        # GSP group correction and NHH export can take a small portfolio below zero.
        number("nhh_demand_mwh", "Non-half-hourly metered demand.", "77.500", scale=9).within(_MOST_MWH),
        RUN_DATE,
        choice(
            "measurement_class",
            "Where a unit's volumes are split by class. F and G count as NHH (14.17.29.9). A volume with no class is "
            "the total, and is never added to the same volume by class.",
            "ABCDEFG",
            "",
        ).or_empty(),
    ),
    reach=(0, 2),
)

UNIT_VOLUMES = HalfHourly(
    name="unit_volumes",
    doc="Half-hourly metered volumes of power stations' units.",
    key=(*_RUN_KEY, "bm_unit_id"),
    series=("bm_unit_id",),
    columns=(
        *_RUN_COLUMNS,
        BM_UNIT_ID,
        number("metered_mwh", "Export is positive and import negative.", "48.375", scale=9).within(_MOST_MWH),
        RUN_DATE,
    ),
    reach=(0, 6),
)

UNIT_FPN = HalfHourly(
    name="unit_fpn",
    doc="Final physical notifications of power stations' units, for annual load factors (14.15.102).",
    key=(*_RUN_KEY, "bm_unit_id"),
    series=("bm_unit_id",),
    columns=(
        *_RUN_COLUMNS,
        BM_UNIT_ID,
        number("fpn_mwh", "The notified volume. Export is positive.", "50.000", scale=9),
        RUN_DATE,
    ),
    reach=(0, 6),
)

UNIT_FINAL_DEMAND = HalfHourly(
    name="unit_final_demand",
    doc="Each supplier unit's final demand, from Elexon's settlement report.",
    key=(*_RUN_KEY, "bm_unit_id"),
    series=("bm_unit_id",),
    columns=(
        *_RUN_COLUMNS,
        BM_UNIT_ID,
        number("final_demand_mwh", "Signed as a metered volume is: demand is negative.", "-112.625", scale=9),
        RUN_DATE,
    ),
    reach=(0, 1),
)

GSP_GROUP_TAKES = HalfHourly(
    name="gsp_group_takes",
    doc="Each GSP group's net take from the transmission system, to check a whole market's supplier volumes.",
    key=(*_RUN_KEY, "gsp_group"),
    series=("gsp_group",),
    columns=(
        *_RUN_COLUMNS,
        GSP_GROUP,
        number("take_mwh", "Import by the group is positive.", "1870.250", scale=9),
        RUN_DATE,
    ),
    reach=(0, 0),
)

SYSTEM_DEMAND = HalfHourly(
    name="system_demand",
    doc="Transmission system demand by settlement metering, without interconnector exports (14.17.17).",
    key=_RUN_KEY,
    columns=(*_RUN_COLUMNS, number("net_demand_mw", "Net demand.", "43120", scale=9, ge=0), RUN_DATE),
    reach=(0, 2),
)

OPERATIONAL_DEMAND = HalfHourly(
    name="operational_demand",
    doc="National demand (ND) from NESO's `demanddata` files. It only ever gives an indicative Triad.",
    key=("settlement_date", "settlement_period"),
    columns=(SETTLEMENT_DATE, SETTLEMENT_PERIOD, number("national_demand_mw", "ND.", "43120", scale=9, ge=0)),
    reach=(0, 2),
    plain=False,
)

DAILY_PEAKS = Input(
    name="daily_peaks",
    doc="Each day's peak half hour, as in NESO's Triad notice. It stands in for `system_demand`.",
    key=("settlement_date", "run_type"),
    columns=(
        *_RUN_COLUMNS,
        number("peak_demand_mw", "Net demand at the peak.", "43120", scale=9, ge=0),
        RUN_DATE,
    ),
    year_from="settlement_date",
    reach=(0, 2),
)

INDICATIVE_PEAKS = Input(
    name="indicative_peaks",
    doc="Each day's peak half hour from Elexon's Insights service. It only ever gives an indicative Triad, and is "
    "preferred to `operational_demand` for that.",
    key=("settlement_date", "run_type"),
    columns=(*_RUN_COLUMNS, number("peak_demand_mw", "Demand at the peak.", "43120", scale=9, ge=0)),
    year_from="settlement_date",
    reach=(0, 2),
    plain=False,
)

NOTIFIED_TRIADS = Input(
    name="notified_triads",
    doc="The three Triad half hours that NESO notified (14.17.26). A later notice replaces an earlier one.",
    key=("settlement_date",),
    columns=(
        SETTLEMENT_DATE,
        SETTLEMENT_PERIOD,
        day("notified_date", "The date of the notice.", "2025-03-28"),
    ),
    rules=(
        Rule(
            "settlement_date",
            "extract(month from settlement_date) in (11, 12, 1, 2)",
            "a Triad half hour falls from November to February (14.17.17)",
        ),
        Rule("notified_date", "notified_date >= settlement_date", "the notice is dated before the half hour"),
    ),
    takes_effect="notified_date",
    keeps_repeats=True,
    year_from="settlement_date",
    reach=(0, 2),
)

TRIADS = Result(
    name="triads",
    doc="The three half hours of highest net demand, ten clear days apart (14.17.17).",
    key=("financial_year", "settlement_date", "settlement_period"),
    columns=(
        FINANCIAL_YEAR,
        SETTLEMENT_DATE,
        SETTLEMENT_PERIOD,
        number("demand_mw", "System demand. Empty for a notified half hour with no data.", scale=3).or_empty(),
        choice("status", "No statement uses an indicative Triad.", ("notified", "determined", "indicative")),
        day("fixed_date", "The day it was notified or determined.").or_empty(),
        WORKINGS,
    ),
)

DETERMINED_TRIADS = Result(
    name="determined_triads",
    doc="Each Triad as first determined from settlement data. Once closed, it never moves again (14.17.26).",
    key=("financial_year", "settlement_date"),
    columns=(
        FINANCIAL_YEAR,
        SETTLEMENT_DATE,
        SETTLEMENT_PERIOD,
        number("demand_mw", "System demand, as at the day it was determined.", scale=9),
        RUN_TYPE,
        day("determined_date", "The first day on which the whole winter had SF or later data."),
    ),
    kept=True,
    dated_by="determined_date",
)

COVERAGE = Result(
    name="coverage",
    doc="Which run each unit and day has reached, for the units that have any volumes in the year.",
    key=("settlement_date", "bm_unit_id"),
    columns=(
        FINANCIAL_YEAR,
        SETTLEMENT_DATE,
        BM_UNIT_ID,
        USER_ID,
        RUN_TYPE.or_empty("The highest run held for the whole day. Empty if there is none."),
        RUN_DATE.or_empty("The day that run became available."),
        choice("due_run_type", "The highest run, from SF to RF, that the timetable expects.", RUN_TYPES).or_empty(),
        flag("is_overdue", "Whether the run held is lower than the run expected."),
    ),
)
