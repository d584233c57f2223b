{#
    int_unit_forecasts, with the company's latest whole forecast for each unit in place of the user's on the
    occasions in `occasions` (3.12.3). A unit that has none keeps the user's. Adds is_company_forecast.
#}
{% macro with_company_forecasts(occasions) -%}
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
    from {{ ref('int_unit_forecasts') }} as own
    left join (
        select chosen.occasion_id, made.*
        from (select * from {{ ref('int_unit_forecasts') }} semi join {{ occasions }} using (occasion_id)) as chosen
        asof inner join (
            select * exclude (workings) from {{ source('validation', 'company_forecasts') }} where missing is null
        ) as made
            on
                chosen.financial_year = made.financial_year and chosen.bm_unit_id = made.bm_unit_id
                and chosen.known_date >= made.forecast_date
        where chosen.is_held
    ) as company on own.occasion_id = company.occasion_id and own.bm_unit_id = company.bm_unit_id
{%- endmacro %}
