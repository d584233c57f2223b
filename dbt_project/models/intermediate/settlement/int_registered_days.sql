with reached as (
    {{ runs_reached() }}
),

days as (
    select
        days.financial_year,
        days.settlement_date,
        len(list_filter(
            list_slice(days.run_due_dates, 1, {{ run_rank("'RF'") }}), lambda due: due <= context.as_of
        ))::integer as due_rank
    from {{ source('run', 'days') }} as days
    inner join {{ source('run', 'years') }} as years on days.financial_year = years.financial_year
    cross join {{ source('run', 'context') }} as context
)

select
    units.financial_year,
    units.user_id,
    units.bm_unit_id,
    units.is_station,
    days.settlement_date,
    days.due_rank,
    reached.run_rank,
    reached.run_date,
    reached.settled_on,
    reached.final_on
from {{ ref('int_registrations') }} as units
inner join days
    on units.financial_year = days.financial_year and days.settlement_date between units.first_day and units.last_day
left join reached
    on
        units.bm_unit_id = reached.bm_unit_id and units.is_station = reached.is_station
        and days.settlement_date = reached.settlement_date
where units.is_current
