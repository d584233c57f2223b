with terms as (
    select * from {{ source('site_transmission', 'site_transmission_terms') }}
),

factor_days as (
    select
        distributor_id,
        llfc,
        settlement_date,
        day_id,
        count(*) as due,
        count_if(is_nhh) as nhh_due,
        bool_and(loss_factor is not null) as has_factors,
        bool_and(loss_factor is not null or not is_nhh) as has_nhh_factors,
        list_distinct(list(file_number)) as files
    from {{ ref('int_loss_factors') }}
    group by distributor_id, llfc, settlement_date, day_id
),

-- The days of the months that have ended.
term_days as (
    select
        mpan,
        llfc,
        band,
        first_day as term_from,
        flow = 'export' as is_export,
        first_day + unnest(range(least(last_day + 1, {{ month_start(as_of() ~ ' + 1') }}) - first_day))::integer
            as settlement_date
    from terms
),

days as materialized (
    select
        term_days.*,
        factor_days.* exclude (distributor_id, llfc, settlement_date, files),
        factor_days.files as factor_files,
        prices.bsuos_source,
        prices.bsuos_tariff,
        prices.cap_source,
        prices.files as bsuos_files,
        versions.version_id,
        versions.files as reading_files,
        dense_rank() over (
            order by
                term_days.mpan, term_days.term_from, {{ month_start('term_days.settlement_date') }},
                prices.bsuos_source, prices.bsuos_tariff, bands.rate_from
        )::integer as usage_id
    from term_days
    left join factor_days
        on
            term_days.mpan[:2] = factor_days.distributor_id and term_days.llfc = factor_days.llfc
            and term_days.settlement_date = factor_days.settlement_date
    left join {{ ref('int_site_bsuos_days') }} as prices on term_days.settlement_date = prices.settlement_date
    left join {{ ref('int_site_band_rates') }} as bands
        on term_days.band = bands.band and term_days.settlement_date between bands.rate_from and bands.rate_to
    left join ({{ reading_days_known() }}) as versions
        on term_days.mpan = versions.mpan and term_days.settlement_date = versions.settlement_date
),

priced_factors as (
    select
        factors.day_id,
        factors.settlement_period,
        factors.loss_factor,
        factors.is_nhh,
        prices.prices[factors.settlement_period] as price
    from {{ ref('int_loss_factors') }} as factors
    left join {{ ref('int_site_bsuos_days') }} as prices on factors.settlement_date = prices.settlement_date
    where factors.loss_factor is not null
),

-- A month has only a few factors, so its energy is added up for each before anything is multiplied.
at_each_factor as (
    {% set kwh = 'if(days.is_export, readings.export_kwh, readings.import_kwh)' -%}
    select
        days.usage_id,
        factors.loss_factor,
        factors.is_nhh,
        count({{ kwh }}) as held,
        sum({{ kwh }}) as kwh,
        sum(if(factors.price is null, null, {{ kwh }}::decimal(38, 6) * factors.price)) * 0.001 as gbp
    from {{ source('store', 'site_readings') }} as readings
    inner join (select * from days where day_id is not null) as days on readings.version_id = days.version_id
    inner join priced_factors as factors
        on days.day_id = factors.day_id and readings.settlement_period = factors.settlement_period
    group by days.usage_id, factors.loss_factor, factors.is_nhh
),

metered as (
    select
        usage_id,
        sum(held) as held,
        sum(held) filter (where is_nhh) as nhh_held,
        sum(kwh) as metered_kwh,
        sum(kwh * loss_factor) as adjusted_kwh,
        sum(kwh) filter (where is_nhh) as nhh_metered_kwh,
        sum(kwh * loss_factor) filter (where is_nhh) as nhh_adjusted_kwh,
        sum(gbp) as metered_gbp,
        sum(gbp * loss_factor) as adjusted_gbp
    from at_each_factor
    group by usage_id
),

expected as (
    select
        usage_id,
        mpan,
        term_from,
        bsuos_source,
        bsuos_tariff,
        min(settlement_date) as first_day,
        max(settlement_date) as last_day,
        count(*) as day_count,
        max(cap_source) as cap_source,
        {{ sum_of_all('due') }} as due,
        {{ sum_of_all('nhh_due') }} as nhh_due,
        bool_and(coalesce(has_factors, false)) as has_factors,
        bool_and(coalesce(has_nhh_factors, false)) as has_nhh_factors,
        {{ all_files('reading_files') }} as reading_files,
        {{ all_files('factor_files') }} as factor_files,
        {{ all_files('bsuos_files') }} as bsuos_files
    from days
    group by usage_id, mpan, term_from, bsuos_source, bsuos_tariff
)

select
    terms.* exclude (first_day, last_day),
    expected.* exclude (usage_id, mpan, term_from, due, nhh_due),
    {% for figure in ['metered_kwh', 'adjusted_kwh'] -%}
        if(metered.held = expected.due, metered.{{ figure }}, null) as {{ figure }},
        if(metered.nhh_held = expected.nhh_due, metered.nhh_{{ figure }}, null) as nhh_{{ figure }},
    {% endfor -%}
    metered.metered_gbp,
    metered.adjusted_gbp
from expected
inner join terms on expected.mpan = terms.mpan and expected.term_from = terms.first_day
left join metered on expected.usage_id = metered.usage_id
