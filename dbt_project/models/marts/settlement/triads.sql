with in_force as (
    select
        triads.*,
        years.triad_clear_days,
        rank() over (partition by triads.financial_year order by triads.demand_mw desc, triads.settlement_date asc)
            as place
    from {{ ref('int_triads') }} as triads
    inner join {{ source('run', 'years_in_view') }} as years on triads.financial_year = years.financial_year
    where {{ known_on('triads', as_of()) }}
),

-- A notice gives no demand, so it is looked up as it stood on the day of the notice, or as first known.
measured as (
    select
        half_hours.settlement_date,
        half_hours.settlement_period,
        half_hours.net_demand_mw as demand_mw,
        days.known_from,
        days.files,
        {{ run_rank('days.run_type') }} as run_rank
    from {{ source('store', 'system_demand') }} as half_hours
    inner join {{ source('store', 'system_demand_days') }} as days on half_hours.version_id = days.version_id
    where days.known_from <= {{ as_of() }}
    union all
    select
        settlement_date,
        settlement_period,
        demand_mw,
        known_from,
        files,
        run_rank
    from {{ ref('int_daily_peaks') }}
    where run_rank > 0
)

select
    in_force.financial_year,
    in_force.settlement_date,
    in_force.settlement_period,
    in_force.status,
    coalesce(in_force.demand_mw, measured.demand_mw) as demand_mw,
    if(in_force.status = 'indicative', null, in_force.known_from) as fixed_date,
    {{ triad_working('in_force', 'measured') }} as workings
from in_force
left join measured using (settlement_date, settlement_period)
qualify
    row_number() over (
        partition by in_force.settlement_date
        order by greatest(measured.known_from, in_force.known_from), measured.run_rank desc, measured.known_from desc
    ) = 1
