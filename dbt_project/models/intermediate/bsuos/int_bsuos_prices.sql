select
    days.version_id,
    days.settlement_date,
    days.run_type,
    days.known_from,
    days.known_to,
    days.files,
    rules.cap_gbp_per_mwh,
    rules.cap_source,
    count(*) filter (where prices.bsuos_price_gbp_per_mwh > rules.cap_gbp_per_mwh) as capped_periods,
    {{ capped_price('max(prices.bsuos_price_gbp_per_mwh)', 'rules') }} as highest_gbp_per_mwh,
    if(min(prices.bsuos_price_gbp_per_mwh) >= highest_gbp_per_mwh, highest_gbp_per_mwh, null) as gbp_per_mwh
from {{ source('store', 'bsuos_prices_days') }} as days
inner join {{ source('bsuos_rules', 'bsuos_day_rules') }} as rules on days.settlement_date = rules.settlement_date
inner join {{ source('store', 'bsuos_prices') }} as prices on days.version_id = prices.version_id
where days.is_complete
group by
    days.version_id, days.settlement_date, days.run_type, days.known_from, days.known_to, days.files,
    rules.cap_gbp_per_mwh, rules.cap_source
