{#
    Base Rate summed over the days that bear interest (3.13.6(b)). The rate in force on a statement's date runs on to
    the day that it is due.

    `spans` has financial_year, statement_date, first_day, last_excluded and the known_date of the rates. Gives those,
    and pct_days, divisor and workings. A span whose first day has no rate has no row.
#}
{% macro interest_factors(spans) -%}
    with asked as (
        select distinct financial_year, statement_date, first_day, last_excluded, known_date from {{ spans }}
    ),

    rates as (
        select
            asked.*,
            years.interest_year_days,
            rates.rate_pct,
            rates.file_number,
            rates.effective_from,
            greatest(rates.effective_from, asked.first_day) as rate_from,
            coalesce(
                lead(rates.effective_from) over (
                    partition by
                        asked.financial_year, asked.statement_date, asked.first_day, asked.last_excluded,
                        asked.known_date
                    order by rates.effective_from
                ),
                asked.last_excluded
            ) - rate_from as day_count
        from asked
        inner join {{ source('run', 'years') }} as years on asked.financial_year = years.financial_year
        inner join {{ source('store', 'base_rates') }} as rates
            on asked.statement_date >= rates.effective_from and {{ known_on('rates', 'asked.known_date') }}
    )

    select
        financial_year,
        statement_date,
        first_day,
        last_excluded,
        known_date,
        sum({{ wide('rate_pct') }} * day_count) as pct_days,
        100 * interest_year_days as divisor,
        {{ rate_days_working() }} as workings
    from rates
    where day_count > 0
    group by financial_year, statement_date, first_day, last_excluded, known_date, interest_year_days
    having min(effective_from) <= first_day
{%- endmacro %}

{# Simple interest, rounded, from a row with difference_gbp, pct_days and divisor. Nil needs no rate. #}
{% macro interest_on_difference() -%}
    if(difference_gbp = 0, 0, {{ round_div('difference_gbp * pct_days', 'divisor') }})::decimal(18, 2)
{%- endmacro %}
