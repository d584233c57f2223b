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
    {{ working(
        "'Triad half hour, ' || in_force.settlement_date || ' period ' || in_force.settlement_period",
        'coalesce(in_force.demand_mw, measured.demand_mw)', 'MW', 'CUSC 14.17.17, 14.17.26',
        parts=[
            working(
                "'Chosen'", 'in_force.status', files='in_force.files',
                formula="case when in_force.status = 'notified' then 'by NESO, whose notice always wins'"
                    ~ " when in_force.place = 1 then 'the highest demand from November to February'"
                    ~ " else 'the highest demand from November to February with ' || in_force.triad_clear_days"
                    ~ " || ' clear days from each higher Triad half hour' end"
            ),
            working(
                "'Fixed on'", "coalesce(fixed_date::varchar, 'not yet')",
                formula="case in_force.status when 'notified' then 'the date of the notice'"
                    ~ " when 'determined' then 'the first day on which the whole winter had SF or later data'"
                    ~ " else 'it may move until the whole winter has SF or later data, and no statement uses it' end"
            ),
            working(
                "'Settlement run'", "coalesce(list_extract(" ~ run_types() ~ ", measured.run_rank), 'none held')",
                files='measured.files'
            )
        ]
    ) }} as workings
from in_force
left join measured using (settlement_date, settlement_period)
qualify
    row_number() over (
        partition by in_force.settlement_date
        order by greatest(measured.known_from, in_force.known_from), measured.run_rank desc, measured.known_from desc
    ) = 1
