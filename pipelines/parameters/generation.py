"""Parameters of the wider tariff, of annual load factors, and of the STTEC and LDTEC tariffs."""

from datetime import date
from decimal import Decimal

from pipelines.parameters.dated import ALWAYS, Parameter

# The text that is implemented has both changes. Earlier years were charged by rules that are not implemented.
HAS_TWO_BACKGROUNDS = Parameter("has_two_backgrounds", "CMP213", {ALWAYS: False, date(2016, 4, 1): True})
HAS_NOT_SHARED_FLAG = Parameter("has_not_shared_flag", "CMP268", {ALWAYS: False, date(2018, 4, 1): True})

# From page 15 of NESO's 2026/27 tariffs. Each plant type is in lower case, with only its letters.
_CARBON = ("battery", "biomass", "ccgt", "ccgtchp", "chp", "coal", "gasoil", "ocgt", "pumpedstorage")
PLANT_CLASSES = {
    **dict.fromkeys(_CARBON, "conventional_carbon"),
    **dict.fromkeys(("hydro", "nuclear"), "conventional_low_carbon"),
    **dict.fromkeys(("offshorewind", "onshorewind", "solar", "solarpv", "tidal", "wave"), "intermittent"),
}
EMBEDDED_PAYS_FROM_MW = Parameter("embedded_pays_from_mw", "NESO's 2026/27 tariffs, page 46", {ALWAYS: 100})

ALF_YEARS = Parameter("alf_years", "CUSC 14.15.102", {ALWAYS: 5})
ALF_YEARS_AVERAGED = Parameter("alf_years_averaged", "CUSC 14.15.104-107", {ALWAYS: 3})
GENERIC_ALF_STATIONS = Parameter("generic_alf_stations", "CUSC 14.15.111", {ALWAYS: 10})

PEAK_SHARE = Parameter("peak_share", "CUSC 14.16.3", {ALWAYS: Decimal("0.9")})
PEAK_DAYS = Parameter("peak_days", "CUSC 14.16.3", {ALWAYS: 120})
LDTEC_HIGH_RATE_WEEKS = Parameter("ldtec_high_rate_weeks", "CUSC 14.16.6", {ALWAYS: 17})
LDTEC_LOW_RATE_SHARE = Parameter("ldtec_low_rate_share", "CUSC 14.16.6", {ALWAYS: Decimal("0.1075")})
LDTEC_LONGEST_DAYS = Parameter("ldtec_longest_days", "CUSC 14.16.6", {ALWAYS: 316})
LDTEC_PREMIUM = Parameter("ldtec_premium", "CUSC 14.16.6", {ALWAYS: Decimal(0)})
