with chosen as (
    {{ chosen_tariffs(['residual']) }}
)

select
    tariffs.financial_year,
    tariffs.band,
    tariffs.known_from,
    tariffs.known_to,
    tariffs.file_number,
    coalesce(tariffs.gbp_per_site_day, tariffs.p_per_kwh) as rate,
    false as is_calculated
from {{ source('store', 'residual_tariffs') }} as tariffs
anti join chosen on tariffs.financial_year = chosen.financial_year and tariffs.band = chosen.applies_to
union all
select
    financial_year,
    applies_to as band,
    first_day as known_from,
    date '9999-12-31' as known_to,
    file_number,
    rate,
    true as is_calculated
from chosen
