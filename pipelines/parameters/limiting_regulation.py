"""The range that the Limiting Regulation allows for annual average generator charges, in euros per MWh."""

from datetime import date
from decimal import Decimal

from pipelines.parameters.dated import ALWAYS, Parameter

UPPER_LIMIT_EUR_PER_MWH = Parameter("upper_limit_eur_per_mwh", "CUSC 14.14.5(vii)", {ALWAYS: Decimal("2.50")})
LOWER_LIMIT_EUR_PER_MWH = Parameter("lower_limit_eur_per_mwh", "CUSC 14.14.5(vii)", {ALWAYS: Decimal(0)})

# Both came in April 2021. That was in time for the statement on 2020/21, but not for that year's tariffs.
HAS_ADJUSTMENT_TARIFF = Parameter("has_adjustment_tariff", "CMP317, CMP327", {ALWAYS: False, date(2021, 4, 1): True})
HAS_EX_POST_TEST = Parameter("has_ex_post_test", "CMP317, CMP327", {ALWAYS: False, date(2020, 4, 1): True})
