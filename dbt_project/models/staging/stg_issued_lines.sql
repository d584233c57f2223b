select
    *,
    strptime(month, '%Y-%m')::date as month_start,
    if(component like 'generation%', 'generation', 'demand') as stream,
    kind <> 'monthly_invoice' as is_statement
from {{ source('issued', 'ledger') }}
where
    kind in ('monthly_invoice', 'initial_statement', 'final_statement', 'generation_statement', 'restatement')
    and financial_year in (select years.financial_year from {{ source('run', 'years') }} as years)
