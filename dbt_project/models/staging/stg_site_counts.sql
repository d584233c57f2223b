select
    user_id,
    band,
    effective_from,
    sites,
    known_from,
    known_to,
    file_number
from {{ source('store', 'site_counts') }}
