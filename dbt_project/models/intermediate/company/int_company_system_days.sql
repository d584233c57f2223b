{{ config(materialized='view', meta={'step': 'settlement'}) }}

with complete_versions as (
    select
        *,
        files[-1] as file_number,
        {{ run_rank('run_type') }} as run_rank
    from {{ source('store', 'system_volumes_days') }}
    where is_complete
),

versions as (
    {{ while_highest_run('complete_versions', 'settlement_date') }}
),

half_hours as (
    select
        volumes.version_id,
        volumes.settlement_period,
        volumes.system_hh_gross_demand_mwh as hh_mwh,
        volumes.system_hh_embedded_export_mwh as export_mwh,
        volumes.system_nhh_demand_mwh as nhh_mwh,
        volumes.settlement_period = years.compared_period and isodow(volumes.settlement_date) <= 5 as is_compared,
        volumes.settlement_period - if(context.demand_nhh_window = 'clock', days.period_shift, 0)
        between years.nhh_first_period and years.nhh_last_period as is_evening
    from {{ source('store', 'system_volumes') }} as volumes
    inner join {{ source('run', 'days') }} as days on volumes.settlement_date = days.settlement_date
    inner join {{ source('run', 'years_in_view') }} as years on days.financial_year = years.financial_year
    cross join {{ source('run', 'context') }} as context
),

day_totals as (
    select
        version_id,
        sum(hh_mwh) filter (where is_compared) as hh,
        sum(export_mwh) filter (where is_compared) as export,
        sum(nhh_mwh) filter (where is_evening) as nhh
    from half_hours
    group by version_id
),

legs as (
    {{ legs_for_company_forecasts() }}
)

select
    false as is_leg,
    versions.settlement_date,
    versions.known_from,
    versions.known_to,
    versions.file_number,
    day_totals.hh,
    day_totals.export,
    day_totals.nhh
from versions
inner join day_totals on versions.version_id = day_totals.version_id
union all
select
    true as is_leg,
    versions.settlement_date,
    greatest(versions.known_from, legs.known_from) as known_from,
    least(versions.known_to, legs.known_to) as known_to,
    versions.file_number,
    half_hours.hh_mwh as hh,
    half_hours.export_mwh as export,
    null as nhh
from versions
inner join legs on versions.settlement_date = legs.settlement_date
inner join half_hours
    on versions.version_id = half_hours.version_id and legs.settlement_period = half_hours.settlement_period
