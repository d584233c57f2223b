-- A generation occasion needs the winter's peaks under a negative tariff. A demand occasion gives the year's output.
with occasions as (
    select * from {{ ref('int_occasions') }}
    where
        stream = 'generation'
        or (
            purpose in ('ex_post', 'latest')
            and financial_year in (
                select outturn.financial_year from {{ source('store', 'market_outturn') }} as outturn
                where outturn.whole_market and outturn.output_mwh is null
            )
        )
),

stations as (
    select
        occasions.*,
        held.station_id
    from ({{ held_stations('occasions') }}) as held
    inner join occasions on held.occasion_id = occasions.occasion_id
    where occasions.stream = 'generation' and held.rate_sum < 0
    union
    select
        occasions.*,
        units.station_id
    from occasions
    inner join {{ ref('int_registrations') }} as units
        on
            occasions.financial_year = units.financial_year and occasions.user_id = units.user_id
            and {{ known_on('units', 'occasions.known_date') }}
    where occasions.stream = 'demand' and units.is_station
),

unit_days as (
    select
        stations.*,
        units.bm_unit_id,
        calendar.settlement_date
    from stations
    inner join {{ ref('int_registrations') }} as units
        on
            stations.financial_year = units.financial_year and stations.station_id = units.station_id
            and {{ known_on('units', 'stations.known_date') }}
    inner join {{ source('run', 'days') }} as calendar
        on
            units.financial_year = calendar.financial_year
            and calendar.settlement_date between units.first_day and units.last_day
    where stations.stream = 'demand' or month(calendar.settlement_date) in (11, 12, 1, 2)
),

runs as (
    select
        unit_days.occasion_id,
        unit_days.station_id,
        unit_days.bm_unit_id,
        unit_days.settlement_date,
        days.version_id,
        days.run_rank,
        days.files,
        -- A day that had no run by the statement's date takes the first to come.
        {{ run_counts('days', 'unit_days') }} or (
            days.run_type <> 'II' and 1 = row_number() over (
                partition by unit_days.occasion_id, unit_days.bm_unit_id, unit_days.settlement_date
                order by days.run_type = 'II' asc, days.first_known asc, days.run_rank desc
            )
        ) as counts
    from unit_days
    left join (select * from {{ ref('int_unit_days') }} where is_station and is_complete) as days
        on
            unit_days.bm_unit_id = days.bm_unit_id and unit_days.settlement_date = days.settlement_date
            and {{ known_on('days', 'unit_days.known_date') }}
),

chosen as (
    select
        occasion_id,
        station_id,
        settlement_date,
        arg_max(version_id, run_rank) filter (where counts) as version_id,
        arg_max(files, run_rank) filter (where counts) as files
    from runs
    group by occasion_id, station_id, bm_unit_id, settlement_date
),

-- Most days are the same on every occasion, so each set of versions is added up once.
station_days as (
    select
        occasion_id,
        station_id,
        settlement_date,
        {{ all_files('files') }} as files,
        if(count(version_id) = count(*), list(version_id order by version_id), null) as versions,
        dense_rank() over (order by versions) as day_id
    from chosen
    group by occasion_id, station_id, settlement_date
),

half_hours as (
    select
        wanted.day_id,
        volumes.settlement_period,
        greatest(sum(volumes.metered_mwh), 0) as mwh
    from (select distinct day_id, unnest(versions) as version_id from station_days) as wanted
    inner join {{ source('store', 'unit_volumes') }} as volumes on wanted.version_id = volumes.version_id
    group by wanted.day_id, volumes.settlement_period
),

totals as (
    select
        day_id,
        sum(mwh) as output_mwh,
        max(mwh) as peak_mwh,
        arg_max(settlement_period, (mwh, -settlement_period)) as peak_period
    from half_hours
    group by day_id
)

select
    station_days.* exclude (versions, day_id),
    totals.* exclude (day_id)
from station_days
left join totals on station_days.day_id = totals.day_id
