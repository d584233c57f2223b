with years as (
    select * from {{ source('run', 'years') }}
),

finals_due as (
    select years.financial_year
    from years
    inner join {{ source('run', 'days') }} as days on years.last_day = days.settlement_date
    where list_extract(days.run_due_dates, {{ run_rank("'RF'") }}) <= {{ as_of() }}
),

missing_days as (
    select
        financial_year,
        user_id,
        if(is_station, 'unit_volumes', 'supplier_volumes') as input_table,
        if(settled_on is null, 'SF or later', 'RF') as wanted,
        list(distinct bm_unit_id order by bm_unit_id) as units,
        list(distinct settlement_date order by settlement_date) as days
    from {{ ref('int_registered_days') }}
    where
        (settled_on is null and due_rank >= {{ run_rank("'SF'") }})
        or (final_on is null and financial_year in (select finals_due.financial_year from finals_due))
    group by financial_year, user_id, input_table, wanted
),

part_days as (
    select
        days.financial_year,
        list(
            days.bm_unit_id || ' on ' || days.settlement_date || ' (' || days.run_type || ', ' || days.periods
            || ' periods)'
            order by days.settlement_date, days.bm_unit_id, days.run_rank
        ) as days
    from {{ ref('int_unit_days') }} as days
    left join {{ ref('int_registered_days') }} as reached using (bm_unit_id, is_station, settlement_date)
    where
        not days.is_complete and {{ known_on('days', as_of()) }} and days.run_rank > coalesce(reached.run_rank, 0)
        and not (days.is_station and reached.user_id is null) and days.missing_classes is null
    group by days.financial_year
),

part_runs as (
    select
        days.financial_year,
        reached.user_id,
        days.run_type,
        days.missing_classes,
        list(distinct bm_unit_id order by bm_unit_id) as units,
        list(distinct settlement_date order by settlement_date) as days
    from {{ ref('int_unit_days') }} as days
    left join {{ ref('int_registered_days') }} as reached using (bm_unit_id, is_station, settlement_date)
    where
        days.missing_classes is not null and days.stand_in is null and {{ known_on('days', as_of()) }}
        and days.run_rank > coalesce(reached.run_rank, 0)
    group by days.financial_year, reached.user_id, days.run_type, days.missing_classes
),

unregistered as (
    select
        financial_year,
        bm_unit_id,
        'volumes from ' || min(settlement_date) || ' to ' || max(settlement_date) as held
    from {{ ref('int_unregistered_days') }}
    group by financial_year, bm_unit_id
    union all
    select distinct
        forecasts.forecast_year as financial_year,
        forecasts.bm_unit_id,
        'a forecast' as held
    from {{ ref('stg_demand_forecasts') }} as forecasts
    inner join years on forecasts.forecast_year = years.financial_year
    anti join {{ ref('stg_bm_units') }} as units
        on
            forecasts.bm_unit_id = units.bm_unit_id and units.known_to = {{ never() }}
            and years.last_day >= units.effective_from and years.first_day <= units.effective_to
    where {{ known_on('forecasts', as_of()) }}
),

misnamed_forecasts as (
    select
        forecasts.forecast_year as financial_year,
        forecasts.named_user,
        list(distinct forecasts.bm_unit_id order by forecasts.bm_unit_id) as units
    from {{ ref('stg_demand_forecasts') }} as forecasts
    inner join years on forecasts.forecast_year = years.financial_year
    anti join {{ ref('stg_bm_units') }} as units
        on
            forecasts.bm_unit_id = units.bm_unit_id and forecasts.named_user = units.user_id
            and units.known_to = {{ never() }}
            and years.last_day >= units.effective_from and years.first_day <= units.effective_to
    where forecasts.named_user is not null and {{ known_on('forecasts', as_of()) }}
    group by forecasts.forecast_year, forecasts.named_user
),

years_without_rules as (
    select financial_year from years
    semi join {{ ref('int_registrations') }} using (financial_year)
    where not has_demand_rules
),

