{#
    The annual residual and unmetered charges as known on a date. The latest site count runs on to 31 March, and
    counts only while the user leads a supplier unit.

    `occasions` has occasion_id, financial_year, user_id, purpose, known_date and errors_through. `basis` is `actual`,
    or `forecast`, which also needs month_start. A band whose rate is revised has a product for each rate.
    An occasion whose purpose is `to_date` counts site-days only up to its known_date.
    Gives occasion_id, component, annual_gbp (null where a tariff is missing), bands_without_tariff and workings.
#}
{% macro price_residual(occasions, basis) -%}
    {%- set days, year_days = '(rates.rate_to - rates.rate_from + 1)', '(asked.last_day - asked.first_day + 1)' -%}
    {%- set part = round_div(wide('unmetered.energy_kwh') ~ ' * ' ~ days ~ '::integer', year_days, 9) -%}
    with asked as (
        select
            occasions.occasion_id,
            occasions.user_id,
            occasions.purpose,
            occasions.known_date,
            occasions.errors_through,
            {{ 'occasions.month_start' if basis == 'forecast' else 'null::date' }} as month_start,
            if(occasions.purpose = 'to_date', occasions.known_date, years.last_day) as counted_to,
            years.*
        from {{ occasions }} as occasions
        inner join {{ source('run', 'years') }} as years on occasions.financial_year = years.financial_year
        where years.has_banded_residual
    ),

    rates as (
        {{ residual_rates('asked') }}
    ),

    counts as (
        select
            asked.occasion_id,
            counts.band,
            counts.sites,
            counts.file_number,
            counts.effective_from,
            least(
                asked.counted_to,
                lead(counts.effective_from) over (
                    partition by asked.occasion_id, counts.band order by counts.effective_from
                ) - 1
            ) as effective_to
        from asked
        inner join {{ ref('stg_site_counts') }} as counts
            on asked.user_id = counts.user_id and {{ known_on('counts', 'asked.known_date') }}
        where
            counts.effective_from <= least(asked.known_date, asked.last_day)
            and coalesce(counts.only_year = asked.financial_year, true)
    ),

    counted_days as (
        select
            counts.*,
            rates.rate_from,
            greatest(counts.effective_from, spells.first_day, rates.rate_from) as first_day,
            least(counts.effective_to, spells.last_day, rates.rate_to)
            - greatest(counts.effective_from, spells.first_day, rates.rate_from) + 1 as day_count
        from counts
        inner join ({{ supplying_spells('asked') }}) as spells on counts.occasion_id = spells.occasion_id
        left join rates on counts.occasion_id = rates.occasion_id and counts.band = rates.band
        where day_count > 0
    ),

    unmetered as (
        select
            *,
            received_date = min(received_date) over (partition by financial_year, user_id) as is_first
        from {{ source('store', 'unmetered_supply') }}
        where basis = '{{ basis }}'
    ),

    quantities as (
        select
            occasion_id,
            band,
            rate_from,
            sum(sites::bigint * day_count) as quantity,
            {{ site_days_working() }} as working
        from counted_days
        group by occasion_id, band, rate_from
        union all
        select
            asked.occasion_id,
            'Unmetered' as band,
            rates.rate_from,
            coalesce({{ part }}, unmetered.energy_kwh) as quantity,
            if(
                rates.is_revised,
                {{ working(
                    "'Unmetered energy at this rate'", part, 'kWh', parts=[unmetered_working('unmetered')],
                    formula=days ~ " || ' of the year''s ' || " ~ year_days ~ " || ' days'"
                ) }},
                {{ unmetered_working('unmetered') }}
            ) as working
        from asked
        left join rates on asked.occasion_id = rates.occasion_id and rates.band = 'Unmetered'
        inner join unmetered
            on
                asked.financial_year = unmetered.financial_year and asked.user_id = unmetered.user_id
                and {{ known_on('unmetered', 'asked.known_date') }}
        where
            unmetered.basis = 'actual' or asked.month_start
            >= {{ first_month_using('unmetered.received_date', 'unmetered.is_first', 'asked.forecast_cut_off_day') }}
        qualify rank() over (partition by asked.occasion_id order by unmetered.received_date desc) = 1
    ),

    bands as (
        select
            quantities.*,
            rates.rate,
            rates.is_revised,
            rates.is_calculated,
            rates.rate_file,
            if(quantities.band = 'Unmetered', 'unmetered', 'residual') as component,
            if(quantities.band = 'Unmetered', 100, 1) as divisor,
            {{ wide('quantities.quantity') }} * rates.rate as scaled_charge
        from quantities
        left join rates using (occasion_id, band, rate_from)
    ),

    users as (
        select
            occasion_id,
            component,
            divisor,
            {{ sum_of_all('scaled_charge') }} as scaled_charge,
            list(band order by band) filter (where scaled_charge is null) as bands_without_tariff,
            list({{ band_working() }} order by band, rate_from) as parts
        from bands
        group by occasion_id, component, divisor
    )

    select
        occasion_id,
        component,
        {{ round_div('scaled_charge', 'divisor') }}::decimal(18, 2) as annual_gbp,
        bands_without_tariff,
        {{ rounded_sum_working("'Annual " ~ basis ~ " charge'", 'annual_gbp', 'CMP343') }} as workings
    from users
{%- endmacro %}
