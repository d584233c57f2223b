with takes as (
    select
        years.financial_year,
        takes.gsp_group,
        gsp_groups.demand_zone,
        days.run_type,
        takes.settlement_date,
        takes.settlement_period,
        takes.take_mwh,
        takes.file_number
    from {{ source('store', 'gsp_group_takes_days') }} as days
    inner join {{ source('store', 'gsp_group_takes') }} as takes on days.version_id = takes.version_id
    inner join {{ source('run', 'years') }} as years on days.settlement_date between years.first_day and years.last_day
    inner join {{ source('run', 'gsp_groups') }} as gsp_groups on takes.gsp_group = gsp_groups.gsp_group
    where days.stand_in is null and {{ known_on('days', as_of()) }}
),

unit_days as (
    select
        days.version_id,
        days.settlement_date,
        days.run_type,
        units.demand_zone,
        units.user_id
    from {{ ref('int_unit_days') }} as days
    inner join {{ ref('int_registrations') }} as units
        on
            days.bm_unit_id = units.bm_unit_id and units.is_current and units.kind = 'supplier'
            and days.settlement_date between units.first_day and units.last_day
    semi join takes
        on
            units.demand_zone = takes.demand_zone and days.settlement_date = takes.settlement_date
            and days.run_type = takes.run_type
    where not days.is_station and days.is_complete and days.stand_in is null and {{ known_on('days', as_of()) }}
),

supplied as (
    select
        unit_days.demand_zone,
        unit_days.run_type,
        unit_days.settlement_date,
        volumes.settlement_period,
        min(unit_days.user_id) <> max(unit_days.user_id) as has_several_users,
        sum(volumes.hh_mwh + volumes.nhh_mwh) as gross_mwh,
        sum(volumes.hh_mwh + volumes.nhh_mwh - volumes.export_mwh) as net_mwh
    from {{ ref('int_hh_volumes') }} as volumes
    inner join unit_days on volumes.version_id = unit_days.version_id
    group by unit_days.demand_zone, unit_days.run_type, unit_days.settlement_date, volumes.settlement_period
),

compared as (
    select
        takes.financial_year,
        takes.gsp_group,
        run_type,
        settlement_date,
        min(takes.file_number) as file_number,
        bool_or(supplied.has_several_users) as has_several_users,
        sum(supplied.gross_mwh) as gross_mwh,
        sum(supplied.net_mwh) as net_mwh,
        sum(takes.take_mwh) as take_mwh,
        sum(abs(takes.take_mwh)) as flow_mwh,
        sum(abs(supplied.net_mwh - takes.take_mwh)) as error_mwh
    from takes
    inner join supplied using (demand_zone, run_type, settlement_date, settlement_period)
    group by takes.financial_year, takes.gsp_group, run_type, settlement_date
),

-- Several suppliers that together have half of a group's take are taken to be all of its suppliers.
whole_markets as (
    select * from compared
    window one_run as (partition by financial_year, gsp_group, run_type)
    qualify bool_or(has_several_users) over one_run and 2 * sum(gross_mwh) over one_run >= sum(flow_mwh) over one_run
),

unbalanced as (
    select
        financial_year,
        gsp_group,
        run_type,
        min(file_number) as file_number,
        sum(net_mwh) as net_mwh,
        sum(take_mwh) as take_mwh,
        list(settlement_date order by settlement_date) as days
    from whole_markets
    where 100 * error_mwh > flow_mwh
    group by financial_year, gsp_group, run_type
)

select
    unbalanced.financial_year,
    'supplier_volumes' as table_name,
    files.name as file,
    'In GSP group ' || unbalanced.gsp_group || ', the suppliers'' ' || unbalanced.run_type
    || ' half hours differ from the group take by more than 1% on ' || {{ some_of('unbalanced.days') }}
    || '. Over those days they come to ' || {{ plain('unbalanced.net_mwh') }} || ' MWh net of export, against '
    || {{ plain('unbalanced.take_mwh') }}
    || ' MWh. Look for a unit that is missing, counted twice, in another group or on another clock.' as warning
from unbalanced
inner join {{ source('run', 'files') }} as files on unbalanced.file_number = files.file_number
