with occasions as (
    select * from {{ ref('int_forecast_occasions') }}
    where purpose in ('invoice', 'review')
),

forecasts as (
    select
        forecasts.*,
        {{ errors_through('forecasts') }} as errors_through
    from {{ ref('int_unit_forecasts') }} as forecasts
    where forecasts.purpose in ('invoice', 'review')
),

locational as (
    {{ price_forecasts('forecasts') }}
),

residual as (
    {{ price_residual('occasions', 'forecast') }}
),

charges as (
    select * from locational
    union all by name
    select * from residual
)

select
    occasions.*,
    charges.* exclude (occasion_id),
    md5(charges.workings) as working_id
from occasions
inner join charges on occasions.occasion_id = charges.occasion_id
semi join {{ ref('int_user_components') }} as charged
    on
        occasions.financial_year = charged.financial_year and occasions.user_id = charged.user_id
        and charges.component = charged.component
