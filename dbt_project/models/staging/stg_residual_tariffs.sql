select
    financial_year,
    band,
    known_from,
    known_to,
    file_number,
    coalesce(gbp_per_site_day, p_per_kwh) as rate
from {{ source('store', 'residual_tariffs') }}
