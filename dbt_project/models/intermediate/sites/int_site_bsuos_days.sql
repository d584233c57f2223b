with rules as (
    select * from {{ source('bsuos_rules', 'bsuos_day_rules') }}
),

fixed as (
    select
        rules.settlement_date,
        'bsuos_tariffs' as bsuos_source,
        rules.has_fixed_tariff as is_usual,
        tariffs.bsuos_tariff_gbp_per_mwh as bsuos_tariff,
        [tariffs.file_number] as files
    from rules
    inner join {{ source('store', 'bsuos_tariffs') }} as tariffs
        on rules.settlement_date between tariffs.effective_from and tariffs.effective_to
    where {{ known_on('tariffs', as_of()) }}
    qualify row_number() over (partition by rules.settlement_date order by tariffs.effective_from desc) = 1
),

latest_runs as (
    select * from {{ source('store', 'bsuos_prices_days') }} as days
    where days.is_complete and {{ known_on('days', as_of()) }}
    qualify row_number() over (partition by days.settlement_date order by {{ run_rank('days.run_type') }} desc) = 1
),

half_hourly as (
    select
        rules.settlement_date,
        'bsuos_prices' as bsuos_source,
        not rules.has_fixed_tariff as is_usual,
        latest_runs.files,
        list({{ capped_price('prices.bsuos_price_gbp_per_mwh', 'rules') }} order by prices.settlement_period) as prices,
        max(if(prices.bsuos_price_gbp_per_mwh > rules.cap_gbp_per_mwh, rules.cap_source, null)) as cap_source
    from rules
    inner join latest_runs on rules.settlement_date = latest_runs.settlement_date
    inner join {{ source('store', 'bsuos_prices') }} as prices on latest_runs.version_id = prices.version_id
    group by rules.settlement_date, rules.has_fixed_tariff, latest_runs.files
)

-- Either kind of price stands in where the one then in force is absent.
select * from (
    select * from fixed
    union all by name
    select * from half_hourly
) as either
qualify row_number() over (partition by settlement_date order by is_usual desc) = 1
