select
    financial_year,
    user_id,
    component,
    annual_gbp,
    {{ shared_working('working_id') }} as workings
from {{ ref('int_actual_charges') }}
where purpose = 'latest' and annual_gbp is not null
