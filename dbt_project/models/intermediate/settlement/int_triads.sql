with notices as (
    select
        notices.*,
        days.financial_year
    from {{ source('store', 'notified_triads') }} as notices
    inner join {{ source('run', 'days') }} as days on notices.settlement_date = days.settlement_date
    where notices.known_from <= {{ as_of() }}
),

newest_three as (
    select
        notices.financial_year,
        notices.settlement_date,
        notices.settlement_period,
        snapshots.known_from,
        [notices.file_number] as files
    from (select distinct financial_year, known_from from notices) as snapshots
    inner join notices
        on snapshots.financial_year = notices.financial_year and {{ known_on('notices', 'snapshots.known_from') }}
    qualify
        count(*) over (
            partition by notices.financial_year, snapshots.known_from
            order by notices.notified_date desc, notices.file_number desc
        ) <= 3
),

candidates as (
    select
        *,
        'notified' as status
    from newest_three
    qualify count(*) over (partition by financial_year, known_from) = 3
    union all by name
    select
        frozen.* exclude (determined_date, run_type),
        frozen.determined_date as known_from,
        search.files,
        'determined' as status
    from {{ ref('determined_triads') }} as frozen
    left join {{ ref('int_triad_search') }} as search on frozen.settlement_date = search.settlement_date
    where frozen.determined_date <= {{ as_of() }}
    union all by name
    select
        * exclude (determined_date, run_type),
        {{ as_of() }} as known_from,
        'indicative' as status
    from {{ ref('int_triad_search') }}
),

-- A notice always wins, and a determined Triad wins over an indicative one.
versions as (
    select
        financial_year,
        status,
        known_from,
        coalesce(
            min(known_from) over (
                partition by financial_year
                order by list_position(['indicative', 'determined', 'notified'], status), known_from
                rows between 1 following and unbounded following
            ),
            {{ never() }}
        ) as known_to
    from (select distinct financial_year, status, known_from from candidates)
)

select
    candidates.*,
    versions.known_to
from candidates
inner join versions using (financial_year, status, known_from)
where candidates.known_from < versions.known_to
