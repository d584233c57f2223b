{% set hh_period = 35 %} {# 17:00 to 17:30. The clocks never change on a business day. #}

with days as (
    select
        days.settlement_date,
        years.nhh_first_period,
        years.nhh_last_period
    from {{ source('run', 'days') }} as days
    inner join {{ source('run', 'years_in_view') }} as years on days.financial_year = years.financial_year
    where days.is_business_day
),

asking_units as (
    select distinct units.bm_unit_id
    from {{ ref('stg_bm_units') }} as units
    inner join {{ source('store', 'demand_increases') }} as requests on units.user_id = requests.user_id
),

units as (
    select
        volumes.version_id,
        sum(if(volumes.settlement_period = {{ hh_period }}, volumes.hh_mwh, 0)) as hh_mwh,
        sum(volumes.nhh_mwh) as nhh_mwh
    from {{ ref('int_hh_volumes') }} as volumes
    inner join asking_units on volumes.bm_unit_id = asking_units.bm_unit_id
    inner join days on volumes.settlement_date = days.settlement_date
    where volumes.settlement_period between days.nhh_first_period and days.nhh_last_period
    group by volumes.version_id
),

whole_system as (
    select
        volumes.version_id,
        sum(if(volumes.settlement_period = {{ hh_period }}, volumes.system_hh_gross_demand_mwh, 0)) as hh_mwh,
        sum(volumes.system_nhh_demand_mwh) as nhh_mwh
    from {{ source('store', 'system_volumes') }} as volumes
    inner join days on volumes.settlement_date = days.settlement_date
    where volumes.settlement_period between days.nhh_first_period and days.nhh_last_period
    group by volumes.version_id
),

versions as (
    select
        days.* exclude (nhh_mwh),
        units.* exclude (version_id)
    from {{ ref('int_unit_days') }} as days
    inner join units on days.version_id = units.version_id and not days.is_station
    union all by name
    select *
    from {{ source('store', 'system_volumes_days') }}
    inner join whole_system using (version_id)
)

select
    versions.bm_unit_id,
    versions.settlement_date,
    versions.known_from,
    versions.known_to,
    versions.hh_mwh,
    versions.nhh_mwh,
    {{ run_rank('versions.run_type') }} as run_rank,
    list_max(versions.files) as file_number,
    -- Every year being built may need any of these days, and a row is kept only under such a year.
    (select min(years.financial_year) from {{ source('run', 'years') }} as years) as financial_year
from versions
where versions.is_complete and versions.known_from <= {{ as_of() }}
