"""Parameters of the transport model and the tariff model."""

from datetime import date
from decimal import Decimal
from fractions import Fraction

from pipelines.parameters.dated import ALWAYS, Parameter

# A plant type that a background does not list is scaled variably.
PEAK_SCALING = Parameter(
    "peak_scaling", "CUSC 14.15.7", {ALWAYS: {"intermittent": Fraction(0), "interconnector": Fraction(0)}}
)
YEAR_ROUND_SCALING = Parameter(
    "year_round_scaling",
    "CUSC 14.15.7",
    {
        ALWAYS: {
            "intermittent": Fraction("0.70"),
            "nuclear_ccs": Fraction("0.85"),
            "interconnector": Fraction(1),
            "pumped_storage": Fraction("0.50"),
            "peaking": Fraction(0),
        }
    },
)
MITS_CIRCUITS_AT_GSP = Parameter("mits_circuits_at_gsp", "CUSC 14.15.33", {ALWAYS: 2})
MITS_CIRCUITS_ELSEWHERE = Parameter("mits_circuits_elsewhere", "CUSC 14.15.33", {ALWAYS: 5})
FULLY_SHARED_UP_TO = Parameter("fully_shared_up_to", "CUSC 14.15.53", {ALWAYS: Fraction(1, 2)})
ASSET_LIFE_YEARS = Parameter("asset_life_years", "CUSC 14.15.65", {ALWAYS: 50})
UPRATED_FROM_275KV = Parameter("uprated_from_275kv", "CUSC 14.15.73", {ALWAYS: Decimal("0.83")})
SECURITY_FACTOR_PLACES = Parameter("security_factor_places", "CUSC 14.15.90", {ALWAYS: 2})
ERROR_YEARS_BEFORE = Parameter("error_years_before", "CUSC 14.14.5", {ALWAYS: (6, 5, 4, 3, 2)})
ERROR_MARGIN_PLACES = Parameter("error_margin_places", "NESO's 2026/27 tariffs, table 19", {ALWAYS: 3})
FIXING_MONTHS = Parameter("fixing_months", "CUSC 14.15.135 as CMP286 proposed", {ALWAYS: 15})

# The part of the old residual that is still paid for embedded exports. CMP264 and CMP265 took effect in April 2018.
EXPORT_PHASING = Parameter(
    "export_phasing",
    "CUSC 14.15.116",
    {date(2018, 4, 1): Fraction(2, 3), date(2019, 4, 1): Fraction(1, 3), date(2020, 4, 1): Fraction(0)},
)
TARIFF_PLACES = Parameter("tariff_places", "NESO's published tariffs", {ALWAYS: 6})
