{#
    The units' forecasts, with the company's latest whole forecast for each in place of the user's on the occasions in
    `occasions` (3.12.3). A unit that has none, or that the user has given up, keeps the user's. `forecasts` has the
    columns of int_unit_forecasts, which is the default. Adds is_company_forecast.
#}
{% macro with_company_forecasts(occasions, forecasts=none) -%}
    {%- set forecasts = forecasts or ref('int_unit_forecasts') -%}
    select
        own.* replace (
            {% for quantity in ['hh_demand_kw', 'embedded_export_kw', 'nhh_energy_kwh'] -%}
                coalesce(company.{{ quantity }}, own.{{ quantity }}) as {{ quantity }},
            {% endfor -%}
            if(company.forecast_date is null, own.files, []) as files,
            coalesce(
                'replaced under CUSC 3.12.3 by the one in company_forecasts for ' || company.forecast_date,
                own.source_of_forecast
            ) as source_of_forecast
        ),
        company.forecast_date is not null as is_company_forecast
    from {{ forecasts }} as own
    left join (
        select chosen.occasion_id, made.*
        from (
            select units.* from {{ forecasts }} as units
            semi join {{ occasions }} as asked on units.occasion_id = asked.occasion_id
        ) as chosen
        asof inner join (
            select * exclude (workings) from {{ source('validation', 'company_forecasts') }}
            where missing is null or is_given_up
        ) as made
            on
                chosen.financial_year = made.financial_year and chosen.user_id = made.user_id
                and chosen.bm_unit_id = made.bm_unit_id and chosen.known_date >= made.forecast_date
        where chosen.is_held
    ) as company
        on own.occasion_id = company.occasion_id and own.bm_unit_id = company.bm_unit_id and company.missing is null
{%- endmacro %}
