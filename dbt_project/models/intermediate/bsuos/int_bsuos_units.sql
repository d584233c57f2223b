-- int_registrations says the same, but would make a user who has only BSUoS wait for the whole settlement step.
select
    user_id,
    kind = 'supplier' as is_supplier,
    effective_from as first_day,
    least(
        effective_to, lead(effective_from) over (partition by bm_unit_id order by effective_from) - 1, {{ never() }}
    ) as last_day
from {{ source('store', 'bm_units') }} as units
where {{ known_on('units', as_of()) }}
