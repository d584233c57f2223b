select
    factors.financial_year,
    'line_loss_factors' as table_name,
    files.name as file,  -- noqa: RF04
    if(
        factors.is_ambiguous,
        'Two rows with the same start and days give different factors, so neither is used: mend their times',
        'Typed factors are used in place of different ones in a D0265 file: remove them unless that is meant'
    )
    || '. Found: distributor ' || factors.distributor_id || '''s LLFC '
    || {{ some_of('list(distinct factors.llfc order by factors.llfc)') }}
    || ', from ' || min(factors.settlement_date) || '.' as warning
from {{ ref('int_loss_factors') }} as factors
inner join {{ source('run', 'files') }} as files on factors.file_number = files.file_number
where factors.is_ambiguous or factors.is_overruled
group by factors.financial_year, files.name, factors.is_ambiguous, factors.distributor_id
