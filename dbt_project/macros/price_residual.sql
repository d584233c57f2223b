{#
    The annual residual and unmetered charges as known on a date. The latest site count runs on to 31 March.

    `occasions` has occasion_id, financial_year, user_id and known_date. `basis` is `forecast` or `actual`.
    Gives occasion_id, component, annual_gbp (null where a tariff is missing), bands_without_tariff and workings.
#}
{% macro price_residual(occasions, basis) -%}
    {% set tariff = tariff_label("'Tariff'", 'tariffs.is_calculated') -%}
    with asked as (
        select
            occasions.occasion_id,
            occasions.user_id,
            occasions.known_date,
            years.*
        from {{ occasions }} as occasions
        inner join {{ source('run', 'years') }} as years on occasions.financial_year = years.financial_year
        where years.has_banded_residual
    ),

    counts as (
        select
            asked.occasion_id,
            counts.band,
            counts.sites,
            counts.file_number,
            greatest(counts.effective_from, asked.first_day) as first_day,
            coalesce(
                lead(counts.effective_from) over (
                    partition by asked.occasion_id, counts.band order by counts.effective_from
                ),
                asked.last_day + 1
            ) - greatest(counts.effective_from, asked.first_day) as day_count
        from asked
        inner join {{ ref('stg_site_counts') }} as counts
            on asked.user_id = counts.user_id and {{ known_on('counts', 'asked.known_date') }}
        where
            counts.effective_from <= least(asked.known_date, asked.last_day)
            and coalesce(counts.only_year = asked.financial_year, true)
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
            sum(sites::bigint * day_count) as quantity,
            {{ working(
                "'Site-days'", "sum(sites::bigint * day_count)",
                formula="string_agg(sites || ' sites for ' || day_count || ' days from ' || first_day, ' + '"
                    ~ " order by first_day)",
                files="list(distinct file_number order by file_number)"
            ) }} as working
        from counts
        where day_count > 0
        group by occasion_id, band
        union all
        select
            asked.occasion_id,
            'Unmetered' as band,
            unmetered.energy_kwh as quantity,
            {{ working(
                "'Unmetered energy'", 'unmetered.energy_kwh', 'kWh',
                formula="'the " ~ basis ~ " received on ' || unmetered.received_date", files='[unmetered.file_number]'
            ) }} as working
        from asked
        inner join unmetered
            on
                asked.financial_year = unmetered.financial_year and asked.user_id = unmetered.user_id
                and {{ known_on('unmetered', 'asked.known_date') }}
        {% if basis == 'forecast' -%}
            where
                {{ first_month_using('unmetered.received_date', 'unmetered.is_first', 'asked.forecast_cut_off_day') }}
                <= asked.known_date
        {%- endif %}
        qualify row_number() over (partition by asked.occasion_id order by unmetered.received_date desc) = 1
    ),

    bands as (
        select
            quantities.*,
            if(quantities.band = 'Unmetered', 'unmetered', 'residual') as component,
            if(quantities.band = 'Unmetered', 100, 1) as divisor,
            {{ wide('quantities.quantity') }} * tariffs.rate as scaled_charge,
            if(
                quantities.band = 'Unmetered',
                [
                    quantities.working,
                    {{ working(tariff, 'tariffs.rate', 'p/kWh', files='[tariffs.file_number]') }},
                    {{ pounds_per_penny() }}
                ],
                [
                    quantities.working,
                    {{ working(tariff, 'tariffs.rate', 'GBP/site/day', files='[tariffs.file_number]') }}
                ]
            ) as parts
        from quantities
        inner join asked on quantities.occasion_id = asked.occasion_id
        left join {{ ref('stg_residual_tariffs') }} as tariffs
            on
                asked.financial_year = tariffs.financial_year and quantities.band = tariffs.band
                and {{ known_on('tariffs', 'asked.known_date') }}
    ),

    users as (
        select
            occasion_id,
            component,
            divisor,
            {{ sum_of_all('scaled_charge') }} as scaled_charge,
            list(band order by band) filter (where scaled_charge is null) as bands_without_tariff,
            list(
                {{ working('band', round_div('scaled_charge', 'divisor', 9), 'GBP', operation='product', parts='parts') }}
                order by band
            ) as parts
        from bands
        group by occasion_id, component, divisor
    )

    select
        occasion_id,
        component,
        {{ round_div('scaled_charge', 'divisor') }}::decimal(18, 2) as annual_gbp,
        bands_without_tariff,
        {{ working(
            "'Annual " ~ basis ~ " charge'", 'annual_gbp', 'GBP', 'CMP343', 'sum', "'rounded to the penny'",
            parts='parts'
        ) }} as workings
    from users
{%- endmacro %}
