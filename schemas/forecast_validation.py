"""The company's own demand forecast, the test of a user's forecast against it, and replacements (CUSC 3.12)."""

from schemas.columns import RUN_DATE, RUN_TYPE, SETTLEMENT_DATE, SETTLEMENT_PERIOD, number
from schemas.tables import HalfHourly

SYSTEM_VOLUMES = HalfHourly(
    name="system_volumes",
    doc="The whole system's chargeable volumes, for new users' forecasts (14.17.21) and revised value at risk.",
    key=("settlement_date", "settlement_period", "run_type"),
    columns=(
        SETTLEMENT_DATE,
        SETTLEMENT_PERIOD,
        RUN_TYPE,
        number("system_hh_gross_demand_mwh", "All gross demand that is charged as HH.", "9250.500", scale=9, ge=0),
        number("system_hh_embedded_export_mwh", "All embedded export, as a magnitude.", "3400.250", scale=9, ge=0),
        number("system_nhh_demand_mwh", "All demand that is charged as NHH.", "14750.750", scale=9, ge=0),
        RUN_DATE,
    ),
    reach=(0, 2),
)
