-- R1 to RF runs are left out: they only move `latest`, until the final statement takes them in.
with volumes as (
    select distinct
        units.financial_year,
        units.user_id,
        days.known_from
    from {{ ref('int_unit_days') }} as days
    inner join {{ source('run', 'years') }} as years on days.financial_year = years.financial_year
    inner join {{ ref('int_registrations') }} as units
        on days.financial_year = units.financial_year and days.bm_unit_id = units.bm_unit_id
    where days.known_from > years.last_day and (days.run_type in ('SF', 'DF') or days.known_from > days.first_known)
),

winters as (
    select
        financial_year,
        'generation' as stream,
        max(settled_on) as known_from
    from {{ ref('int_registered_days') }}
    where is_station and month(settlement_date) in (11, 12, 1, 2)
    group by financial_year, user_id
),

-- Whether an exemptible unit is paid for export turns on its station's TEC.
exemptible_stations as (
    select
        financial_year,
        units.user_id,
        terms.known_from
    from {{ ref('int_registrations') }} as units
    inner join {{ source('stations', 'station_terms') }} as terms using (financial_year, station_id)
    where units.kind = 'exemptible'
),

-- A row with no user, or no stream, bears on them all.
changes as (
    select * from volumes
    union all by name
    select * from winters
    union all by name
    select * from exemptible_stations
    {% for relation, columns in [
        (ref('int_registrations'), 'financial_year, user_id, unnest([known_from, known_to]) as known_from'),
        (source('store', 'unmetered_supply'), 'financial_year, user_id, known_from'),
        (ref('stg_demand_tariffs'), 'financial_year, known_from'),
        (ref('stg_residual_tariffs'), 'financial_year, known_from'),
        (source('stations', 'station_terms'), "financial_year, 'generation' as stream, known_from"),
        (
            source('stations', 'tec_holders'),
            "financial_year, 'generation' as stream, unnest([known_from, known_to]) as known_from"
        ),
        (ref('int_triads'), 'financial_year, known_from'),
    ] -%}
        union all by name
        select {{ columns }} from {{ relation }}
    {% endfor -%}
    union all by name
    select
        years.financial_year,
        counts.user_id,
        counts.known_from
    from {{ ref('stg_site_counts') }} as counts
    inner join {{ source('run', 'years') }} as years on counts.effective_from <= years.last_day
    where coalesce(counts.only_year = years.financial_year, true)
)

select distinct * from changes
where known_from <= {{ as_of() }}
