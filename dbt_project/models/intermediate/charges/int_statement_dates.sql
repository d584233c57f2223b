with reached as (
    {{ runs_reached() }}
),

spells as (
    select
        financial_year,
        units.user_id,
        units.known_from,
        units.known_to,
        if(count(reached.settled_on) > units.last_day - units.first_day, max(reached.settled_on), {{ never() }})
            as settled_on,
        if(count(reached.final_on) > units.last_day - units.first_day, max(reached.final_on), {{ never() }})
            as final_on
    from {{ ref('int_registrations') }} as units
    semi join {{ source('run', 'years') }} using (financial_year)
    left join reached
        on
            units.bm_unit_id = reached.bm_unit_id and units.is_station = reached.is_station
            and reached.settlement_date between units.first_day and units.last_day
    group by
        financial_year, units.user_id, units.registration_id, units.known_from, units.known_to, units.first_day,
        units.last_day
),

changes as (
    select distinct
        financial_year,
        user_id,
        unnest([known_from, known_to]) as changed_on
    from spells
),

-- Completeness is judged on the registrations then known, so one that comes later restates and delays nothing.
snapshots as (
    select
        changes.financial_year,
        changes.user_id,
        lead(changes.changed_on, 1, {{ never() }}) over (
            partition by changes.financial_year, changes.user_id order by changes.changed_on
        ) as known_to,
        greatest(make_date(year(years.last_day), 6, 30), changes.changed_on, max(spells.settled_on)) as initial_on,
        greatest(initial_on, coalesce(max(spells.final_on), {{ never() }})) as final_ready_on
    from changes
    inner join {{ source('run', 'years') }} as years on changes.financial_year = years.financial_year
    left join spells
        on
            changes.financial_year = spells.financial_year and changes.user_id = spells.user_id
            and {{ known_on('spells', 'changes.changed_on') }}
    group by changes.financial_year, changes.user_id, changes.changed_on, years.last_day
),

settled as (
    select
        financial_year,
        user_id,
        min(if(initial_on < known_to, initial_on, {{ never() }})) as settled_on,
        min(if(final_ready_on < known_to, final_ready_on, {{ never() }})) as final_on
    from snapshots
    group by financial_year, user_id
),

issued as (
    select
        financial_year,
        user_id,
        stream,
        min(data_date) filter (where kind in ('initial_statement', 'generation_statement')) as first_data_date,
        min(last_file) filter (where kind in ('initial_statement', 'generation_statement')) as last_file,
        min(data_date) filter (where kind = 'final_statement') as final_data_date,
        min(document_date) filter (where kind = 'final_statement') as final_date,
        max(document_date) as last_statement
    from {{ ref('stg_issued_lines') }}
    where is_statement
    group by financial_year, user_id, stream
),

users as (
    select distinct
        financial_year,
        user_id,
        stream,
        first_known
    from {{ ref('int_user_components') }}
),

first_statements as (
    select
        users.*,
        issued.* exclude (financial_year, user_id, stream, first_data_date, last_file),
        -- Generation has one statement. A negative tariff's charge joins it when the winter's data is complete.
        if(stream = 'demand', coalesce(settled.final_on, {{ never() }}), {{ never() }}) as final_on,
        coalesce(
            issued.first_data_date,
            if(
                stream = 'demand',
                greatest(make_date(year(years.last_day), 6, 30), settled.settled_on, users.first_known),
                greatest(make_date(year(years.last_day), 4, 30), users.first_known)
            )
        ) as first_date,
        coalesce(issued.last_file, context.last_file) as last_file
    from users
    inner join {{ source('run', 'years') }} as years using (financial_year)
    left join settled using (financial_year, user_id)
    left join issued using (financial_year, user_id, stream)
    cross join {{ source('run', 'context') }} as context
)

select
    financial_year,
    user_id,
    stream,
    first_date,
    last_file,
    last_statement,
    coalesce(final_data_date, greatest(final_on, first_date)) as final_data_date,
    -- RF data that comes late must not undo a correction that has been issued meanwhile.
    coalesce(final_date, greatest(final_on, first_date, last_statement)) as final_date
from first_statements
