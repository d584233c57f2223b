with totals as (
    select
        version_id,
        -sum(final_demand_mwh) as mwh,
        bool_or(final_demand_mwh > 0) as has_wrong_sign
    from {{ source('store', 'unit_final_demand') }}
    group by version_id
)

select
    days.*,
    totals.mwh,
    totals.has_wrong_sign,
    rules.financial_year,
    rules.only_final_demand_pays
from {{ source('store', 'unit_final_demand_days') }} as days
inner join totals using (version_id)
inner join {{ source('bsuos_rules', 'bsuos_day_rules') }} as rules using (settlement_date)