-- A day is asked for only once its SF run is due.
unsettled_winters as (
    select
        years.financial_year,
        make_date(year(years.last_day), 3, 1) <= {{ as_of() }} as has_ended,
        list(days.settlement_date order by days.settlement_date) as days
    from years
    inner join {{ source('run', 'days') }} as days
        on years.financial_year = days.financial_year and month(days.settlement_date) in (11, 12, 1, 2)
    anti join {{ ref('int_daily_peaks') }} as peaks
        on days.settlement_date = peaks.settlement_date and peaks.run_rank >= {{ run_rank("'SF'") }}
    anti join {{ ref('triads') }} as triads
        on years.financial_year = triads.financial_year and triads.status <> 'indicative'
    where
        list_extract(days.run_due_dates, {{ run_rank("'SF'") }}) <= {{ as_of() }}
        and years.financial_year in (
            select units.financial_year from {{ ref('int_registrations') }} as units
            union all
            select held.financial_year from {{ ref('int_daily_peaks') }} as held
            union all
            select volumes.financial_year from {{ ref('int_unit_days') }} as volumes
        )
    group by years.financial_year, years.last_day
),

unused_notices as (
    select
        years.financial_year,
        count(*) as half_hours
    from {{ source('store', 'notified_triads') }} as notices
    inner join years on notices.settlement_date between years.first_day and years.last_day
    left join {{ ref('triads') }} as triads
        on notices.settlement_date = triads.settlement_date and triads.status = 'notified'
    where {{ known_on('notices', as_of()) }}
    group by years.financial_year
    having arg_max(triads.status is null, (notices.notified_date, notices.file_order, triads.status is null))
)

select
    financial_year,
    user_id,
    'reconciliations' as result,
    'Missing days: supply ' || wanted || ' ' || input_table || ' for ' || {{ some_of('units') }} || ' on '
    || {{ some_of('days') }} || if(len(days) > 5, ', up to ' || days[-1], '')
    || if(wanted = 'RF', '. The final reconciliation waits for them.', '.') as missing
from missing_days
union all
select
    financial_year,
    null as user_id,
    'chargeable_capacities' as result,
    'Incomplete days are not counted: supply every settlement period for ' || {{ some_of('days') }} || '.' as missing
from part_days
semi join years using (financial_year)
union all
select
    financial_year,
    user_id,
    'chargeable_capacities' as result,
    'The ' || run_type || ' run lacks ' || concat_ws(
        ' and ',
        'measurement class '
        || nullif(array_to_string(list_filter(missing_classes, lambda class: len(class) = 1), ', '), ''),
        if(list_contains(missing_classes, 'C to G'), 'HH demand', null),
        if(list_contains(missing_classes, 'A or B'), 'NHH demand', null)
    )
    || ', which an earlier run had, so it is not counted: supply those supplier_volumes, with 0 if there were none, '
    || 'for ' || {{ some_of('units') }} || ' on ' || {{ some_of('days') }}
    || if(len(days) > 5, ', up to ' || days[-1], '') || '.' as missing
from part_runs
semi join years using (financial_year)
union all
select
    financial_year,
    null as user_id,
    'monthly_charges' as result,
    'A forecast names ' || named_user || ', which does not lead ' || {{ some_of('units') }}
    || ' in this year, so nobody is invoiced on it: correct its user_id, or supply bm_units.' as missing
from misnamed_forecasts
union all
select
    financial_year,
    null as user_id,
    unnest(['monthly_charges', 'reconciliations']) as result,
    'No demand charges: gridcharge does not have the rules for this year, which is older than any text that it '
    || 'follows.' as missing
from years_without_rules
union all
select
    financial_year,
    null as user_id,
    if(held = 'a forecast', 'monthly_charges', 'chargeable_capacities') as result,
    'No registration: supply bm_units for ' || {{ some_of('list(bm_unit_id order by bm_unit_id)') }}
    || ', with ' || held || '.' as missing
from unregistered
group by financial_year, held
union all
select
    financial_year,
    null as user_id,
    'triads' as result,
    'No notified or determined Triad, so HH charges cannot be reconciled: supply '
    || if(has_ended, 'notified_triads, or ', '')
    || 'SF or later system_demand or daily_peaks for ' || {{ some_of('days') }} || '.' as missing
from unsettled_winters
union all
select
    financial_year,
    null as user_id,
    'triads' as result,
    'A Triad notice has three half hours, and notified_triads has ' || half_hours
    || ', so the newest notice is not used: supply all three in one file.' as missing
from unused_notices
