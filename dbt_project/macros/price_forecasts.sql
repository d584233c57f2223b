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
            component,
            if(
                component = 'nhh_energy', nhh_energy_kwh, {{ charged_kw('hh_demand_kw', 'embedded_export_kw') }}
            ) as quantity,
            if(component = 'nhh_energy', nhh_energy_kwh, hh_demand_kw + embedded_export_kw) as tested_quantity,
            -- Twelve monthly tariffs are summed, and NHH's are in pence.
            if(component = 'nhh_energy', 1200, 12) as divisor
        from {{ forecasts }} as forecasts
        cross join unnest(['hh_demand', 'embedded_export', 'nhh_energy']) as components (component)
        where forecasts.hh_demand_kw is not null
    ),

    -- Under net charging there is no export tariff to be missing.
    units as (
        select
            quantities.*,
            {{ wide('quantities.quantity') }}
            * if(is_demand_net and component = 'embedded_export', 0, rates.rate_sum) as scaled_charge,
            rates.working as rate_working
        from quantities
        left join rates using (financial_year, known_date, errors_through, demand_zone, component)
    ),

    users as (
        select
            occasion_id,
            component,
            divisor,
            holds_export_credit,
            sum(tested_quantity) as tested_quantity,
            {{ sum_of_all('scaled_charge') }} as scaled_charge,
            list(distinct demand_zone order by demand_zone) filter (where scaled_charge is null)
                as zones_without_tariff,
            list({{ unit_forecast_working() }} order by bm_unit_id) as parts
        from units
        group by occasion_id, component, divisor, holds_export_credit
    ),

    tested as (
        select
            *,
            {{ round_div('scaled_charge', 'divisor') }} * (tested_quantity > 0)::integer as tested_gbp,
            max(tested_gbp) filter (where component = 'hh_demand') over (partition by occasion_id) as hh_demand_gbp
        from users
    ),

    limited as (
        select
            *,
            holds_export_credit and component = 'embedded_export' and tested_gbp + hh_demand_gbp < 0 as is_credit_held,
            if(is_credit_held, -hh_demand_gbp, tested_gbp)::decimal(18, 2) as annual_gbp
        from tested
    )

    select
        occasion_id,
        component,
        annual_gbp,
        zones_without_tariff,
        {{ annual_forecast_working() }} as workings
    from limited
{%- endmacro %}
