with days as (
    select
        financial_year,
        distributor_id,
        llfc,
        settlement_date,
        nhh_first_period,
        nhh_last_period,
        list_sort(list(struct_pack(settlement_period, loss_factor))) as periods
    from {{ ref('int_loss_factors') }}
    group by financial_year, distributor_id, llfc, settlement_date, nhh_first_period, nhh_last_period
    having count(loss_factor) > 0
),

prices as (
    select
        settlement_date,
        array_to_string([{{ plain('price') }} for price in coalesce(prices, [bsuos_tariff])], ' ') as bsuos_prices
    from {{ ref('int_site_bsuos_days') }}
)

select
    days.* exclude (periods),
    prices.bsuos_prices,
    array_to_string([coalesce(rtrim(rtrim(p['loss_factor']::varchar, '0'), '.'), '-') for p in days.periods], ' ')
        as loss_factors
from days
left join prices on days.settlement_date = prices.settlement_date
