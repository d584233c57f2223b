with lines as (
    select
        *,
        if(stage = 'restatement', '-' || strftime(known_date, '%Y%m%d'), '') as suffix
    from {{ ref('int_statement_months') }}
    where is_issued
    union all by name
    select
        *,
        '-' || strftime(statement_date, '%Y%m%d') || '-INT' as suffix
    from {{ ref('int_restated_interest') }}
)

select
    statement_date as document_date,
    due_date,
    financial_year,
    user_id,
    component,
    month,
    difference_gbp as amount_gbp,
    interest_gbp,
    interest_from,
    annual_gbp,
    actual_gbp,
    data_date,
    last_file,
    workings,
    if(stage = 'restatement', stage, stage || '_statement') as kind,
    upper(left(stage, 3)) || '-' || replace(financial_year, '/', '-') || suffix as reference
from lines
