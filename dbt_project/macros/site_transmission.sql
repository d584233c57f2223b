{# Each year being built as an occasion for the macros that find tariffs, on which every correction so far counts. #}
{% macro years_as_known() -%}
    (
        select
            financial_year,
            financial_year as occasion_id,
            first_day,
            last_day,
            {{ as_of() }} as known_date,
            {{ as_of() }} as errors_through
        from {{ source('run', 'years') }}
    )
{%- endmacro %}

{# The half hour of the UK clock, from 0, at which a period starts. `days` is a row of run.days. #}
{% macro clock_half_hour(period, days) -%}
    ({{ period }} - 1 - if({{ period }} > 3 + {{ days }}.period_shift // 2, {{ days }}.period_shift, 0))
{%- endmacro %}

{# The version of each MPAN's day of readings that is known on the as-of date. #}
{% macro reading_days_known() -%}
    select * from {{ source('store', 'site_readings_days') }} as versions
    where {{ known_on('versions', as_of()) }}
{%- endmacro %}
