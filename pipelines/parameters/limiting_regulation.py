"""The range that the Limiting Regulation allows for annual average generator charges, in euros per MWh."""

from decimal import Decimal

from pipelines.parameters.dated import ALWAYS, Parameter

UPPER_LIMIT_EUR_PER_MWH = Parameter("upper_limit_eur_per_mwh", "CUSC 14.14.5(vii)", {ALWAYS: Decimal("2.50")})
LOWER_LIMIT_EUR_PER_MWH = Parameter("lower_limit_eur_per_mwh", "CUSC 14.14.5(vii)", {ALWAYS: Decimal(0)})
