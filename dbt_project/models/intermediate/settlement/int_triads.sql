with notices as (
    select
        notices.*,
        days.financial_year
    from {{ source('store', 'notified_triads') }} as notices
    inner join {{ source('run', 'days') }} as days on notices.settlement_date = days.settlement_date
    where notices.known_from <= {{ as_of() }}
),

snapshots as (
    select distinct financial_year, known_from from notices
),

held as (
    select
        notices.* replace (snapshots.known_from as known_from),
        count(*) over (
            partition by notices.financial_year, snapshots.known_from, notices.notified_date, notices.file_number
        ) = 3 as is_whole
    from snapshots
    inner join notices
        on snapshots.financial_year = notices.financial_year and {{ known_on('notices', 'snapshots.known_from') }}
),

-- A corrected notice takes over once all its half hours are known, those that it repeats included.
newest_three as (
    select * from held
    qualify
        count(*) over (
            partition by financial_year, known_from
            order by notified_date desc, is_whole desc, file_order desc
        ) <= 3
),

changed_notices as (
    select
        financial_year,
        known_from,
        list((settlement_date, settlement_period) order by settlement_date) as legs
    from newest_three
    group by financial_year, known_from
    having count(*) = 3
    qualify legs is distinct from lag(legs) over (partition by financial_year order by known_from)
),

candidates as (
    select
        financial_year,
        settlement_date,
        settlement_period,
        known_from,
        [file_number] as files,
        'notified' as status
    from newest_three
    semi join changed_notices using (financial_year, known_from)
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
    from (select distinct financial_year, status, known_from from candidates) as changes
)

select
    candidates.*,
    versions.known_to
from candidates
inner join versions using (financial_year, status, known_from)
where candidates.known_from < versions.known_to
