-- Nothing is reversed for want of a file: whatever the user was charged for must now be somebody else's.
with unowned as (
    select financial_year from {{ ref('int_unregistered_days') }}
    union all
    select forecasts.forecast_year as financial_year
    from {{ ref('stg_demand_forecasts') }} as forecasts
    anti join {{ ref('stg_bm_units') }} as units on forecasts.bm_unit_id = units.bm_unit_id
),

owned as (
    select
        financial_year,
        unnest(['hh_demand', 'embedded_export', 'nhh_energy']) as component
    from (select distinct financial_year from {{ ref('int_registrations') }} where not is_station) as registered
    anti join unowned using (financial_year)
    union all
    select
        financial_year,
        unnest(['generation_wider', 'generation_local']) as component
    from ({{ years_of_owned_stations() }}) as stations
    union all
    select distinct
        years.financial_year,
        'residual' as component
    from {{ source('run', 'years') }} as years
    inner join {{ ref('stg_site_counts') }} as counts on years.last_day >= counts.effective_from
    union all
    select distinct
        financial_year,
        'unmetered' as component
    from {{ source('store', 'unmetered_supply') }}
)

select
    financial_year,
    charged.user_id,
    component,
    charged.stream,
    0::decimal(18, 2) as annual_gbp,
    {{ working(
        "'Annual charge'", 'annual_gbp', 'GBP', 'CUSC 14.17.1',
        formula="'no file now gives the user anything that pays this charge'"
    ) }} as workings
from {{ ref('int_user_components') }} as charged
semi join owned using (financial_year, component)
where charged.is_only_closed and charged.last_issued <= {{ as_of() }}
