{{ config(meta={'step': 'find_unbilled_readings'}) }}

with covered as (
    select * from {{ source('distribution', 'duos_terms') }}
    where known_to = {{ never() }}
)

select
    years.financial_year,
    held.mpan,
    min(held.settlement_date) as first_day,
    max(held.settlement_date) as last_day,
    count(*) as days  -- noqa: RF04
from {{ source('store', 'site_readings_days') }} as held
inner join {{ source('run', 'years') }} as years on held.settlement_date between years.first_day and years.last_day
anti join covered on held.mpan = covered.mpan and held.settlement_date between covered.first_day and covered.last_day
where {{ known_on('held', as_of()) }}
group by years.financial_year, held.mpan
