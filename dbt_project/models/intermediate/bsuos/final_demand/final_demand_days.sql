with units as (
    select * from {{ ref('int_registrations') }}
    where kind = 'supplier'
),

demand as (
    select * from {{ ref('int_unit_final_demand') }}
    where only_final_demand_pays
),

arrivals as (
    select bm_unit_id, settlement_date, run_type, known_from from demand
    union
    select bm_unit_id, settlement_date, run_type, losses.known_from
    from {{ ref('int_final_demand_losses') }} as losses
    semi join demand using (version_id)
),

-- A user's day can change when a unit's figures do, and when a registration becomes known or is replaced.
changes as (
    select distinct
        units.financial_year,
        units.user_id,
        arrivals.settlement_date,
        arrivals.run_type,
        unnest([greatest(arrivals.known_from, units.known_from), greatest(arrivals.known_from, units.known_to)])
            as known_date
    from arrivals
    inner join units using (bm_unit_id)
    where arrivals.settlement_date between units.first_day and units.last_day and units.known_to > arrivals.known_from
),

sums as (
    select
        changes.*,
        count(units.bm_unit_id) as unit_count,
        {{ sum_of_all('if(demand.is_complete, demand.mwh, null)') }} as reported_mwh,
        round({{ sum_of_all('if(demand.is_complete, losses.mwh, null)') }}, 9) as with_losses_mwh,
        coalesce({{ all_files('list_concat(demand.files, losses.files)') }}, []) as files
    from changes
    left join units
        on
            changes.user_id = units.user_id and changes.financial_year = units.financial_year
            and changes.settlement_date between units.first_day and units.last_day
            and {{ known_on('units', 'changes.known_date') }}
    left join demand
        on
            units.bm_unit_id = demand.bm_unit_id and changes.settlement_date = demand.settlement_date
            and changes.run_type = demand.run_type and {{ known_on('demand', 'changes.known_date') }}
    left join {{ ref('int_final_demand_losses') }} as losses
        on demand.version_id = losses.version_id and {{ known_on('losses', 'changes.known_date') }}
    where changes.known_date <= {{ as_of() }}
    group by all
),

chargeable as (
    select
        *,
        case
            -- A user found to have held no unit that day had no demand.
            when unit_count = 0 then 0
            when {{ bsuos_bears_losses() }} then with_losses_mwh
            else reported_mwh
        end as chargeable_mwh,
        if({{ bsuos_bears_losses() }}, reported_mwh, null) as before_losses_mwh
    from sums
),

news as (
    select * from chargeable
    qualify
        row(chargeable_mwh, files) is distinct from lag(row(chargeable_mwh, files)) over (
            partition by user_id, settlement_date, run_type order by known_date
        )
)

select
    financial_year,
    user_id,
    settlement_date,
    run_type,
    chargeable_mwh,
    before_losses_mwh,
    files,
    known_date as known_from,
    lead(known_date, 1, {{ never() }}) over (partition by user_id, settlement_date, run_type order by known_date)
        as known_to
from news
