-- A supplied count holds until the next. One counted from sites holds only in its own year.
select
    user_id,
    band,
    effective_from,
    sites,
    known_from,
    known_to,
    file_number,
    line,
    null::varchar as only_year
from {{ source('store', 'site_counts') }}
union all
select
    user_id,
    band,
    effective_from,
    sites,
    known_from,
    coalesce(known_to, {{ never() }}) as known_to,
    file_number,
    null as line,
    financial_year as only_year
from {{ source('distribution', 'counted_sites') }}
