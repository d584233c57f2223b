"""Results that exist to be charted: the winter's daily peaks, and how each settlement run moved the charge."""

from schemas.columns import (
    FINANCIAL_YEAR,
    RUN_TYPE,
    SETTLEMENT_DATE,
    SETTLEMENT_PERIOD,
    USER_ID,
    WORKINGS,
    choice,
    integer,
    money,
    number,
)
from schemas.tables import Result

WINTER_PEAKS = Result(
    name="winter_peaks",
    doc="Each day's peak from November to February, as it stood when the Triad was fixed, or else the latest.",
    key=("settlement_date",),
    columns=(
        FINANCIAL_YEAR,
        SETTLEMENT_DATE,
        SETTLEMENT_PERIOD,
        number("demand_mw", "System demand in the day's highest half hour.", scale=3),
        RUN_TYPE.or_empty("The settlement run. Empty for operational metering."),
    ),
)

RUN_MOVEMENTS = Result(
    name="run_movements",
    doc="The demand charge on each settlement run in turn, all on the latest Triad and tariffs. Each day takes its "
    "highest run up to this one, or else its earliest. In a year in progress, NHH energy is of the days so far.",
    key=("financial_year", "user_id", "component", "run_type"),
    columns=(
        FINANCIAL_YEAR,
        USER_ID,
        choice("component", "The part of the charge.", ("hh_demand", "embedded_export", "nhh_energy")),
        RUN_TYPE,
        money("charge_gbp", "The charge once this run is counted."),
        money("movement_gbp", "The change from the run before. Empty for the user's first.").or_empty(),
        integer("day_count", "The settlement days for which this run is held, for any of the user's units.", ge=1),
        WORKINGS,
    ),
)
