select
    strftime(month_start, '%Y-%m') as month,  -- noqa: RF04
    site_id,
    component,
    quantity,
    amount_gbp,
    unit,
    tariff,
    user_id,
    financial_year,
    workings
from {{ ref('int_duos_amounts') }}
where is_latest and amount_gbp is not null
