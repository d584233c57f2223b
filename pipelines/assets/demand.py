"""The Triad, capacities, monthly charges and reconciliations. Their rules are the models in `dbt_project`."""

from pipelines.assets.site_transmission import SITES_CHARGED
from pipelines.engine.steps import DbtStep

_CHARGED = ("bm_units", "site_counts", "unmetered_supply", ("sites", "residual_tariffs"))
_TRIAD = ("system_demand", "operational_demand", "daily_peaks", "indicative_peaks", "notified_triads")
_METERED = ("supplier_volumes", "unit_volumes", *_TRIAD)

SETTLEMENT = DbtStep("settlement", when=(*_CHARGED, *_METERED, "demand_forecasts", *SITES_CHARGED))
FORECASTS = DbtStep("forecasts", when=_CHARGED)
CHARGES = DbtStep("charges", when=_CHARGED)

# A step of its own, so that a BSUoS file does not make the whole of settlement stale.
_IN_RUNS = ("supplier_volumes", "unit_volumes", "unit_final_demand", "bsuos_volumes", "system_demand", "daily_peaks")
STAND_INS = DbtStep("stand_ins", when=_IN_RUNS)
