{#
    The spans of days over which each residual band has one rate, as known on a date. A band with no rate on 1 April
    has none. A correction of a manifest error counts only if it was identified by `errors_through`.

    `occasions` has occasion_id, financial_year, first_day, last_day, known_date and errors_through. Gives occasion_id,
    band, rate_from, rate_to, is_revised, rate, rate_file and is_calculated.
#}
{% macro residual_rates(occasions) -%}
    with latest as (
        select
            asked.occasion_id,
            asked.first_day,
            asked.last_day,
            tariffs.*
        from {{ occasions }} as asked
        inner join {{ ref('stg_residual_tariffs') }} as tariffs
            on asked.financial_year = tariffs.financial_year and asked.known_date >= tariffs.usable_from
        where not tariffs.is_manifest_error or tariffs.usable_from <= asked.errors_through
        qualify 1 = row_number() over (
            partition by asked.occasion_id, tariffs.band, tariffs.effective_from
            order by tariffs.known_from desc, tariffs.file_order desc
        )
    )

    select
        occasion_id,
        band,
        effective_from as rate_from,
        coalesce(lead(effective_from) over in_turn - 1, last_day) as rate_to,
        count(*) over (partition by occasion_id, band) > 1 as is_revised,
        rate,
        file_number as rate_file,
        is_calculated
    from latest
    window in_turn as (partition by occasion_id, band order by effective_from)
    qualify first(effective_from) over in_turn = first_day
{%- endmacro %}

{# The days on which a correction of a manifest error in any tariff was identified: financial_year and usable_from. #}
{% macro manifest_error_dates() -%}
    {% for model in ['stg_demand_tariffs', 'stg_residual_tariffs', 'stg_generation_tariffs'] %}
        select financial_year, usable_from from {{ ref(model) }}
        where is_manifest_error
        union
    {% endfor %}
    select financial_year, errors_from from {{ source('stations', 'station_terms') }}
    where errors_from > date '0001-01-01'
{%- endmacro %}
