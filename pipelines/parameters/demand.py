"""Parameters of demand charges and reconciliation. dbt reads each as a column of `run.years`."""

from datetime import date
from decimal import Decimal

from pipelines.parameters.dated import ALWAYS, Parameter

# The oldest text that we hold on monthly demand charges took effect in February 2004, so 2004/05 is its first year.
HAS_DEMAND_RULES = Parameter("has_demand_rules", "UoSCM-M-12, 5.3", {ALWAYS: False, date(2004, 4, 1): True})
# Gross charging, and the embedded export tariff with it, replaced one charge on demand less export.
IS_DEMAND_NET = Parameter("is_demand_net", "CMP264, CMP265", {ALWAYS: True, date(2018, 4, 1): False})

TRIAD_CLEAR_DAYS = Parameter("triad_clear_days", "CUSC 14.17.17", {ALWAYS: 10})
NHH_FIRST_PERIOD = Parameter("nhh_first_period", "CUSC 14.17.29", {ALWAYS: 33})
NHH_LAST_PERIOD = Parameter("nhh_last_period", "CUSC 14.17.29", {ALWAYS: 38})

# The text ends the treatment of F and G in March 2023, but NESO still described it for 2026/27.
CLASSES_CHARGED_AS_NHH = Parameter(
    "classes_charged_as_nhh",
    "CUSC 14.17.35.2, 14.17.29.9",
    {ALWAYS: "", date(2015, 4, 1): "EFG", date(2017, 4, 1): "FG"},
)

FORECAST_CUT_OFF_DAY = Parameter("forecast_cut_off_day", "CUSC 3.10.2, 3.10.4, 3.11.2", {ALWAYS: 10})
STATEMENT_PAYMENT_DAYS = Parameter("statement_payment_days", "CUSC 3.13.6(a)", {ALWAYS: 30})
INTEREST_YEAR_DAYS = Parameter("interest_year_days", "CUSC 3.13.6(b)", {ALWAYS: 365})
HAS_BANDED_RESIDUAL = Parameter("has_banded_residual", "CMP343", {ALWAYS: False, date(2023, 4, 1): True})
MANIFEST_ERROR_GBP_PER_KW = Parameter("manifest_error_gbp_per_kw", "CUSC 14.17.34(a)", {ALWAYS: Decimal("0.50")})
MANIFEST_ERROR_GBP = Parameter("manifest_error_gbp", "CUSC 14.17.34(b)", {ALWAYS: Decimal(250_000)})
