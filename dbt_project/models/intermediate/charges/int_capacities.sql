{{ config(meta={'dates_from': 'int_occasions'}) }}

with occasions as (
    select * from {{ ref('int_occasions') }}
    where stream = 'demand'
),

units as (
    select
        occasions.occasion_id,
        units.*,
        dense_rank() over (order by occasions.occasion_id, units.charged_id, units.kind, units.demand_zone) as row_id
    from occasions
    inner join {{ ref('int_registrations') }} as units
        on
            occasions.financial_year = units.financial_year and occasions.user_id = units.user_id
            and {{ known_on('units', 'occasions.known_date') }}
),

-- The latest figures rest on the Triad in force, even an indicative one, and a statement on the one fixed by then.
legs as (
    select
        occasions.occasion_id,
        triads.*
    from occasions
    inner join {{ ref('int_triads') }} as triads
        on occasions.financial_year = triads.financial_year and {{ known_on('triads', 'occasions.known_date') }}
    left join {{ ref('triads') }} as in_force
        on triads.settlement_date = in_force.settlement_date and triads.status = in_force.status
    where if(occasions.data_stage = 'latest', in_force.status is not null, triads.status <> 'indicative')
    qualify count(*) over (partition by occasions.occasion_id) = 3
),

-- A leg on which the user is not the lead party is nothing to it. One that lacks data is null.
unit_legs as (
    select
        units.row_id,
        units.is_station,
        legs.settlement_date,
        legs.settlement_period,
        legs.status,
        coalesce(days.stand_in || ' (for SF)', days.run_type) as run_type,
        legs.files || days.files as files,
        legs.settlement_date between units.first_day and units.last_day as is_held,
        if(is_held, volumes.hh_mwh, 0) as hh_mwh,
        if(is_held, volumes.export_mwh, 0) as export_mwh,
        if(is_held, volumes.nhh_mwh, 0) as nhh_mwh
    from units
    inner join legs on units.occasion_id = legs.occasion_id
    left join {{ ref('int_chosen_days') }} as chosen
        on
            units.occasion_id = chosen.occasion_id and units.registration_id = chosen.registration_id
            and legs.settlement_date = chosen.settlement_date
    left join {{ ref('int_unit_days') }} as days
        on units.is_station = days.is_station and chosen.version_id = days.version_id
    left join {{ ref('int_triad_volumes') }} as volumes
        on
            units.is_station = volumes.is_station and chosen.version_id = volumes.version_id
            and legs.settlement_period = volumes.settlement_period
),

-- A station's units are netted within each leg, and a leg of net export is no demand (14.17.14).
-- MWh in a half hour are 2,000 kW each.
leg_totals as (
    select
        row_id,
        settlement_date,
        settlement_period,
        status,
        is_station,
        string_agg(distinct run_type, ' and ' order by run_type) as runs,
        if(count(hh_mwh) = count(*), 2000 * greatest(sum(hh_mwh), 0), null) as hh_kw,
        -2000 * {{ sum_of_all('export_mwh') }} as export_kw,
        2000 * {{ sum_of_all('nhh_mwh') }} as nhh_kw,
        {{ all_files('files') }} as files
    from unit_legs
    group by row_id, is_station, settlement_date, settlement_period, status
),

triad_totals as (
    select
        row_id,
        {% for name in ['hh', 'export'] -%}
            {{ sum_of_all(name ~ '_kw') }} as {{ name }}_kw_sum,
            list({{ leg_working(name ~ '_kw') }} order by settlement_date) as {{ name }}_legs,
        {% endfor -%}
        {{ sum_of_all('nhh_kw') }} as nhh_kw_sum
    from leg_totals
    group by row_id
),

months as (
    select
        units.row_id,
        13 - {{ months_left('chosen.settlement_date') }} as month_number,
        1000 * sum(chosen.nhh_mwh) as nhh_kwh,
        count(*) as days_held,
        max(chosen.settlement_date) as through_date,
        min(chosen.run_rank) as lowest_rank,
        max(chosen.run_rank) as highest_rank,
        bool_or(chosen.is_stand_in) as has_stand_in
    from units
    inner join {{ ref('int_chosen_days') }} as chosen using (occasion_id, registration_id)
    group by units.row_id, month_number
),

energy as (
    select
        row_id,
        sum(nhh_kwh) as nhh_kwh,
        sum(days_held) as days_held,
        max(through_date) as through_date,
        list({ 'month_number': month_number, 'kwh': nhh_kwh } order by month_number) as nhh_months,
        {{ runs_wording('min(lowest_rank)', 'max(highest_rank)', 'bool_or(has_stand_in)') }} as runs
    from months
    group by row_id
),

spells as (
    select
        units.row_id,
        units.occasion_id,
        units.charged_id,
        units.kind,
        units.demand_zone,
        max(units.station_id) as station_id,
        list(distinct units.file_number order by units.file_number) as registration_files,
        sum(units.last_day - units.first_day + 1) as days_in_effect,
        sum(greatest(least(units.last_day, energy.through_date) - units.first_day + 1, 0)) as days_so_far
    from units
    left join energy on units.row_id = energy.row_id
    group by units.row_id, units.occasion_id, units.charged_id, units.kind, units.demand_zone
)

select
    spells.* exclude (row_id, days_in_effect, days_so_far),
    triad_totals.* exclude (row_id),
    energy.nhh_months,
    energy.runs,
    energy.through_date,
    coalesce(energy.days_held = spells.days_in_effect, false) as is_whole_year,
    case
        when spells.kind <> 'supplier' then 0
        when energy.days_held = spells.days_so_far then energy.nhh_kwh
    end as nhh_kwh
from spells
left join triad_totals on spells.row_id = triad_totals.row_id
left join energy on spells.row_id = energy.row_id
