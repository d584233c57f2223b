with generation as (
    {{ total_stations(ref('int_station_actuals'), "'Annual actual charge'", 'CUSC 3.13.2') }}
),

-- A user whose stations turn out to be others' owes nothing on them. That is not so if one has no user at all.
no_stations as (
    select
        occasions.occasion_id,
        charged.component,
        0::decimal(18, 2) as annual_gbp,
        {{ working(
            "'Annual actual charge'", 'annual_gbp', 'GBP', 'CUSC 3.13.2',
            formula="'the user is not the lead party of any power station'"
        ) }} as workings
    from {{ ref('int_occasions') }} as occasions
    inner join {{ ref('int_user_components') }} as charged using (financial_year, user_id, stream)
    anti join generation on occasions.occasion_id = generation.occasion_id
    where
        stream = 'generation'
        and financial_year in ({{ years_of_owned_stations() }})
),

actuals as (
    select * from {{ ref('int_demand_actuals') }}
    union all by name
    select * from generation
    union all by name
    select * from no_stations
    union all by name
    select
        occasions.occasion_id,
        lapsed.component,
        lapsed.annual_gbp,
        lapsed.workings
    from {{ ref('int_occasions') }} as occasions
    inner join {{ ref('int_lapsed_components') }} as lapsed using (financial_year, user_id, stream)
    anti join {{ ref('int_demand_actuals') }} as priced
        on occasions.occasion_id = priced.occasion_id and lapsed.component = priced.component
    where lapsed.component in ('residual', 'unmetered')
)

select
    occasions.*,
    actuals.* exclude (occasion_id),
    md5(actuals.workings) as working_id
from actuals
inner join {{ ref('int_occasions') }} as occasions on actuals.occasion_id = occasions.occasion_id
