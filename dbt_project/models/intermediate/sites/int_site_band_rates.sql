select
    occasion_id as financial_year,
    * exclude (occasion_id)
from ({{ residual_rates(years_as_known()) }})
