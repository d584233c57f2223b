with generation as (
    {{ total_stations(ref('int_station_actuals'), "'Annual actual charge'", 'CUSC 3.13.2') }}
),

priced as (
    select * from {{ ref('int_demand_actuals') }}
    union all by name
    select * from generation
),

actuals as (
    select * from priced
    union all by name
    select
        occasions.occasion_id,
        lapsed.component,
        lapsed.annual_gbp,
        lapsed.workings
    from {{ ref('int_occasions') }} as occasions
    inner join {{ ref('int_lapsed_components') }} as lapsed using (financial_year, user_id, stream)
    anti join priced on occasions.occasion_id = priced.occasion_id and lapsed.component = priced.component
    where lapsed.is_actual_zero or occasions.known_date >= lapsed.corrected_on
)

select
    occasions.*,
    actuals.* exclude (occasion_id),
    md5(actuals.workings) as working_id
from actuals
inner join {{ ref('int_occasions') }} as occasions on actuals.occasion_id = occasions.occasion_id
