"""Adds up stations' half-hourly output in the years before a charging year, for annual load factors."""

from pipelines.core.calendar import year_end, year_named, year_start
from pipelines.core.facts import Row
from pipelines.engine.build import Build
from schemas.columns import RUN_TYPES

# Each past year is read as at the start of the charging year, and again on the days that it, its metering and its FPN
# are first complete. After that only a corrected file changes it: later runs and disputes do not (14.15.110).
_HISTORY = f"""
    with volumes as not materialized (
        select false as is_fpn, version_id, settlement_period, run_date, metered_mwh as mwh from store.unit_volumes
        where settlement_date between $first and $last
        union all
        select true, version_id, settlement_period, run_date, fpn_mwh from store.unit_fpn
        where settlement_date between $first and $last
    ),
    versions as (
        select *, list_position({list(RUN_TYPES)}, run_type) as run_rank
        from (
            select false as is_fpn, * from store.unit_volumes_days
            union all
            select true, * from store.unit_fpn_days
        )
        left join (select distinct is_fpn, version_id, true as is_undated from volumes where run_date is null)
            using (is_fpn, version_id)
        where is_complete and run_type <> 'II' and settlement_date between $first and $last
    ),
    -- An ALF is set before its year (14.15.110), from whatever unit data there is (14.15.103). So a day's first run
    -- is in time for it unless it has a date that says otherwise.
    held as (
        select * exclude (is_in_time) replace (
            least(first_known, if(is_in_time, $start, null)) as first_known,
            least(known_from, if(is_in_time and known_from = first_known, $start, null)) as known_from
        )
        from (
            select *, first(is_undated) over in_turn and run_type = first(run_type) over in_turn as is_in_time
            from versions
            window in_turn as (partition by is_fpn, bm_unit_id, settlement_date order by known_from, run_rank desc)
        )
    ),
    known as (select * from held where known_from <= $as_of),
    -- A unit's next row ends an open one, and its first covers any earlier volumes.
    spells as (
        select bm_unit_id, kind, coalesce(station_id, bm_unit_id) as station_id,
            least(effective_from, if(row_number() over in_turn = 1, first_held, null)) as first_day,
            least(effective_to, lead(effective_from) over in_turn - 1, $last) as last_day
        from store.bm_units
        left join (select bm_unit_id, min(settlement_date) as first_held from known group by all) using (bm_unit_id)
        where known_from <= $as_of and known_to > $as_of
        window in_turn as (partition by bm_unit_id order by effective_from)
    ),
    unit_days as (
        select station_id, bm_unit_id, day::date as settlement_date, year(day - interval 3 month) as start_year
        from spells, unnest(generate_series(greatest(first_day, $first), last_day, interval 1 day)) as days (day)
        where kind = 'power_station' and list_contains($stations, station_id)
    ),
    arrivals as (
        select station_id, start_year, min(known_from) as either_on,
            min(known_from) filter (where not is_fpn) as metered_on, min(known_from) filter (where is_fpn) as fpn_on,
            list(known_from) filter (where known_from > first_known) as corrected_on
        from unit_days left join known using (bm_unit_id, settlement_date)
        group by station_id, start_year, bm_unit_id, settlement_date
    ),
    years as (
        select station_id, start_year, flatten(list(corrected_on)) as corrected_on,
            [
                $start,
                if(count(either_on) = count(*), max(either_on), null),
                if(count(metered_on) = count(*), max(metered_on), null),
                if(count(fpn_on) = count(*), max(fpn_on), null)
            ] as data_dates
        from arrivals group by station_id, start_year having count(either_on) > 0
    ),
    readings as (
        select distinct station_id, start_year, greatest(day, $start) as read_on,
            list_max(list_filter(data_dates, lambda dated: dated <= greatest(day, $start))) as data_date
        from years, unnest(corrected_on || data_dates) as days (day)
    ),
    chosen as (
        select station_id, start_year, read_on, unit_days.settlement_date, unit_days.bm_unit_id, is_fpn,
            version_id, files
        from readings
        join unit_days using (station_id, start_year)
        left join known on known.bm_unit_id = unit_days.bm_unit_id and known.settlement_date = unit_days.settlement_date
            and first_known <= data_date and known_from <= read_on and known_to > read_on
        qualify 1 = row_number() over (
            partition by read_on, unit_days.bm_unit_id, unit_days.settlement_date, is_fpn order by run_rank desc
        )
    ),
    complete as (
        select *, dense_rank() over (order by station_id, read_on, settlement_date) as day_id from chosen
        qualify bool_and(version_id is not null) over (partition by station_id, read_on, settlement_date)
    ),
    half_hours as (
        select day_id, greatest(sum(mwh) filter (where is_fpn), sum(mwh) filter (where not is_fpn), 0) as mwh
        from complete join volumes using (is_fpn, version_id)
        group by day_id, settlement_period
    ),
    station_days as (
        select station_id, start_year, read_on, settlement_date, any_value(mwh) as mwh, flatten(list(files)) as files
        from complete join (select day_id, sum(mwh) as mwh from half_hours group by day_id) using (day_id)
        group by station_id, start_year, read_on, settlement_date
    )
    select station_id, start_year, read_on as known_from,
        lead(read_on, 1, date '9999-12-31') over (partition by station_id, start_year order by read_on) as known_to,
        list(settlement_date order by settlement_date) as days, list(mwh order by settlement_date) as output_mwh,
        list_distinct(flatten(list(files))) as files
    from station_days group by station_id, start_year, read_on
"""


def output_history(build: Build, year: str, past_years: list[str], stations: list[str]) -> list[Row]:
    """The `history` that a `Register` takes: each day on which all of a station's units have metered data or an FPN."""
    if not stations:
        return []
    span = {"first": year_start(past_years[0]), "last": year_end(past_years[-1])}
    rows = build.rows(_HISTORY, span | {"start": year_start(year), "as_of": build.as_of, "stations": stations})
    return [row | {"past_year": year_named(row["start_year"])} for row in rows]
