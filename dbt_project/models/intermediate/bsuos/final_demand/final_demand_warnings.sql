with charged as (
    select
        demand.*,
        units.user_id
    from {{ ref('int_unit_final_demand') }} as demand
    inner join {{ ref('int_registrations') }} as units
        on
            demand.bm_unit_id = units.bm_unit_id and units.is_current and units.kind = 'supplier'
            and demand.settlement_date between units.first_day and units.last_day
    anti join {{ source('store', 'bsuos_volumes_days') }} as given
        on
            units.user_id = given.user_id and demand.settlement_date = given.settlement_date
            and {{ run_rank('given.run_type') }} >= {{ run_rank('demand.run_type') }}
    where demand.only_final_demand_pays and {{ known_on('demand', as_of()) }}
),

odd as (
    select
        *,
        'unit_final_demand' as table_name
    from charged
    where has_wrong_sign
    union all by name
    select
        charged.* replace (losses.files as files),
        'unit_loss_multipliers' as table_name
    from charged
    inner join {{ ref('int_final_demand_losses') }} as losses using (version_id)
    where losses.has_odd_multiplier and {{ known_on('losses', as_of()) }}
)

select
    odd.financial_year,
    odd.table_name,
    odd.user_id,
    sources.name as file,
    if(
        odd.table_name = 'unit_final_demand',
        'Final demand is positive for ' || {{ units_and_days() }} || ', which earns a BSUoS credit. '
        || 'Demand is negative in final_demand_mwh, as in a metered volume: check the sign.',
        'A loss multiplier is not from 0.8 to 1.2 for ' || {{ units_and_days() }} || '. '
        || 'Give the multiplier itself, such as 1.012, and not a loss factor or a percentage.'
    ) as warning
from odd
inner join {{ source('run', 'files') }} as sources on odd.files[-1] = sources.file_number
group by odd.financial_year, odd.table_name, odd.user_id, sources.name
