{% set legs -%}
    string_agg(settlement_date || ' period ' || settlement_period, ', ' order by settlement_date)
{%- endset %}

with closed as (
    select
        financial_year,
        {{ legs }} as legs
    from {{ ref('triads') }}
    where status = 'determined'
    group by financial_year
),

searched as (
    select
        financial_year,
        {{ legs }} as legs
    from {{ ref('int_triad_search') }}
    where determined_date is not null
    group by financial_year
)

select
    financial_year,
    'triads' as table_name,
    'The Triad was closed as ' || closed.legs || ', but the files now give ' || searched.legs
    || '. To determine it again, use `gridcharge reopen` and run again.' as warning
from closed
inner join searched using (financial_year)
where closed.legs <> searched.legs
