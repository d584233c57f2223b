with totals as (
    select
        version_id,
        sum(chargeable_mwh) as mwh,
        min(chargeable_mwh) as lowest_mwh
    from {{ source('store', 'bsuos_volumes') }}
    group by version_id
),

varying_prices as (
    select
        prices.version_id as price_id,
        prices.settlement_date,
        prices.settlement_period,
        {{ capped_price('prices.bsuos_price_gbp_per_mwh', 'days') }} as gbp_per_mwh
    from {{ source('store', 'bsuos_prices') }} as prices
    inner join {{ ref('int_bsuos_prices') }} as days on prices.version_id = days.version_id
    where days.gbp_per_mwh is null
),

costs as (
    select
        volumes.version_id,
        varying_prices.price_id,
        sum({{ wide('volumes.chargeable_mwh') }} * varying_prices.gbp_per_mwh) as gbp
    from {{ source('store', 'bsuos_volumes') }} as volumes
    inner join varying_prices using (settlement_date, settlement_period)
    group by volumes.version_id, varying_prices.price_id
),

costs_by_price as (
    select
        version_id,
        map(list(price_id), list(gbp)) as costs_gbp
    from costs
    group by version_id
),

volumes as (
    select
        'bsuos_volumes' as source,
        days.user_id,
        days.settlement_date,
        days.run_type,
        days.known_from,
        days.known_to,
        days.files,
        totals.lowest_mwh,
        costs_by_price.costs_gbp,
        if(days.is_complete, totals.mwh, null) as mwh
    from {{ source('store', 'bsuos_volumes_days') }} as days
    inner join totals using (version_id)
    left join costs_by_price using (version_id)
    union all by name
    select
        'unit_final_demand' as source,
        user_id,
        settlement_date,
        run_type,
        known_from,
        known_to,
        files::integer[] as files,
        chargeable_mwh as mwh,
        before_losses_mwh
    from {{ ref('final_demand_days') }}
)

select
    volumes.* replace (coalesce(volumes.costs_gbp, map()) as costs_gbp),
    rules.financial_year
from volumes
inner join {{ source('bsuos_rules', 'bsuos_day_rules') }} as rules using (settlement_date)
order by rules.financial_year, volumes.user_id
