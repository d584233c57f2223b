with statements as (
    select
        financial_year,
        user_id,
        component,
        month,
        document_date as statement_date,
        actual_gbp,
        amount_gbp as difference_gbp,
        interest_gbp,
        workings,
        document_number,
        0 as turn,
        replace(kind, '_statement', '') as stage,
        actual_gbp - amount_gbp as notional_gbp
    from {{ ref('stg_issued_lines') }}
    where is_statement
    union all by name
    select * replace (workings::varchar as workings) from {{ ref('int_statement_months') }}
    union all by name
    select
        * replace (workings::varchar as workings),
        statement_date as restated_on
    from {{ ref('int_restated_interest') }}
)

select
    financial_year,
    stage,
    user_id,
    component,
    month,
    statement_date,
    actual_gbp,
    notional_gbp,
    difference_gbp,
    interest_gbp,
    workings,
    dense_rank() over (
        partition by financial_year, user_id, component
        order by turn asc, document_number asc nulls last, restated_on asc nulls first
    ) as statement_number
from statements
