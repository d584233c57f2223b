with pairs as (
    select
        demand.version_id,
        multipliers.version_id as multiplier_id,
        bm_unit_id,
        settlement_date,
        run_type,
        multipliers.files,
        greatest(demand.known_from, multipliers.known_from) as known_from,
        least(demand.known_to, multipliers.known_to) as known_to
    from {{ ref('int_unit_final_demand') }} as demand
    inner join {{ source('store', 'unit_loss_multipliers_days') }} as multipliers
        using (bm_unit_id, settlement_date, run_type)
    where
        {{ bsuos_bears_losses() }} and multipliers.is_complete
        and demand.known_from < multipliers.known_to and multipliers.known_from < demand.known_to
)

select
    pairs.*,
    -sum({{ wide('demand.final_demand_mwh') }} * multipliers.loss_multiplier) as mwh,
    -- Transmission losses are about 2%, and no zone's come near 20%.
    bool_or(multipliers.loss_multiplier not between 0.8 and 1.2) as has_odd_multiplier
from pairs
inner join {{ source('store', 'unit_final_demand') }} as demand on pairs.version_id = demand.version_id
inner join {{ source('store', 'unit_loss_multipliers') }} as multipliers
    on pairs.multiplier_id = multipliers.version_id and demand.settlement_period = multipliers.settlement_period
group by all
