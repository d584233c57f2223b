select
    financial_year,
    user_id,
    component
from {{ ref('monthly_charges') }}
group by financial_year, user_id, component
having sum(amount_gbp) <> max(annual_gbp) filter (where month like '%-03')
