select settlement_date from {{ ref('int_triad_search') }}
qualify settlement_date - lag(settlement_date) over (partition by financial_year order by settlement_date) < 11
