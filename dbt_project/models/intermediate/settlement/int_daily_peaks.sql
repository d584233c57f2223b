with {% for table, column, run_type in [
    ('system_demand', 'net_demand_mw', 'days.run_type'), ('operational_demand', 'national_demand_mw', 'null')
] -%}
    {{ table }} as (
        select
            days.settlement_date,
            half_hours.settlement_period,
            half_hours.{{ column }} as demand_mw,
            {{ run_type }} as run_type,
            days.known_from,
            days.known_to,
            days.files,
            true as is_half_hourly
        from {{ source('store', table ~ '_days') }} as days
        inner join {{ source('store', table) }} as half_hours on days.version_id = half_hours.version_id
        where days.is_complete
        qualify
            row_number() over (
                partition by days.version_id order by half_hours.{{ column }} desc, half_hours.settlement_period asc
            ) = 1
    ),

{% endfor -%}

-- Whatever its run, such a peak has no rank: it never determines a Triad.
indicative_peaks as (
    select
        settlement_date,
        settlement_period,
        peak_demand_mw as demand_mw,
        null as run_type,
        known_from,
        known_to,
        [file_number] as files,
        false as is_half_hourly
    from {{ source('store', 'indicative_peaks') }} as given
    where {{ known_on('given', as_of()) }}
    qualify row_number() over (partition by settlement_date order by {{ run_rank('given.run_type') }} desc) = 1
),

peaks as (
    select * from system_demand
    union all
    select * from operational_demand anti join indicative_peaks using (settlement_date)
    union all
    select * from indicative_peaks
    union all
    select
        settlement_date,
        settlement_period,
        peak_demand_mw as demand_mw,
        run_type,
        known_from,
        known_to,
        [file_number] as files,
        false as is_half_hourly
    from {{ source('store', 'daily_peaks') }}
)

select
    peaks.*,
    days.financial_year,
    coalesce({{ run_rank('peaks.run_type') }}, 0) as run_rank
from peaks
inner join {{ source('run', 'days') }} as days on peaks.settlement_date = days.settlement_date
where month(peaks.settlement_date) in (11, 12, 1, 2) and peaks.known_from <= {{ as_of() }}
