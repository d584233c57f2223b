select
    financial_year,
    demand_zone,
    component,
    rates,
    files,
    is_calculated
from ({{ demand_rates(years_as_known()) }})
