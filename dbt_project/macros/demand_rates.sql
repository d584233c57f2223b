{#
    Each zone's twelve monthly tariffs as known on a date (14.17.7, 14.17.8, 14.17.12). A revision counts from
    its own month, and a correction of a manifest error only if it was identified by `errors_through`.

    `occasions` has financial_year, known_date and errors_through. Gives those, and demand_zone, component,
    rates and files (April first), rate_sum and the mean's working. A zone that lacks a month has no row.
#}
{% macro demand_rates(occasions) -%}
    with monthly as (
        select
            asked.financial_year,
            asked.known_date,
            asked.errors_through,
            tariffs.demand_zone,
            tariffs.component,
            months.month_number,
            arg_max(tariffs.rate, (tariffs.effective_from, tariffs.known_from)) as rate,
            arg_max(tariffs.file_number, (tariffs.effective_from, tariffs.known_from)) as file_number,
            bool_or(tariffs.is_calculated) as is_calculated
        from (select distinct financial_year, known_date, errors_through from {{ occasions }}) as asked
        inner join {{ ref('stg_demand_tariffs') }} as tariffs
            on asked.financial_year = tariffs.financial_year and asked.known_date >= tariffs.usable_from
        inner join range(1, 13) as months (month_number)
            on 13 - months.month_number <= {{ months_left('tariffs.effective_from') }}
        where not tariffs.is_manifest_error or tariffs.usable_from <= asked.errors_through
        group by all
    ),

    years as (
        select
            financial_year,
            known_date,
            errors_through,
            demand_zone,
            component,
            list({{ wide('rate') }} order by month_number) as rates,
            list(file_number order by month_number) as files,
            sum(rate) as rate_sum,
            bool_or(is_calculated) as is_calculated
        from monthly
        group by financial_year, known_date, errors_through, demand_zone, component
        having count(*) = 12
    )

    select
        *,
        {{ mean_tariff_working() }} as working
    from years
{%- endmacro %}

{# The date up to which corrections of manifest errors count for a user, on a row's known_date (14.17.34-35). #}
{% macro errors_through(occasions) -%}
    coalesce(
        (
            select max(errors.identified_date) from {{ ref('manifest_errors') }} as errors
            where
                errors.financial_year = {{ occasions }}.financial_year and errors.user_id = {{ occasions }}.user_id
                and errors.identified_date <= {{ occasions }}.known_date and errors.is_material and errors.is_in_time
        ),
        date '0001-01-01'
    )
{%- endmacro %}
