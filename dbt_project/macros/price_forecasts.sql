{#
    The annual charges on a set of forecasts, with the positive test (14.17.20).

    `forecasts` has the columns of int_unit_forecasts, and errors_through. Gives occasion_id, component,
    annual_gbp (null where a tariff is missing), zones_without_tariff and workings.
#}
{% macro price_forecasts(forecasts) -%}
    with rates as (
        {{ demand_rates(forecasts) }}
    ),

    quantities as (
        select
            forecasts.*,
            components.component,
            case components.component
                when 'hh_demand' then forecasts.hh_demand_kw
                when 'embedded_export' then forecasts.embedded_export_kw
                else forecasts.nhh_energy_kwh
            end as quantity,
            if(
                components.component = 'nhh_energy',
                forecasts.nhh_energy_kwh,
                forecasts.hh_demand_kw + forecasts.embedded_export_kw
            ) as tested_quantity,
            -- Twelve monthly tariffs are summed, and NHH's are in pence.
            if(components.component = 'nhh_energy', 1200, 12) as divisor
        from {{ forecasts }} as forecasts
        cross join unnest(['hh_demand', 'embedded_export', 'nhh_energy']) as components (component)
        where forecasts.hh_demand_kw is not null
    ),

    units as (
        select
            quantities.*,
            {{ wide('quantities.quantity') }} * rates.rate_sum as scaled_charge,
            rates.working as rate_working
        from quantities
        left join rates using (financial_year, known_date, errors_through, demand_zone, component)
    ),

    users as (
        select
            occasion_id,
            component,
            divisor,
            sum(tested_quantity) as tested_quantity,
            {{ sum_of_all('scaled_charge') }} as scaled_charge,
            list(distinct demand_zone order by demand_zone) filter (where scaled_charge is null)
                as zones_without_tariff,
            list(
                {{ working(
                    "bm_unit_id", round_div('scaled_charge', 'divisor', 9), 'GBP', operation='product',
                    parts="if(component = 'nhh_energy', [" ~ working("'Forecast energy'", "quantity", 'kWh',
                        'CUSC 14.17.19', formula='basis', files='files') ~ ", rate_working, " ~ pounds_per_penny()
                        ~ "], [" ~ working("'Forecast at the Triad'", "quantity", 'kW', 'CUSC 14.17.19',
                        formula='basis', files='files') ~ ", rate_working])"
                ) }}
                order by bm_unit_id
            ) as parts
        from units
        group by occasion_id, component, divisor
    )

    select
        occasion_id,
        component,
        ({{ round_div('scaled_charge', 'divisor') }} * (tested_quantity > 0)::integer)::decimal(18, 2) as annual_gbp,
        zones_without_tariff,
        if(
            tested_quantity > 0,
            {{ working(
                "'Annual forecast charge'", 'annual_gbp', 'GBP', 'CUSC 14.17.20', 'sum', "'rounded to the penny'",
                parts='parts'
            ) }},
            {{ working(
                "'Annual forecast charge'", 'annual_gbp', 'GBP', 'CUSC 14.17.20',
                formula="'only a positive forecast is charged, and the user''s is ' || " ~ plain('tested_quantity')
                    ~ " || if(component = 'nhh_energy', ' kWh', ' kW net of export') || '. It would otherwise be'",
                parts='parts'
            ) }}
        ) as workings
    from users
{%- endmacro %}
