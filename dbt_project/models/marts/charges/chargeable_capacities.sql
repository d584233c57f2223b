{{ config(meta={'dates_from': 'int_occasions'}) }}

with occasions as (
    select * from {{ ref('int_occasions') }}
    where purpose in ('statement', 'late_triad', 'latest') and stream = 'demand'
    qualify known_date = max(known_date) over (partition by financial_year, user_id, data_stage)
),

volume_files as (
    select
        occasion_id,
        charged_id,
        list(distinct file_number order by file_number) as files
    from (
        select
            chosen.occasion_id,
            units.charged_id,
            unnest(days.files) as file_number
        from {{ ref('int_chosen_days') }} as chosen
        semi join occasions on chosen.occasion_id = occasions.occasion_id
        inner join {{ ref('int_registrations') }} as units on chosen.registration_id = units.registration_id
        inner join {{ ref('int_unit_days') }} as days on chosen.version_id = days.version_id and not days.is_station
        where units.kind = 'supplier'
    )
    group by occasion_id, charged_id
),

explained as (
    select
        capacities.*,
        {{ capacity_workings('volume_files.files') }} as parts
    from {{ ref('int_capacities') }} as capacities
    semi join occasions using (occasion_id)
    left join volume_files using (occasion_id, charged_id)
),

totals as (
    select
        occasions.financial_year,
        occasions.data_stage as stage,
        occasions.user_id,
        capacities.charged_id as bm_unit_id,
        occasions.data_date,
        {{ sum_of_all('capacities.hh_kw_sum') }} as hh_kw_sum,
        {{ sum_of_all('capacities.export_kw_sum') }} as export_kw_sum,
        {{ sum_of_all('capacities.nhh_kwh') }} as nhh_energy_kwh,
        if(count(distinct capacities.demand_zone) = 1, min(capacities.demand_zone), null) as demand_zone,
        max(capacities.through_date) as through_date,
        {{ working(
            "'Chargeable capacities of ' || capacities.charged_id", 'null', paragraph='CUSC 14.17.13-18',
            formula="'on settlement runs as at ' || occasions.data_date",
            parts='flatten(list(capacities.parts order by capacities.kind, capacities.demand_zone))',
            files=all_files('capacities.registration_files')
        ) }} as workings
    from explained as capacities
    inner join occasions on capacities.occasion_id = occasions.occasion_id
    group by
        occasions.financial_year, occasions.data_stage, occasions.user_id, capacities.charged_id, occasions.data_date
)

select
    * exclude (hh_kw_sum, export_kw_sum),
    {{ round_div('hh_kw_sum', 3, 6) }} as hh_demand_kw,
    {{ round_div('export_kw_sum', 3, 6) }} as embedded_export_kw
from totals
where through_date is not null
