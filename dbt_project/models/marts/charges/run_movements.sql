{#
    Pricing each run as an occasion would choose every unit's days seven times over. This reads them once, as the
    change that each run made, and adds the changes up. The last run's charge is the latest actual charge.
#}
with occasions as (
    select
        occasions.*,
        years.is_demand_net
    from {{ ref('int_occasions') }} as occasions
    inner join {{ source('run', 'years') }} as years on occasions.financial_year = years.financial_year
    where occasions.purpose = 'latest' and occasions.stream = 'demand'
),

rates as (
    {{ demand_rates('occasions') }}
),

-- A day's earliest run counts from the start, so that every run's charge covers the same days.
days as (
    select
        occasions.occasion_id,
        units.registration_id,
        units.charged_id,
        units.demand_zone,
        units.kind,
        units.station_id,
        days.is_station,
        days.version_id,
        days.settlement_date,
        days.run_rank,
        if(lag(days.run_rank) over runs is null, 0, days.run_rank) as counts_from,
        days.nhh_mwh - lag(days.nhh_mwh, 1, 0) over runs as nhh_change
    {{ days_held('occasions') }}
    window runs as (partition by units.registration_id, days.settlement_date order by days.run_rank)
),

runs as (
    select
        occasion_id,
        run_rank,
        count(distinct settlement_date) as day_count
    from days
    group by occasion_id, run_rank
),

leg_changes as (
    select
        days.*,
        volumes.hh_mwh - lag(volumes.hh_mwh, 1, 0) over runs as hh_change,
        volumes.export_mwh - lag(volumes.export_mwh, 1, 0) over runs as export_change
    from days
    inner join {{ ref('int_triad_volumes') }} as volumes using (is_station, version_id, settlement_date)
    inner join {{ ref('int_triads') }} as triads using (settlement_date, settlement_period)
    where {{ known_on('triads', as_of()) }}
    window runs as (partition by days.registration_id, settlement_date order by days.run_rank)
),

legs as (
    select
        runs.occasion_id,
        runs.run_rank,
        changes.charged_id,
        changes.kind,
        changes.demand_zone,
        max(changes.station_id) as station_id,
        2000 * greatest(sum(changes.hh_change), 0) as hh_kw,
        -2000 * sum(changes.export_change) as export_kw
    from runs
    inner join leg_changes as changes on runs.occasion_id = changes.occasion_id and runs.run_rank >= changes.counts_from
    group by
        runs.occasion_id, runs.run_rank, changes.charged_id, changes.kind, changes.demand_zone, changes.settlement_date
),

capacities as (
    select
        legs.occasion_id,
        legs.run_rank,
        legs.charged_id,
        legs.demand_zone,
        occasions.is_demand_net,
        {{ pays_generation('legs', 'occasions') }} as pays_generation,
        sum(legs.hh_kw) as hh_kw_sum,
        sum(legs.export_kw) as export_kw_sum
    from legs
    inner join occasions on legs.occasion_id = occasions.occasion_id
    group by all
),

month_changes as (
    select
        occasion_id,
        demand_zone,
        counts_from,
        13 - {{ months_left('settlement_date') }} as month_number,
        1000 * sum(nhh_change) as quantity
    from days
    where kind = 'supplier'
    group by occasion_id, demand_zone, counts_from, month_number
),

quantities as (
    select
        capacities.occasion_id,
        capacities.run_rank,
        capacities.demand_zone,
        components.component,
        {{ charged_kw('hh_kw_sum', 'export_kw_sum') }} as quantity
    from capacities
    cross join unnest(['hh_demand', 'embedded_export']) as components (component)
    union all by name
    select
        changes.* exclude (counts_from),
        runs.run_rank,
        'nhh_energy' as component
    from runs
    inner join month_changes as changes
        on runs.occasion_id = changes.occasion_id and runs.run_rank >= changes.counts_from
),

-- Only what the latest calculation could price is shown. NHH energy need only be whole so far.
priceable as (
    select
        occasion_id,
        component
    from {{ ref('int_actual_charges') }}
    where annual_gbp is not null
    union
    select
        occasion_id,
        'nhh_energy' as component
    from {{ ref('int_capacities') }}
    group by occasion_id
    having count(nhh_kwh) = count(*)
),

zones as (
    select
        occasion_id,
        run_rank,
        component,
        demand_zone,
        if(component = 'nhh_energy', 100, 36) as divisor,
        sum(quantities.quantity) as quantity,
        sum({{ wide('quantities.quantity') }} * coalesce(rates.rates[quantities.month_number], rates.rate_sum))
            as scaled_charge,
        any_value(rates.working) as rate_working
    from quantities
    semi join priceable using (occasion_id, component)
    inner join occasions using (occasion_id)
    left join rates using (financial_year, known_date, errors_through, demand_zone, component)
    group by occasion_id, run_rank, component, demand_zone
),

users as (
    select
        occasion_id,
        run_rank,
        component,
        divisor,
        list_extract({{ run_types() }}, run_rank) as run_type,
        {{ sum_of_all('scaled_charge') }} as scaled_charge,
        list({{ zone_charge_working() }} order by demand_zone) as parts
    from zones
    group by occasion_id, run_rank, component, divisor
),

charges as (
    select
        *,
        {{ round_div('scaled_charge', 'divisor') }}::decimal(18, 2) as charge_gbp,
        {{ rounded_sum_working("'Charge on runs up to ' || run_type", 'charge_gbp', 'CUSC 3.13.1') }} as charge_working
    from users
    where scaled_charge is not null
)

select
    occasions.financial_year,
    occasions.user_id,
    charges.component,
    charges.run_type,
    charges.charge_gbp,
    runs.day_count,
    charges.charge_gbp - lag(charges.charge_gbp) over earlier as movement_gbp,
    if(
        movement_gbp is null,
        charges.charge_working,
        {{ working(
            "'Moved by the ' || charges.run_type || ' run'", 'movement_gbp', 'GBP', operation='difference',
            parts=['charges.charge_working', 'lag(charges.charge_working) over earlier']
        ) }}
    ) as workings
from charges
inner join runs using (occasion_id, run_rank)
inner join occasions using (occasion_id)
window earlier as (partition by occasion_id, charges.component order by run_rank)
