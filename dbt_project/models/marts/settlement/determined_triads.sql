select * from {{ source('issued', 'determined_triads') }}
union all by name
select * exclude (files) from {{ ref('int_triad_search') }}
where
    determined_date is not null
    and financial_year not in (
        select frozen.financial_year from {{ source('issued', 'determined_triads') }} as frozen
    )
