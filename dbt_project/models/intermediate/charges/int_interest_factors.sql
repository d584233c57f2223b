with spans as (
    select distinct
        statements.financial_year,
        statements.statement_date,
        statements.due_date as last_excluded,
        months.month_start::date as month_start,
        years.interest_year_days,
        {{ due_date('months.month_start::date', 'context') }} as first_day
    from {{ ref('int_statements') }} as statements
    inner join {{ source('run', 'years') }} as years on statements.financial_year = years.financial_year
    cross join {{ source('run', 'context') }} as context
    cross join unnest(generate_series(years.first_day, years.last_day, interval 1 month)) as months (month_start)
),

-- The rate in force on the statement's date runs on to the day it is due.
rates as (
    select
        spans.*,
        rates.rate_pct,
        rates.file_number,
        rates.effective_from,
        greatest(rates.effective_from, spans.first_day) as rate_from,
        coalesce(
            lead(rates.effective_from) over (
                partition by spans.statement_date, spans.month_start order by rates.effective_from
            ),
            spans.last_excluded
        ) - rate_from as day_count
    from spans
    inner join {{ source('store', 'base_rates') }} as rates
        on spans.statement_date >= rates.effective_from and {{ known_on('rates', 'spans.statement_date') }}
),

factors as (
    select
        financial_year,
        statement_date,
        month_start,
        sum({{ wide('rate_pct') }} * day_count) as pct_days,
        100 * interest_year_days as divisor,
        {{ working(
            "'Base Rate times days, from ' || first_day || ' up to ' || last_excluded",
            "sum(" ~ wide('rate_pct') ~ " * day_count)", '% days', 'CUSC 3.13.6(b)',
            formula="string_agg(" ~ plain('rate_pct') ~ " || '% for ' || day_count || ' days', ' + ' order by rate_from)",
            files='list(distinct file_number order by file_number)'
        ) }} as workings
    from rates
    where day_count > 0
    group by financial_year, statement_date, month_start, first_day, last_excluded, interest_year_days
    having min(effective_from) <= first_day
)

select
    *,
    md5(workings) as working_id
from factors
