with dates as (
    select * from {{ ref('int_statement_dates') }}
),

-- The as-of date catches what has no date of its own, such as a withdrawal.
checks as (
    select
        dates.*,
        changes.known_from as known_date
    from dates
    inner join {{ ref('int_change_dates') }} as changes on dates.financial_year = changes.financial_year
    where
        coalesce(changes.user_id, dates.user_id) = dates.user_id
        and coalesce(changes.stream, dates.stream) = dates.stream
        and changes.known_from > greatest(dates.first_date, dates.last_statement)
    union
    select
        *,
        {{ as_of() }} as known_date
    from dates
    where {{ as_of() }} >= greatest(first_date, last_statement)
),

fixed_triads as (
    select
        financial_year,
        min(known_from) as known_date
    from {{ ref('int_triads') }}
    where status <> 'indicative'
    group by financial_year
),

occasions as (
    select
        *,
        'statement' as purpose,
        'initial' as data_stage,
        first_date as known_date
    from dates
    union all by name
    select
        *,
        'statement' as purpose,
        'final' as data_stage,
        final_date as known_date
    from dates
    union all by name
    select
        *,
        'check' as purpose,
        if(known_date >= final_date, 'final', 'initial') as data_stage
    from checks
    union all by name
    -- A statement that came before the Triad has its HH capacities from the day that the Triad was fixed.
    select
        *,
        'late_triad' as purpose
    from dates
    inner join fixed_triads using (financial_year)
    cross join unnest(['initial', 'final']) as stages (data_stage)
    where
        dates.stream = 'demand'
        and fixed_triads.known_date > if(data_stage = 'final', dates.final_date, dates.first_date)
    union all by name
    select
        *,
        'ex_post' as purpose,
        'initial' as data_stage
    from {{ ref('int_ex_post_dates') }}
    union all by name
    select
        dates.*,
        'latest' as purpose,
        'latest' as data_stage,
        {{ as_of() }} as known_date
    from dates
    inner join {{ source('run', 'years') }} as years on dates.financial_year = years.financial_year
    where years.first_day <= {{ as_of() }}
)

select
    occasions.financial_year,
    occasions.user_id,
    occasions.stream,
    occasions.purpose,
    occasions.data_stage,
    occasions.known_date,
    occasions.last_file,
    row_number() over ()::integer as occasion_id,
    case occasions.data_stage
        when 'initial' then occasions.first_date
        when 'final' then occasions.final_data_date
        else occasions.known_date
    end as data_date,
    if(occasions.data_stage = 'latest', {{ never() }}, {{ errors_through('occasions') }}) as errors_through
from occasions
where occasions.known_date <= {{ as_of() }}
