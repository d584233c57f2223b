{# How demand charges are explained. Each macro words a row that has been priced, and names the columns that it reads. #}

{# A sum of the list `parts`. #}
{% macro rounded_sum_working(label, amount, paragraph, files=none) -%}
    {{ working(
        label, amount, 'GBP', paragraph, 'sum', "'rounded to the penny'", parts='parts', files=files,
        about={'rounding': "'penny'"}
    ) }}
{%- endmacro %}

{# A unit's product. The row has scaled_charge and divisor. #}
{% macro unit_working(unit, paragraph, parts, files=none) -%}
    {{ working(
        unit, round_div('scaled_charge', 'divisor', 9), 'GBP', paragraph, 'product', parts=parts, files=files,
        name='unit_charge', about={'bm_unit': unit}
    ) }}
{%- endmacro %}

{# The factor that turns pence into pounds. #}
{% macro pounds_per_penny() -%}
    {{ working("'Pounds in a penny'", "'0.01'") }}
{%- endmacro %}

{# The mean of a zone's tariffs, from a row of `demand_rates`. #}
{% macro mean_tariff_working() -%}
    {%- set label = tariff_label("'Mean of the twelve monthly tariffs, zone ' || demand_zone", 'is_calculated') -%}
    {%- set step = {
        'formula': "if(list_min(rates) = list_max(rates), 'the same all year', 'April to March: ' || array_to_string(["
            ~ plain('rate') ~ " for rate in rates], ', '))",
        'files': 'list_sort(list_distinct(files))',
        'name': 'tariff',
        'about': {'zone': 'demand_zone', 'calculated': 'is_calculated'}
    } -%}
    if(
        component = 'nhh_energy',
        {{ working(label, round_div('rate_sum', 12, 9), 'p/kWh', 'CUSC 14.17.20', **step) }},
        {{ working(label, round_div('rate_sum', 12, 9), 'GBP/kW', 'CUSC 14.17.7, 14.17.12', **step) }}
    )
{%- endmacro %}

{# One unit's forecast charge, from a row of int_unit_forecasts with component, quantity and rate_working. #}
{% macro unit_forecast_working() -%}
    {%- set step = {
        'formula': "concat_ws('; ', source_of_forecast, " ~ charged_kw_reason() ~ ")",
        'files': 'files',
        'name': 'forecast',
        'about': {'received': 'if(len(files) = 0 or is_in_error, null, received_date)'}
    } -%}
    {%- set parts -%}
        if(
            component = 'nhh_energy',
            [
                {{ working("'Forecast energy'", 'quantity', 'kWh', 'CUSC 14.17.19', **step) }},
                rate_working,
                {{ pounds_per_penny() }}
            ],
            [{{ working("'Forecast at the Triad'", 'quantity', 'kW', 'CUSC 14.17.19', **step) }}, rate_working]
        )
    {%- endset -%}
    {{ unit_working('bm_unit_id', '', parts) }}
{%- endmacro %}

{# A user's forecast charge, from component, annual_gbp, parts, tested_quantity and is_credit_held. #}
{% macro annual_forecast_working() -%}
    {%- set reason -%}
        if(
            is_credit_held,
            'export is credited only up to the HH demand charge, as billing.hold_export_credit is true',
            'only a positive forecast is charged, and the user''s is ' || {{ plain('tested_quantity') }}
            || if(component = 'nhh_energy', ' kWh', ' kW net of export')
        ) || '. It would otherwise be'
    {%- endset -%}
    if(
        tested_quantity > 0 and is_credit_held is not true,
        {{ rounded_sum_working("'Annual forecast charge'", 'annual_gbp', 'CUSC 14.17.20') }},
        {{ working("'Annual forecast charge'", 'annual_gbp', 'GBP', 'CUSC 14.17.20', formula=reason, parts='parts') }}
    )
{%- endmacro %}

{# One unit's actual HH or export charge, from a row of int_capacities with component, kw_sum and rate_working. #}
{% macro triad_charge_working() -%}
    {%- set capacity, paragraph = round_div('kw_sum', 3, 9), 'CUSC 14.17.13-15' -%}
    {%- set measured = [
        working("'Gross demand'", round_div('hh_kw_sum', 3, 9), 'kW', paragraph, 'mean', parts='hh_legs'),
        working("'Embedded export'", round_div('export_kw_sum', 3, 9), 'kW', paragraph, 'mean', parts='export_legs')
    ] -%}
    {%- set chargeable -%}
        if(
            {{ charged_kw_reason() }} is null,
            {{ working(
                "'Chargeable capacity'", capacity, 'kW', paragraph, 'mean',
                parts="if(component = 'hh_demand', hh_legs, export_legs)"
            ) }},
            {{ working("'Chargeable capacity'", capacity, 'kW', paragraph, formula=charged_kw_reason(), parts=measured) }}
        )
    {%- endset -%}
    {{ unit_working('charged_id', 'CUSC 14.17.27, 14.17.28', [chargeable, 'rate_working'], 'registration_files') }}
{%- endmacro %}

{# One unit's actual energy at one rate, from kwh, rate, runs, files and month_numbers, in which April is 1. #}
{% macro energy_charge_working() -%}
    {%- set months = "array_to_string([" ~ month_name('place') ~ "[:3] for place in month_numbers], ' ')" -%}
    {{ unit_working(
        'charged_id', 'CUSC 14.17.29',
        [
            working(
                "'Energy from 16:00 to 19:00'", 'kwh', 'kWh', 'CUSC 14.17.13',
                formula=months ~ " || '; ' || runs || ' runs'"
            ),
            working(
                tariff_label("'Tariff, zone ' || demand_zone", 'is_calculated'), 'rate', 'p/kWh', 'CUSC 14.17.8',
                files='files', name='tariff',
                about={'zone': 'demand_zone', 'calculated': 'is_calculated', 'first_month': '(first_month + 2) % 12 + 1'}
            ),
            pounds_per_penny()
        ],
        'registration_files'
    ) }}
{%- endmacro %}

{# A zone's actual charge on one run, from demand_zone, component, quantity, scaled_charge, divisor and rate_working. #}
{% macro zone_charge_working() -%}
    {%- set label, charge = "'Zone ' || demand_zone", round_div('scaled_charge', 'divisor', 9) -%}
    {%- set step = {'name': 'zone_charge', 'about': {'zone': 'demand_zone'}} -%}
    {%- set energy = working("'Energy from 16:00 to 19:00'", 'quantity', 'kWh', 'CUSC 14.17.13') -%}
    {%- set capacity = working("'Chargeable capacity'", round_div('quantity', 3, 9), 'kW', 'CUSC 14.17.13-15') -%}
    if(
        component = 'nhh_energy',
        {{ working(
            label, charge, 'GBP', 'CUSC 14.17.29', formula="'each month''s energy at its own tariff'",
            parts=[energy, 'rate_working'], **step
        ) }},
        {{ working(label, charge, 'GBP', 'CUSC 14.17.27, 14.17.28', 'product', parts=[capacity, 'rate_working'], **step) }}
    )
{%- endmacro %}

{# The name of a month of the financial year, in which April is 1. #}
{% macro month_name(month_number) -%}
    monthname(make_date(2001, ({{ month_number }} + 2) % 12 + 1, 1))
{%- endmacro %}

{# A band's site-days. It aggregates rows with sites, first_day, day_count and file_number. #}
{% macro site_days_working() -%}
    {{ working(
        "'Site-days'", 'sum(sites::bigint * day_count)',
        formula="string_agg(sites || ' sites for ' || day_count || ' days from ' || first_day, ' + ' order by first_day)",
        files='list(distinct file_number order by file_number)',
        name='site_days', about={'sites': 'arg_max(sites, first_day)::varchar'}
    ) }}
{%- endmacro %}

{# The energy of a row of unmetered_supply. #}
{% macro unmetered_working(supply) -%}
    {{ working(
        "'Unmetered energy'", supply ~ '.energy_kwh', 'kWh',
        formula="'the ' || " ~ supply ~ ".basis || ' received on ' || " ~ supply ~ '.received_date',
        files='[' ~ supply ~ '.file_number]'
    ) }}
{%- endmacro %}

{# A band's product, from a row of `residual_rates` with scaled_charge, divisor and its quantity's working. #}
{% macro band_working() -%}
    {%- set label = tariff_label("'Tariff'", 'is_calculated') -%}
    {%- set step = {'files': '[rate_file]', 'name': 'tariff', 'about': {'calculated': 'is_calculated'}} -%}
    {%- set parts -%}
        if(
            band = 'Unmetered',
            [working, {{ working(label, 'rate', 'p/kWh', **step) }}, {{ pounds_per_penny() }}],
            [working, {{ working(label, 'rate', 'GBP/site/day', **step) }}]
        )
    {%- endset -%}
    {{ working(
        "band || if(is_revised, ', from ' || rate_from, '')", round_div('scaled_charge', 'divisor', 9), 'GBP', operation='product', parts=parts,
        name='band_charge', about={'band': 'band', 'revised': 'if(is_revised, rate_from, null)'}
    ) }}
{%- endmacro %}
