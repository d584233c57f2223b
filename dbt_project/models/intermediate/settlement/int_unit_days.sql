with windows as (
    select
        days.settlement_date,
        days.financial_year,
        years.nhh_first_period + if(context.demand_nhh_window = 'clock', days.period_shift, 0) as first_period,
        years.nhh_last_period + if(context.demand_nhh_window = 'clock', days.period_shift, 0) as last_period
    from {{ source('run', 'days') }} as days
    inner join {{ source('run', 'years_in_view') }} as years on days.financial_year = years.financial_year
    cross join {{ source('run', 'context') }} as context
),

nhh_energy as (
    select
        volumes.version_id,
        sum(volumes.nhh_mwh)::decimal(18, 9) as nhh_mwh
    from {{ ref('int_hh_volumes') }} as volumes
    inner join windows on volumes.settlement_date = windows.settlement_date
    where
        volumes.settlement_period between windows.first_period and windows.last_period
        -- The same bounds over all days, which DuckDB can apply as it reads the files.
        and volumes.settlement_period >= (select min(every_day.first_period) from windows as every_day)
        and volumes.settlement_period <= (select max(every_day.last_period) from windows as every_day)
    group by volumes.version_id
),

-- A run that lacks a measurement class which an earlier run had is incomplete.
versions as (
    select
        days.* exclude (measurement_class_parts, is_complete),
        days.is_complete and split.missing_classes is null as is_complete,
        split.missing_classes,
        false as is_station,
        nhh_energy.nhh_mwh
    from {{ source('store', 'supplier_volumes_days') }} as days
    left join nhh_energy on days.version_id = nhh_energy.version_id
    left join {{ ref('int_split_days') }} as split on days.version_id = split.version_id
    union all by name
    select
        *,
        true as is_station
    from {{ source('store', 'unit_volumes_days') }}
)

select
    versions.* exclude (magnitude, peak),
    windows.financial_year,
    {{ run_rank('versions.run_type') }} as run_rank
from versions
inner join windows on versions.settlement_date = windows.settlement_date
where versions.known_from <= {{ as_of() }}
