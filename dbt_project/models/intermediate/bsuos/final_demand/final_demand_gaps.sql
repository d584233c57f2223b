with uncharged as (
    select
        demand.financial_year,
        demand.bm_unit_id,
        demand.settlement_date,
        case
            when not demand.only_final_demand_pays then 'before_final_demand_paid'
            when units.user_id is null then 'no_lead_party'
            when units.kind <> 'supplier' then 'not_a_supplier_unit'
        end as reason
    from {{ ref('int_unit_final_demand') }} as demand
    left join {{ ref('int_registrations') }} as units
        on
            demand.bm_unit_id = units.bm_unit_id and units.is_current
            and demand.settlement_date between units.first_day and units.last_day
    anti join {{ source('store', 'bsuos_volumes_days') }} as given
        on
            units.user_id = given.user_id and demand.settlement_date = given.settlement_date
            and (given.run_type <> 'II' or demand.run_type = 'II')
    where demand.mwh <> 0 and {{ known_on('demand', as_of()) }}
)

select
    financial_year,
    'bsuos_charges' as result,
    null::varchar as user_id,
    'No BSUoS is charged on the final demand of ' || {{ units_and_days() }} || '. '
    || case reason
        when 'before_final_demand_paid'
            then 'Before April 2023 BSUoS was charged on other volumes. Supply those in bsuos_volumes.'
        when 'no_lead_party'
            then 'No lead party is known for those days. If a unit was yours, add it to bm_units.'
        else 'Only supplier units are added up. If it is liable, supply its user''s whole volume in bsuos_volumes.'
    end as missing
from uncharged
where reason is not null
group by financial_year, reason
