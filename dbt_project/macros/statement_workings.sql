{# The working of pct_days, from the rows of one span: a rate and its day_count each. #}
{% macro rate_days_working() -%}
    {{ working(
        "'Each day''s Base Rate in per cent, added up from ' || first_day || ' up to ' || last_excluded",
        'sum(' ~ wide('rate_pct') ~ ' * day_count)', paragraph='CUSC 3.13.6(b)',
        formula="string_agg(" ~ plain('rate_pct') ~ " || '% for ' || day_count || ' days', ' + ' order by rate_from)",
        files='list(distinct file_number order by file_number)',
        name='rate_days', about={'first_day': 'first_day', 'last_day': 'last_excluded - 1'}
    ) }}
{%- endmacro %}

{# The working of the interest on a difference, from a row with difference_gbp, pct_days and divisor. #}
{% macro interest_working(label, amount, factor) -%}
    {{ working(
        label, amount, 'GBP', 'CUSC 3.13.6(b)', 'quotient', "'rounded to the penny'",
        parts=[
            working(
                "'Difference times the rates added up'", 'difference_gbp * pct_days', operation='product',
                parts=[working("'Difference'", 'difference_gbp', 'GBP'), factor]
            ),
            working("'A hundred per cent times the days in a year'", 'divisor')
        ],
        name='interest', about={'rounding': "'penny'"}
    ) }}
{%- endmacro %}

{# The working of one month of a statement, from a row of int_statement_months as it stands before its last step. #}
{% macro statement_month_working() -%}
    {%- set actual -%}
        if(
            issued_gbp is null,
            {{ instalment_working("'Actual amount'", 'actual_gbp', "'Spread over earlier months'") }},
            {{ working("'Actual amount'", 'actual_gbp', 'GBP', formula="'the month is before the user''s first'") }}
        )
    {%- endset -%}
    {%- set difference = working(
        "'Difference'", 'difference_gbp', 'GBP', 'CUSC 3.13.1', 'difference',
        "'on settlement runs as at ' || data_date || if(known_date > data_date, ', as corrected by ' || known_date, '')",
        parts=[actual, working("'Notional amount: charged for the month so far'", 'notional_gbp', 'GBP')]
    ) -%}
    {%- set interest -%}
        if(
            factor_id is null or difference_gbp = 0,
            {{ working("'Interest'", 'interest_gbp', 'GBP', 'CUSC 3.13.6(b)', name='interest') }},
            {{ interest_working("'Interest'", 'interest_gbp', shared_working('factor_id')) }}
        )
    {%- endset -%}
    {{ working(
        "'Reconciliation of ' || month", 'difference_gbp + interest_gbp', 'GBP', 'CUSC 3.13', 'sum',
        parts=[difference, interest], name='reconciliation', about={'month': 'month'}
    ) }}
{%- endmacro %}

{# The working of a month's restated interest, from a row with right_gbp, charged_gbp and each statement's parts. #}
{% macro restated_interest_working() -%}
    {{ working(
        "'Interest restated for ' || month", 'right_gbp - charged_gbp', 'GBP', 'CUSC 3.13.6(b)', 'difference',
        parts=[
            working("'Interest at the corrected Base Rate'", 'right_gbp', 'GBP', operation='sum', parts='parts'),
            working("'Interest charged so far'", 'charged_gbp', 'GBP')
        ],
        name='restated_interest', about={'month': 'month'}
    ) }}
{%- endmacro %}
