with spans as (
    select distinct
        statements.financial_year,
        statements.statement_date,
        statements.due_date as last_excluded,
        months.month_start::date as month_start,
        statements.statement_date as known_date,
        {{ due_date('months.month_start::date', 'context') }} as first_day
    from {{ ref('int_statements') }} as statements
    inner join {{ source('run', 'years') }} as years on statements.financial_year = years.financial_year
    cross join {{ source('run', 'context') }} as context
    cross join unnest(generate_series(years.first_day, years.last_day, interval 1 month)) as months (month_start)
),

factors as (
    {{ interest_factors('spans') }}
)

select
    factors.*,
    spans.month_start,
    md5(factors.workings) as working_id
from spans
inner join factors using (financial_year, statement_date, first_day, last_excluded)
