{% set plant_type = "nullif(lower(regexp_replace(plant_type, '[^\\pL\\pN]', '', 'g')), '')" -%}

with years as (
    select
        years.financial_year,
        years.first_day as start_day,
        (years.first_day - to_years(context.generation_alf_lag_years + years.alf_years - 1))::date as first_past_day,
        (years.last_day - to_years(context.generation_alf_lag_years))::date as last_past_day
    from {{ source('run', 'years') }} as years
    cross join {{ source('run', 'context') }} as context
    where years.first_day <= context.as_of
),

-- Those with no ALF supplied, and others of their types, from which a generic ALF may be derived.
stations as (
    select distinct
        financial_year,
        station_id
    from {{ source('store', 'stations') }}
    qualify
        alf is null
        or ({{ plant_type }} is not null and bool_or(alf is null) over (partition by financial_year, {{ plant_type }}))
),

units as (
    select
        bm_unit_id,
        kind,
        effective_from,
        effective_to,
        coalesce(station_id, bm_unit_id) as station_id
    from {{ source('store', 'bm_units') }} as units
    where {{ known_on('units', as_of()) }}
),

volumes as not materialized (
    select false as is_fpn, version_id, settlement_period, run_date, metered_mwh as mwh
    from {{ source('store', 'unit_volumes') }}
    union all
    select true as is_fpn, version_id, settlement_period, run_date, fpn_mwh as mwh
    from {{ source('store', 'unit_fpn') }}
),

versions as (
    select
        years.*,
        days.*,
        {{ run_rank('days.run_type') }} as run_rank
    from (
        select *, false as is_fpn from {{ source('store', 'unit_volumes_days') }}
        union all by name
        select *, true as is_fpn from {{ source('store', 'unit_fpn_days') }}
    ) as days
    inner join years on days.settlement_date between years.first_past_day and years.last_past_day
    where
        days.is_complete and days.run_type <> 'II'
        and days.bm_unit_id in (select units.bm_unit_id from units semi join stations using (station_id))
),

undated as (
    select distinct
        is_fpn,
        version_id,
        true as is_undated
    from volumes
    semi join versions using (is_fpn, version_id)
    where run_date is null
),

-- An ALF is set before its year (14.15.110), from whatever unit data there is (14.15.103). So a day's first run is in
-- time for it unless it has a date that says otherwise.
timed as (
    select
        *,
        first(undated.is_undated) over in_turn and run_type = first(run_type) over in_turn as is_in_time
    from versions
    left join undated using (is_fpn, version_id)
    window in_turn as (
        partition by financial_year, is_fpn, bm_unit_id, settlement_date order by known_from asc, run_rank desc
    )
),

known as (
    select * from (
        select
            * replace (
                least(first_known, if(is_in_time, start_day, null)) as first_known,
                least(known_from, if(is_in_time and known_from = first_known, start_day, null)) as known_from
            )
        from timed
    ) as backdated
    where known_from <= {{ as_of() }}
),

first_days as (
    select
        financial_year,
        bm_unit_id,
        min(settlement_date) as first_held
    from known
    group by financial_year, bm_unit_id
),

-- A unit's next row ends an open one, and its first covers any earlier volumes.
spells as (
    select
        years.*,
        units.*,
        least(units.effective_from, if(row_number() over in_turn = 1, first_days.first_held, null)) as first_day,
        least(units.effective_to, lead(units.effective_from) over in_turn - 1, years.last_past_day) as last_day
    from units
    cross join years
    left join first_days
        on years.financial_year = first_days.financial_year and units.bm_unit_id = first_days.bm_unit_id
    window in_turn as (partition by years.financial_year, units.bm_unit_id order by units.effective_from)
),

unit_days as (
    select
        *,
        year(settlement_date - interval 3 month) as start_year
    from (
        select
            financial_year,
            start_day,
            station_id,
            bm_unit_id,
            unnest(generate_series(greatest(first_day, first_past_day), last_day, interval 1 day))::date
                as settlement_date
        from spells
        semi join stations using (financial_year, station_id)
        where kind = 'power_station'
    ) as registered
),

arrivals as (
    select
        financial_year,
        start_day,
        station_id,
        start_year,
        min(known_from) as either_on,
        min(known_from) filter (where not is_fpn) as metered_on,
        min(known_from) filter (where is_fpn) as fpn_on,
        list(known_from) filter (where known_from > first_known) as corrected_on
    from unit_days
    left join known using (financial_year, start_day, bm_unit_id, settlement_date)
    group by financial_year, start_day, station_id, start_year, bm_unit_id, settlement_date
),

-- Each past year is read as at the start of the charging year, and again on the days that it, its metering and its FPN
-- are first complete. After that only a corrected file changes it: later runs and disputes do not (14.15.110).
past_years as (
    select
        financial_year,
        start_day,
        station_id,
        start_year,
        flatten(list(corrected_on)) as corrected_on,
        [
            start_day,
            {% for arrival in ['either_on', 'metered_on', 'fpn_on'] -%}
                if(count({{ arrival }}) = count(*), max({{ arrival }}), null){{ ',' if not loop.last }}
            {% endfor %}
        ] as data_dates
    from arrivals
    group by financial_year, start_day, station_id, start_year
    having count(either_on) > 0
),

readings as (
    select distinct
        financial_year,
        station_id,
        start_year,
        greatest(changes.changed_on, start_day) as read_on,
        list_max(list_filter(data_dates, lambda dated: dated <= greatest(changes.changed_on, start_day))) as data_date
    from past_years
    cross join unnest(corrected_on || data_dates) as changes (changed_on)
),

chosen as (
    select
        unit_days.*,
        readings.read_on,
        known.is_fpn,
        known.version_id,
        known.files
    from readings
    inner join unit_days using (financial_year, station_id, start_year)
    left join known
        on
            unit_days.financial_year = known.financial_year and unit_days.bm_unit_id = known.bm_unit_id
            and unit_days.settlement_date = known.settlement_date
            and readings.data_date >= known.first_known and {{ known_on('known', 'readings.read_on') }}
    qualify 1 = row_number() over (
        partition by
            unit_days.financial_year, readings.read_on, unit_days.bm_unit_id, unit_days.settlement_date, known.is_fpn
        order by known.run_rank desc
    )
),

complete as (
    select
        *,
        dense_rank() over (order by financial_year, station_id, read_on, settlement_date) as day_id
    from chosen
    qualify bool_and(version_id is not null) over (partition by financial_year, station_id, read_on, settlement_date)
),

half_hours as (
    select
        day_id,
        greatest(sum(mwh) filter (where is_fpn), sum(mwh) filter (where not is_fpn), 0) as mwh
    from complete
    inner join volumes using (is_fpn, version_id)
    group by day_id, settlement_period
),

station_days as (
    select
        financial_year,
        station_id,
        start_year,
        read_on,
        settlement_date,
        any_value(mwh) as mwh,
        flatten(list(files)) as files
    from complete
    inner join (select day_id, sum(mwh) as mwh from half_hours group by day_id) as totals using (day_id)
    group by financial_year, station_id, start_year, read_on, settlement_date
)

select
    financial_year,
    station_id,
    read_on as known_from,
    printf('%d/%02d', start_year, (start_year + 1) % 100) as past_year,
    lead(read_on, 1, {{ never() }}) over (partition by financial_year, station_id, start_year order by read_on)
        as known_to,
    list(settlement_date order by settlement_date) as days,
    list(mwh order by settlement_date) as output_mwh,
    {{ all_files('files') }} as files
from station_days
group by financial_year, station_id, start_year, read_on
