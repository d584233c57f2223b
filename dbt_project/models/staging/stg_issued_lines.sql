select
    *,
    strptime(month, '%Y-%m')::date as month_start,
    if(component like 'generation%', 'generation', 'demand') as stream,
    kind <> 'monthly_invoice' as is_statement
from {{ source('issued', 'ledger') }}
where
    kind in (select unnest(context.tnuos_kinds) from {{ source('run', 'context') }} as context)
    and financial_year in (select years.financial_year from {{ source('run', 'years') }} as years)
