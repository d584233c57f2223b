"""The years for which the CDCM's rules are held. They are those of 2022/23, the only year that they are proved on."""

FIRST_YEAR = "2022/23"  # before it, the residual was on unit rates
SMART_METER_COSTS_FROM = "2024/25"  # DCP 395, in the LDNO discounts
ONE_CAPACITY_RATE_FROM = "2025/26"  # as published, exceeded capacity costs the same as capacity
NEW_REVENUE_LINES_FROM = "2026/27"  # DCP 421
ASSET_SCALING_FROM = "2027/28"  # DCP 450
LAST_YEAR_SEEN = "2027/28"  # the last whose schedules are known to list the same tariffs
