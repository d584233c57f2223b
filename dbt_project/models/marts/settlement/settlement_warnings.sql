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
),

split_days as (
    select
        days.financial_year,
        days.bm_unit_id,
        days.settlement_date,
        days.run_type,
        split.classes,
        split.is_disputed,
        registered.user_id,
        list_min(days.files) as file_number
    from {{ ref('int_split_days') }} as split
    inner join {{ ref('int_unit_days') }} as days on split.version_id = days.version_id and not days.is_station
    inner join {{ ref('int_registered_days') }} as registered using (bm_unit_id, is_station, settlement_date)
    where days.is_complete and days.stand_in is null and {{ known_on('days', as_of()) }}
),

disputed as (
    select
        financial_year,
        user_id,
        min(file_number) as file_number,
        list(distinct bm_unit_id order by bm_unit_id) as units,
        list(distinct settlement_date order by settlement_date) as days
    from split_days
    where is_disputed
    group by financial_year, user_id
),

unit_classes as (
    select
        financial_year,
        bm_unit_id,
        list_sort(list_distinct(flatten(list(classes)))) as all_classes
    from split_days
    group by financial_year, bm_unit_id
),

-- With no earlier run to compare, a file that was left out shows only as a class that some days lack.
patchy as (
    select
        financial_year,
        user_id,
        list_filter(all_classes, lambda class: not list_contains(classes, class)) as absent,
        list(distinct bm_unit_id order by bm_unit_id) as units,
        list(distinct settlement_date order by settlement_date) as days
    from split_days
    inner join unit_classes using (financial_year, bm_unit_id)
    where classes <> all_classes and not is_disputed
    group by financial_year, user_id, absent
),

classes_moved as (
    select
        financial_year,
        unit_classes.bm_unit_id,
        list_filter(unit_classes.all_classes, lambda class: contains(years.classes_charged_as_nhh, class)) as moved
    from unit_classes
    inner join {{ source('run', 'years') }} as years using (financial_year)
),

unsplit as (
    select
        days.financial_year,
        registered.user_id,
        classes_moved.moved,
        list(distinct days.bm_unit_id order by days.bm_unit_id) as units,
        list(distinct days.settlement_date order by days.settlement_date) as days
    from {{ ref('int_unit_days') }} as days
    inner join classes_moved using (financial_year, bm_unit_id)
    inner join {{ ref('int_registered_days') }} as registered using (bm_unit_id, is_station, settlement_date, run_rank)
    anti join {{ ref('int_split_days') }} as split on days.version_id = split.version_id
    where len(classes_moved.moved) > 0 and not days.is_station and days.is_complete and {{ known_on('days', as_of()) }}
    group by days.financial_year, registered.user_id, classes_moved.moved
)

select
    financial_year,
    'triads' as table_name,
    'The Triad was closed as ' || closed.legs || ', but the files now give ' || searched.legs
    || '. To determine it again, use `gridcharge reopen` and run again.' as warning
from closed
inner join searched using (financial_year)
where closed.legs <> searched.legs
union all by name
select
    disputed.financial_year,
    disputed.user_id,
    files.name as file,
    'supplier_volumes' as table_name,
    'One run is held both unsplit and by measurement class for ' || {{ some_of('disputed.units') }} || ' on '
    || {{ some_of('disputed.days') }} || ', and the two disagree. They never add up, and the unsplit volumes count. '
    || 'To use the classes, withdraw the unsplit rows or give each a measurement_class.' as warning
from disputed
inner join {{ source('run', 'files') }} as files on disputed.file_number = files.file_number
union all by name
select
    financial_year,
    user_id,
    'supplier_volumes' as table_name,
    'Measurement class ' || array_to_string(absent, ', ') || ' of ' || {{ some_of('units') }}
    || ' is held for some days and not for ' || {{ some_of('days') }} || if(len(days) > 5, ', up to ' || days[-1], '')
    || ', on which it counts as nothing. Supply it for those days, with 0 if there was none.' as warning
from patchy
union all by name
select
    financial_year,
    user_id,
    'supplier_volumes' as table_name,
    'Measurement class ' || array_to_string(moved, ', ') || ' of ' || {{ some_of('units') }}
    || ' is charged as NHH, but the volumes are not split by class on ' || {{ some_of('days') }}
    || if(len(days) > 5, ', up to ' || days[-1], '')
    || ', so there it is charged as HH. Supply those days by measurement_class.' as warning
from unsplit
