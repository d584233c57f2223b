with years as (
    select distinct financial_year from {{ source('run', 'years') }}
    semi join {{ source('store', 'market_outturn') }} using (financial_year)
),

dates as (
    select
        financial_year,
        purpose,
        known_date
    from {{ ref('int_occasions') }}
    semi join years using (financial_year)
    where purpose in ('ex_post', 'latest')
    union
    select
        financial_year,
        unnest(['ex_post', 'latest']) as purpose,
        {{ as_of() }} as known_date
    from years
),

unregistered as (
    select
        financial_year,
        list(distinct bm_unit_id order by bm_unit_id) as names
    from {{ ref('int_unregistered_days') }}
    group by financial_year
),

wholly_held as (
    select
        financial_year,
        station_id
    from {{ source('stations', 'tec_holders') }}
    where known_to = {{ never() }}
    group by financial_year, station_id
    having sum(days_held) >= max(days_in_all)
),

unheld as (
    select
        financial_year,
        list(distinct station_id order by station_id) as names
    from {{ source('stations', 'station_terms') }}
    anti join wholly_held using (financial_year, station_id)
    where known_to = {{ never() }} and generation_zone is not null and tec_kw > 0
    group by financial_year
),

late as (
    select
        dates.*,
        list(users.user_id order by users.user_id) as names
    from dates
    inner join {{ ref('int_statement_dates') }} as users on dates.financial_year = users.financial_year
    where dates.purpose = 'ex_post' and users.stream = 'demand' and users.first_date > dates.known_date
    group by all
)

select
    dates.*,
    unregistered.names is not null as has_unregistered_units,
    unheld.names is not null as has_unheld_stations,
    dates.financial_year in (
        select units.financial_year from {{ ref('int_registrations') }} as units
        where units.is_current and units.kind = 'supplier'
    ) as has_suppliers,
    coalesce(
        {{ some_of('unregistered.names') }} || ' has volumes and no row in bm_units',
        {{ some_of('unheld.names') }} || ' has no units in bm_units on days when it has TEC',
        'the year''s volumes of ' || {{ some_of('late.names') }} || ' are incomplete',
        ''
    ) as doubt
from dates
left join unregistered using (financial_year)
left join unheld using (financial_year)
left join late using (financial_year, purpose, known_date)
