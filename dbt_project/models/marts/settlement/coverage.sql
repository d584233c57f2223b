with units_with_volumes as (
    select distinct
        financial_year,
        bm_unit_id
    from {{ ref('int_unit_days') }}
)

select
    financial_year,
    days.settlement_date,
    bm_unit_id,
    days.user_id,
    days.run_date,
    list_extract({{ run_types() }}, days.run_rank) as run_type,
    if(days.due_rank >= {{ run_rank("'SF'") }}, list_extract({{ run_types() }}, days.due_rank), null) as due_run_type,
    days.due_rank >= {{ run_rank("'SF'") }} and coalesce(days.run_rank, 0) < days.due_rank as is_overdue
from {{ ref('int_registered_days') }} as days
inner join units_with_volumes using (financial_year, bm_unit_id)
where days.settlement_date <= {{ as_of() }}
