{# How accruals are explained. Each macro words a row that has been priced. #}

{# What a unit's estimate rests on, from a row of int_accrual_units as it stands before its last step. #}
{% macro estimate_wording() -%}
    case
        when rate_sum is null then 'There is no tariff: see gaps'
        when basis = 'actual' and component = 'nhh_energy' then 'Settled volumes for every day'
        when basis = 'actual' then 'Nothing is chargeable, as the user is not the lead party from November to February'
        when basis = 'triad' then 'Settled volumes at the ' || triad_status || ' Triad'
        when basis = 'indicative_triad' then 'Settled volumes at an indicative Triad, which may still move'
        when basis = 'volumes_so_far'
            then 'Settled volumes to ' || through_date || ', and their recent mean for the other days'
        when basis in ('last_year', 'company_method')
            then
                if(through_date is null, '', 'Settled volumes to ' || through_date || ', and for the rest ')
                || if(through_date is null, 'The', 'the') || ' company''s forecast of ' || company_date
                || if(basis = 'last_year', ', which is last year''s outturn', ', by the method of UoSCM-M-12')
        else
            if(basis = 'none', 'Nothing to go on', 'Only the user''s own forecast, which is not an estimate')
            || case
                when kind = 'power_station' then ': a station''s demand needs a Triad, and its unit_volumes then'
                when component = 'nhh_energy' then ': it needs more supplier_volumes, this year''s or last year''s'
                else ': it needs a Triad and the supplier_volumes then, this year''s or last year''s'
            end
    end
{%- endmacro %}

{# The steps of one quantity, `hh`, `export` or `nhh`, out of a list of workings of company_forecasts. #}
{% macro company_steps(forecasts, quantity) -%}
    list_filter(
        flatten([json_extract(forecast, '$.parts[*]') for forecast in {{ forecasts }}]),
        lambda step: json_extract_string(step, '$.about.quantity') = {{ quantity }}
    )
{%- endmacro %}

{# One unit's estimated HH or export charge. Where it is measured, it is worded as on a statement. #}
{% macro triad_estimate_working() -%}
    {%- set capacity = working(
        "if(basis = 'own_forecast', 'The user''s own forecast', 'Expected at the Triad')", round_div('kw_sum', 3, 9),
        'kW', formula=charged_kw_reason(), files="if(basis = 'own_forecast', own_files, [])",
        parts="if(basis in ('last_year', 'company_method'), "
            ~ company_steps('company_triad_workings', "if(component = 'hh_demand', 'hh', 'export')") ~ ', null)'
    ) -%}
    if(
        basis in ('triad', 'indicative_triad'),
        {{ triad_charge_working() }},
        {{ unit_working('charged_id', 'CUSC 14.17.27, 14.17.28', [capacity, 'rate_working'], 'registration_files') }}
    )
{%- endmacro %}

{# One unit's NHH charge on its settled days and on `day_count` others, which have `daily_kwh` each and cost `pence`. #}
{% macro energy_estimate_working(day_count, daily_kwh, pence, is_company) -%}
    {%- set at_tariff = "' kWh, each day at its own tariff'" -%}
    {%- set settled = working(
        "'Settled days'", round_div('settled_pence', 100, 9), 'GBP', 'CUSC 14.17.29',
        formula="settled_days || ' days, ' || " ~ plain('settled_kwh') ~ ' || ' ~ at_tariff,
        files='volume_files', parts=['rate_working']
    ) -%}
    {%- set others = working(
        "'Days with no volumes yet'", round_div(pence, 100, 9), 'GBP',
        formula=day_count ~ " || ' days of ' || " ~ plain(daily_kwh) ~ ' || ' ~ at_tariff ~ " || '; ' || if("
            ~ is_company ~ ", 'the rest of the company''s forecast, spread evenly', 'the mean of the last ' "
            ~ "|| recent_days || ' settled days')",
        parts='if(' ~ is_company ~ ', ' ~ company_steps('company_energy_workings', "'nhh'") ~ ', null)'
    ) -%}
    {{ working(
        'charged_id', round_div('settled_pence + ' ~ pence, 100, 9), 'GBP', operation='sum',
        parts='if(' ~ day_count ~ ' = 0, [' ~ settled ~ '], [' ~ settled ~ ', ' ~ others ~ '])',
        files='registration_files', name='unit_estimate', about={'bm_unit': 'charged_id'}
    ) }}
{%- endmacro %}

{# One unit's estimated NHH charge for the year. #}
{% macro year_energy_working() -%}
    if(
        basis in ('own_forecast', 'none'),
        {{ unit_working(
            'charged_id', 'CUSC 14.17.20',
            [working("'The user''s own forecast'", 'own_kwh', 'kWh', files='own_files'), 'rate_working', pounds_per_penny()]
        ) }},
        {{ energy_estimate_working('other_days', 'daily_kwh', 'other_pence', "basis <> 'volumes_so_far'") }}
    )
{%- endmacro %}

{# The interest on one month's expected difference, from a month of `accruals` before it is totalled. #}
{% macro expected_interest_working() -%}
    {%- set label = "strftime(month_start, '%Y-%m') || ', with a share of £' || share_gbp || ' against £' || charged_gbp"
        ~ " || if(billed_gbp is null and is_coming, ' to be billed', ' billed')" -%}
    {{ interest_working(label, 'interest_gbp', 'factor') }}
{%- endmacro %}

{# The working of a row of `accruals`. #}
{% macro accrual_working() -%}
    {%- set billed = working(
        "'Billed so far'", 'billed_gbp', 'GBP', 'CUSC 14.17.20', formula="invoices || ' instalments in monthly_charges'"
    ) -%}
    {%- set spread = working(
        "'Earned to date'", 'earned_gbp', 'GBP',
        formula="'the estimate below, spread over the user''s months as on a statement, and by day within this month'"
    ) -%}
    {%- set to_date = working(
        "'Accrual at ' || known_date", 'accrual_gbp', 'GBP', operation='difference',
        parts=['coalesce(earned_working, ' ~ spread ~ ')', billed], name='accrual'
    ) -%}
    {%- set unknown = working("'Annual actual charge'", 'null', 'GBP') -%}
    {%- set reconciliation = working(
        "'Reconciliation to expect on ' || statement_date", 'reconciliation_gbp', 'GBP', 'CUSC 3.13.1', 'difference',
        parts=[
            'if(estimate_gbp is null, ' ~ unknown ~ ', estimate_working)',
            billed,
            working(
                "'Still to be billed'", 'to_bill_gbp', 'GBP', 'CUSC 14.17.20',
                formula="invoices_left || ' instalments, on the forecasts in hand'",
                parts='if(coming_id is null, null, [' ~ shared_working('coming_id') ~ '])'
            )
        ],
        name='expected_reconciliation'
    ) -%}
    {%- set interest = working(
        "'Interest to expect'", 'interest_gbp', 'GBP', 'CUSC 3.13.6(b)', 'sum',
        "if(interest_gbp is null, 'it needs an estimate, and base_rates', 'the latest Base Rate runs on')",
        parts='if(interest_gbp is null, null, interest_parts)', name='expected_interest'
    ) -%}
    {{ working(
        "'Accrual for ' || financial_year", 'null', formula='rests_on', parts=[to_date, reconciliation, interest]
    ) }}
{%- endmacro %}
