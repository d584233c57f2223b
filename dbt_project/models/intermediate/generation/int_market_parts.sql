{% set exact = 'decimal(38, 15)' -%}

with occasions as (
    select * from {{ ref('int_occasions') }}
    semi join {{ ref('int_market_days') }} using (financial_year, purpose, known_date)
),

-- These have units, or a charge that has lapsed to zero.
accounted_for as (
    select occasion_id from {{ ref('int_capacities') }}
    union
    select occasion_id from {{ ref('int_actual_charges') }}
    where component in ('generation_wider', 'hh_demand')
),

-- A user with no occasion on a day has not got its data yet. With an occasion and no units it has nothing, unless its
-- units may only have lost their registration.
users as (
    select
        days.financial_year,
        days.purpose,
        days.known_date,
        users.user_id as holder,
        unnest(if(
            users.stream = 'demand',
            ['gross_triad_demand_kw', 'hh_triad_demand_kw', 'nhh_energy_kwh'],
            ['generator_charges_gbp', 'chargeable_capacity_kw']
        )) as total,
        case
            when accounted_for.occasion_id is not null then 0
            when days.has_unregistered_units or days.has_unheld_stations then null
            when occasions.occasion_id is not null then 0
        end::{{ exact }} as dividend,
        1 as divisor
    from {{ ref('int_market_days') }} as days
    inner join {{ ref('int_statement_dates') }} as users using (financial_year)
    left join occasions using (financial_year, purpose, known_date, user_id, stream)
    left join accounted_for on occasions.occasion_id = accounted_for.occasion_id
),

-- Each kW figure is the sum over the three legs.
demand as (
    select
        occasion_id,
        unnest(['hh_triad_demand_kw', 'gross_triad_demand_kw', 'nhh_energy_kwh']) as total,
        unnest([
            hh_kw_sum::{{ exact }},
            (hh_kw_sum + nhh_kw_sum)::{{ exact }},
            if(is_whole_year or kind <> 'supplier', nhh_kwh, null)::{{ exact }}
        ]) as dividend,
        unnest([3, 3, 1]) as divisor
    from {{ ref('int_capacities') }}
    semi join occasions using (occasion_id)
),

wider_charges as (
    select
        occasion_id,
        'generator_charges_gbp' as total,
        annual_gbp::{{ exact }} as dividend,
        1 as divisor
    from {{ ref('int_actual_charges') }}
    where component = 'generation_wider'
),

capacities_and_local_charges as (
    select
        occasion_id,
        if(component = 'generation_wider', 'chargeable_capacity_kw', 'generator_charges_gbp') as total,
        (kw_sum * days_held::integer * if(component = 'generation_wider', 1, in_limit_gbp_per_kw))::{{ exact }}
            as dividend,
        3 * days_in_all as divisor
    from {{ ref('int_station_actuals') }}
    where component = 'generation_wider' or in_limit_gbp_per_kw <> 0
),

-- Every lead party's occasion has the station's whole output. An estimate carries the mean day on to the year's end.
outputs as (
    select
        occasions.financial_year,
        occasions.purpose,
        occasions.known_date,
        days.station_id as holder,
        'output_mwh' as total,
        if(
            count(days.output_mwh) = count(*) or occasions.purpose = 'latest', sum(days.output_mwh) * count(*), null
        )::{{ exact }} as dividend,
        count(days.output_mwh) as divisor
    from {{ ref('int_station_days') }} as days
    inner join occasions on days.occasion_id = occasions.occasion_id
    where occasions.stream = 'demand'
    group by occasions.financial_year, occasions.purpose, occasions.known_date, days.station_id, occasions.user_id
    qualify 1 = row_number() over (
        partition by occasions.financial_year, occasions.purpose, occasions.known_date, days.station_id
        order by occasions.user_id
    )
),

of_users as (
    select * from demand
    union all by name
    select * from wider_charges
    union all by name
    select * from capacities_and_local_charges
)

select * from users
union all by name
select * from outputs
union all by name
select
    occasions.financial_year,
    occasions.purpose,
    occasions.known_date,
    occasions.user_id as holder,
    of_users.* exclude (occasion_id)
from of_users
inner join occasions on of_users.occasion_id = occasions.occasion_id
