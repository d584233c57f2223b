with occasions as (
    select * from {{ ref('int_forecast_occasions') }}
    where purpose in ('invoice', 'review', 'leaving', 'coming')
),

-- The company may invoice on its own forecast (3.12.3). Security still rests on the one received (3.22.3).
replaced as (
    select occasions.occasion_id
    from occasions
    cross join {{ source('run', 'context') }} as context
    inner join {{ source('validation', 'forecast_tests') }} as tests
        on
            occasions.user_id = tests.user_id
            and occasions.month_start + (context.billing_invoice_day - 1) = tests.test_date
    where occasions.purpose in ('invoice', 'leaving') and tests.is_replaced
    union all
    -- A replacement is expected to last until a newer forecast counts.
    select coming.occasion_id
    from occasions as coming
    asof inner join {{ source('validation', 'forecast_tests') }} as tests
        on
            coming.financial_year = tests.financial_year and coming.user_id = tests.user_id
            and coming.known_date >= tests.test_date
    where
        coming.purpose = 'coming' and tests.is_replaced
        and not exists (
            select 1 from {{ ref('int_unit_forecasts') }} as own
            where own.occasion_id = coming.occasion_id and own.received_date > tests.received_date
        )
),

in_use as (
    {{ with_company_forecasts('replaced') }}
),

forecasts as (
    select
        forecasts.*,
        {{ errors_through('forecasts') }} as errors_through
    from in_use as forecasts
    semi join occasions on forecasts.occasion_id = occasions.occasion_id
),

locational as (
    {{ price_forecasts('forecasts') }}
),

with_errors as (
    select
        occasions.*,
        {{ errors_through('occasions') }} as errors_through
    from occasions
),

residual as (
    {{ price_residual('with_errors', 'forecast') }}
),

invoices as (
    select * from with_errors
    where purpose = 'invoice'
),

generation as (
    {{ price_stations('invoices') }}
),

priced as (
    select * from generation
    union all by name
    select * from locational
    union all by name
    select * from residual
),

charges as (
    select * from priced
    union all by name
    select
        occasions.occasion_id,
        lapsed.component,
        lapsed.annual_gbp,
        lapsed.workings
    from occasions
    inner join {{ ref('int_lapsed_components') }} as lapsed using (financial_year, user_id)
    anti join priced on occasions.occasion_id = priced.occasion_id and lapsed.component = priced.component
    where lapsed.is_forecast_zero and occasions.purpose in ('invoice', 'coming')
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
        and charges.component = charged.component and occasions.known_date >= charged.component_known
