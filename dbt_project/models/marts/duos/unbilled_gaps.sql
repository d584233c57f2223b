{{ config(meta={'step': 'find_unbilled_readings'}) }}

with unbilled as (
    select
        financial_year,
        list(mpan order by mpan) as mpans
    from {{ ref('unbilled_readings') }}
    group by financial_year
)

select
    financial_year,
    null::varchar as user_id,
    'duos_charges' as result,
    'MPAN ' || {{ some_of('mpans') }} || ': no DUoS bill for the days in unbilled_readings: add them to sites.'
        as missing
from unbilled
