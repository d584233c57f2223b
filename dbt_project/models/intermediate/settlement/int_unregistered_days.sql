select distinct
    days.financial_year,
    days.bm_unit_id,
    days.settlement_date
from {{ ref('int_unit_days') }} as days
inner join {{ source('run', 'years') }} as years on days.financial_year = years.financial_year
anti join {{ ref('int_registered_days') }} as registered
    on days.bm_unit_id = registered.bm_unit_id and days.settlement_date = registered.settlement_date
-- Elexon's files also hold interconnector and secondary units, which pay no TNUoS.
where not (days.is_station and regexp_matches(days.bm_unit_id, '^(I_|V__)'))
