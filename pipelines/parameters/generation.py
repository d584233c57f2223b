"""Parameters of annual load factors, and of the STTEC and LDTEC tariffs."""

from decimal import Decimal

from pipelines.parameters.dated import ALWAYS, Parameter

ALF_YEARS = Parameter("alf_years", "CUSC 14.15.102", {ALWAYS: 5})
ALF_YEARS_AVERAGED = Parameter("alf_years_averaged", "CUSC 14.15.104-107", {ALWAYS: 3})
GENERIC_ALF_STATIONS = Parameter("generic_alf_stations", "CUSC 14.15.111", {ALWAYS: 10})

PEAK_SHARE = Parameter("peak_share", "CUSC 14.16.3", {ALWAYS: Decimal("0.9")})
PEAK_DAYS = Parameter("peak_days", "CUSC 14.16.3", {ALWAYS: 120})
LDTEC_HIGH_RATE_WEEKS = Parameter("ldtec_high_rate_weeks", "CUSC 14.16.6", {ALWAYS: 17})
LDTEC_LOW_RATE_SHARE = Parameter("ldtec_low_rate_share", "CUSC 14.16.6", {ALWAYS: Decimal("0.1075")})
LDTEC_LONGEST_DAYS = Parameter("ldtec_longest_days", "CUSC 14.16.6", {ALWAYS: 316})
LDTEC_PREMIUM = Parameter("ldtec_premium", "CUSC 14.16.6", {ALWAYS: Decimal(0)})
