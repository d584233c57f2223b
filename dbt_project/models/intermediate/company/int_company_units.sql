{{ config(meta={'step': 'settlement'}) }}

with invoice_dates as (
    select
        years.financial_year,
        years.first_day as year_start,
        (years.first_day + to_months(months.later::integer))::date + (context.billing_invoice_day - 1) as forecast_date
    from {{ source('run', 'years') }} as years
    cross join {{ source('run', 'context') }} as context
    cross join range(12) as months (later)
),

dates as (
    select * from invoice_dates
    union all
    -- Users' forecasts are due on 10 March, and are first tested then (UoSCM-M-12, Appendix TN-7).
    select
        financial_year,
        first_day as year_start,
        (first_day - interval 1 month)::date + (forecast_cut_off_day - 1) as forecast_date
    from {{ source('run', 'years') }}
),

-- Who leads each unit this year and last, as known on each date.
spells as (
    select
        dates.*,
        units.bm_unit_id,
        units.user_id,
        units.kind,
        units.demand_zone,
        units.station_id,
        units.first_day,
        units.last_day,
        units.financial_year = dates.financial_year as is_this_year,
        min(units.first_day) over (partition by dates.forecast_date, dates.year_start, units.bm_unit_id) as joined
    from dates
    inner join {{ ref('int_registrations') }} as units
        on
            {{ known_on('units', 'dates.forecast_date') }}
            and units.first_day >= dates.year_start - interval 1 year
            and units.first_day <= greatest(last_day(dates.forecast_date), dates.year_start)
    where dates.forecast_date <= {{ as_of() }}
),

holdings as (
    select
        financial_year,
        year_start,
        forecast_date,
        user_id,
        bm_unit_id,
        joined,
        arg_max(kind, first_day) as kind,
        arg_max(demand_zone, first_day) as demand_zone,
        arg_max(station_id, first_day) as station_id,
        min(first_day) as unit_start,
        -- Every method runs on to 31 March, so none fits a unit that the user has given up, even for a time.
        max(last_day) < forecast_date or sum(last_day - first_day + 1) <= max(last_day) - min(first_day) as is_given_up
    from spells
    where is_this_year
    group by financial_year, year_start, forecast_date, user_id, bm_unit_id, joined
),

first_volumes as (
    select
        bm_unit_id,
        min(settlement_date) as first_held
    from {{ ref('int_unit_days') }}
    where not is_station
    group by bm_unit_id
),

units as (
    select
        holdings.*,
        (holdings.joined + interval 1 year)::date as anniversary,
        holdings.unit_start > holdings.year_start or holdings.joined > holdings.year_start - interval 1 year as is_new,
        -- A forecast needs an earlier year of the unit's own, or the system's. Without either, no half hour is read.
        coalesce(
            least(
                first_volumes.first_held,
                (select min(days.settlement_date) from {{ source('store', 'system_volumes_days') }} as days)
            ) < holdings.year_start,
            false
        ) and not holdings.is_given_up as is_wanted
    from holdings
    left join first_volumes on holdings.bm_unit_id = first_volumes.bm_unit_id
    where holdings.kind <> 'power_station'
)

select
    *,
    row_number() over (order by financial_year, forecast_date, bm_unit_id, user_id)::integer as forecast_id,
    dense_rank() over (order by bm_unit_id)::integer as unit_number
from units
where forecast_date >= year_start or is_wanted
