with unit_days as (
    select
        units.financial_year,
        units.station_id,
        units.bm_unit_id,
        units.is_station,
        calendar.settlement_date
    from {{ ref('int_registrations') }} as units
    inner join {{ source('run', 'days') }} as calendar
        on calendar.settlement_date between units.first_day and units.last_day
    semi join {{ source('run', 'years') }} as years on units.financial_year = years.financial_year
    semi join {{ source('store', 'entry_capacity') }} as tec on units.station_id = tec.station_id
    where units.is_current
),

latest_runs as (
    select
        unit_days.*,
        arg_max(days.version_id, days.run_rank) as version_id
    from unit_days
    left join {{ ref('int_unit_days') }} as days
        on
            unit_days.bm_unit_id = days.bm_unit_id and unit_days.is_station = days.is_station
            and unit_days.settlement_date = days.settlement_date
            and days.is_complete and {{ known_on('days', as_of()) }}
    group by all
),

-- A station's units are netted, so a day counts only if they all have a run.
metered as (
    select * from latest_runs
    qualify bool_and(version_id is not null) over (partition by station_id, settlement_date)
),

volumes as not materialized (
    select
        true as is_station,
        version_id,
        settlement_period,
        metered_mwh as mwh
    from {{ source('store', 'unit_volumes') }}
    union all
    select
        false as is_station,
        version_id,
        settlement_period,
        abs(hh_embedded_export_mwh) - hh_gross_demand_mwh as mwh
    from {{ source('store', 'supplier_volumes') }}
    where exists (select 1 from metered where not metered.is_station)
),

half_hours as (
    select
        metered.financial_year,
        metered.station_id,
        metered.settlement_date,
        volumes.settlement_period,
        2 * sum(volumes.mwh) as export_mw
    from metered
    inner join volumes on metered.is_station = volumes.is_station and metered.version_id = volumes.version_id
    group by all
),

tec as (
    select
        days.station_id,
        days.settlement_date,
        arg_max(tec.tec_mw, tec.effective_from) as tec_mw
    from metered as days
    inner join {{ source('store', 'entry_capacity') }} as tec
        on days.station_id = tec.station_id and days.settlement_date >= tec.effective_from
    where {{ known_on('tec', as_of()) }}
    group by all
),

capacities as (
    select
        tec.station_id,
        tec.settlement_date,
        greatest(
            tec.tec_mw + coalesce(sum(if(extra.product = 'tec_donated', -1, 1) * extra.capacity_mw), 0), 0
        ) as capacity_mw
    from tec
    left join {{ source('store', 'short_term_capacity') }} as extra
        on
            tec.station_id = extra.station_id
            and tec.settlement_date between extra.effective_from and extra.effective_to
            and {{ known_on('extra', as_of()) }}
    group by tec.station_id, tec.settlement_date, tec.tec_mw
)

select
    half_hours.financial_year,
    half_hours.station_id,
    half_hours.settlement_date,
    capacities.capacity_mw,
    max(half_hours.export_mw) as peak_mw,
    arg_max(half_hours.settlement_period, (half_hours.export_mw, -half_hours.settlement_period)) as peak_period,
    count(*) as periods_above,
    sum(half_hours.export_mw - capacities.capacity_mw) * 0.5 as excess_mwh
from half_hours
inner join capacities using (station_id, settlement_date)
where half_hours.export_mw > capacities.capacity_mw
group by all
