{% set locational = ['hh_demand', 'embedded_export', 'nhh_energy'] -%}

-- Each version of a row that makes a user pay. A spell with no day of TEC ends as soon as it is known.
with reasons as (
    select
        financial_year,
        units.user_id,
        units.known_to,
        unnest(
            {{ components_of('units.kind', 'years.is_demand_net') }} || if(units.kind = 'supplier', ['residual'], [])
        ) as component
    from {{ ref('int_registrations') }} as units
    inner join {{ source('run', 'years') }} as years using (financial_year)
    union all
    select
        financial_year,
        user_id,
        if(days_held > 0, known_to, known_from) as known_to,
        unnest(['generation_wider', 'generation_local']) as component
    from {{ source('stations', 'tec_holders') }}
),

-- The files themselves say that these users pay for no day, whoever else does.
corrected as (
    select
        financial_year,
        user_id,
        component,
        max(known_to) as corrected_on
    from reasons
    group by financial_year, user_id, component
    having corrected_on <= {{ as_of() }}
),

-- Nothing is reversed for want of a file: whatever any other user was charged for must be somebody else's.
years_of_owned_volumes as (
    select distinct financial_year from {{ ref('int_registrations') }}
    anti join {{ ref('int_unregistered_days') }} using (financial_year)
),

years_of_owned_forecasts as (
    select financial_year from {{ ref('int_registrations') }}
    where not is_station
    except
    select forecasts.forecast_year from {{ ref('stg_demand_forecasts') }} as forecasts
    anti join {{ ref('stg_bm_units') }} as units on forecasts.bm_unit_id = units.bm_unit_id
),

settled_years as (
    select distinct financial_year from {{ ref('int_registered_days') }}
    where settled_on is not null
),

-- A missing site count or unmetered figure is a gap, so for those a statement follows the invoices.
owned as (
    select
        financial_year,
        unnest({{ locational }}) as component,
        financial_year in (select forecasts.financial_year from years_of_owned_forecasts as forecasts) as for_invoices,
        financial_year in (select settled_years.financial_year from settled_years) as for_statements
    from years_of_owned_volumes
    union all
    select
        financial_year,
        unnest(['generation_wider', 'generation_local']) as component,
        true as for_invoices,
        true as for_statements
    from ({{ years_of_owned_stations() }}) as stations
    union all
    select
        years.financial_year,
        'residual' as component,
        true as for_invoices,
        null as for_statements
    from {{ source('run', 'years') }} as years
    semi join {{ ref('stg_site_counts') }} as counts on years.last_day >= counts.effective_from
    union all
    select distinct
        financial_year,
        'unmetered' as component,
        true as for_invoices,
        null as for_statements
    from {{ source('store', 'unmetered_supply') }}
)

select
    financial_year,
    user_id,
    component,
    charged.stream,
    charged.is_only_closed,
    corrected.corrected_on,
    0::decimal(18, 2) as annual_gbp,
    coalesce(owned.for_invoices and charged.is_only_closed and charged.last_issued <= context.as_of, false)
        as is_forecast_zero,
    coalesce(owned.for_statements, is_forecast_zero) as is_actual_zero,
    {{ working(
        "'Annual charge'", 'annual_gbp', 'GBP', 'CUSC 14.17.1',
        formula="'no file gives the user anything that pays this charge'"
    ) }} as workings
from {{ ref('int_user_components') }} as charged
left join owned using (financial_year, component)
left join corrected using (financial_year, user_id, component)
cross join {{ source('run', 'context') }} as context
