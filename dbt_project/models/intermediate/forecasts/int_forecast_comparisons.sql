-- On 10 March the test is of the units for which the user has sent the coming year's forecast (UoSCM-M-12).
with march_units as (
    select
        *,
        year_start as known_date -- the day on which the year's terms for stations are taken
    from {{ ref('int_company_units') }}
    where forecast_date < year_start
),

before_the_year as (
    select
        (select coalesce(max(occasions.occasion_id), 0) from {{ ref('int_forecast_occasions') }} as occasions)
        + dense_rank() over (order by units.financial_year, units.user_id)::integer as occasion_id,
        units.financial_year,
        units.user_id,
        units.forecast_date as known_date,
        units.bm_unit_id,
        units.demand_zone,
        true as is_held,
        years.is_demand_net,
        context.billing_hold_export_credit as holds_export_credit,
        {{ pays_generation('units', 'units') }} as pays_generation,
        forecasts.received_date,
        forecasts.hh_demand_kw,
        forecasts.embedded_export_kw,
        forecasts.nhh_energy_kwh * (units.kind = 'supplier')::integer as nhh_energy_kwh
    from march_units as units
    inner join {{ ref('int_user_forecasts') }} as forecasts
        on
            units.financial_year = forecasts.forecast_year and units.user_id = forecasts.user_id
            and units.bm_unit_id = forecasts.bm_unit_id and units.forecast_date >= forecasts.received_date
            and {{ known_on('forecasts', 'units.forecast_date') }}
    inner join {{ source('run', 'years') }} as years on units.financial_year = years.financial_year
    cross join {{ source('run', 'context') }} as context
    where years.has_demand_rules
    qualify row_number() over (partition by units.forecast_id order by forecasts.received_date desc) = 1
),

users_side as materialized (
    select * from {{ ref('int_unit_forecasts') }}
    where purpose = 'invoice'
    union all by name
    select * from before_the_year
),

company_side as (
    {{ with_company_forecasts('users_side', 'users_side') }}
),

-- A user that has given up all its units has nothing left to test.
tests as (
    select
        company_side.occasion_id,
        company_side.financial_year,
        company_side.user_id,
        company_side.known_date as test_date,
        years.first_day as year_start,
        max(company_side.received_date) as received_date,
        count(*) as unit_count,
        count(*) filter (where company_side.is_company_forecast) as company_unit_count
    from company_side
    inner join {{ source('run', 'years') }} as years on company_side.financial_year = years.financial_year
    anti join {{ ref('int_company_units') }} as units
        on
            company_side.financial_year = units.financial_year and company_side.known_date = units.forecast_date
            and company_side.user_id = units.user_id and company_side.bm_unit_id = units.bm_unit_id
            and units.is_given_up
    where company_side.is_held
    group by all
),

-- The user's forecasts keep their occasion_id, and the company's are priced under its negative.
both_sides as (
    select * from users_side
    union all by name
    select * replace (-occasion_id as occasion_id) from company_side
),

-- The test before the year is on the tariffs with which the year begins.
forecasts as (
    select
        both_sides.* replace (greatest(both_sides.known_date, tests.year_start) as known_date),
        {{ errors_through('both_sides') }} as errors_through
    from both_sides
    inner join tests on abs(both_sides.occasion_id) = tests.occasion_id
    where tests.company_unit_count > 0
),

priced as (
    {{ price_forecasts('forecasts') }}
),

sides as (
    select
        occasion_id,
        map(list(component), list(annual_gbp)) as annual_gbp
    from priced
    group by occasion_id
)

select
    tests.* exclude (occasion_id, year_start),
    own.annual_gbp as user_gbp,
    theirs.annual_gbp as company_gbp
from tests
left join sides as own on tests.occasion_id = own.occasion_id
left join sides as theirs on tests.occasion_id = -theirs.occasion_id
where tests.test_date >= tests.year_start or tests.company_unit_count > 0
