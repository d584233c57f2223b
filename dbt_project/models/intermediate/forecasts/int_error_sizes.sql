with tests as (
    select * from {{ ref('int_forecast_occasions') }}
    where purpose = 'manifest_error'
),

both_ways as (
    select
        financial_year,
        known_date,
        unnest([known_date, date '0001-01-01']) as errors_through
    from tests
),

rates as (
    {{ demand_rates('both_ways') }}
),

errors as (
    select
        financial_year,
        known_date,
        demand_zone,
        component,
        list_max(
            list_transform(range(1, 13), lambda place: abs(corrected.rates[place] - published.rates[place]))
        ) as rate_error
    from rates as corrected
    inner join rates as published using (financial_year, known_date, demand_zone, component)
    where corrected.errors_through > published.errors_through
),

paired_tests as (
    select
        * replace (occasion_id * direction.sign as occasion_id),
        if(direction.sign = 1, known_date, date '0001-01-01') as errors_through
    from tests
    cross join unnest([1, -1]) as direction (sign)
),

user_errors as (
    select
        tests.occasion_id,
        errors.rate_error
    from tests
    inner join {{ ref('int_registrations') }} as units
        on
            tests.financial_year = units.financial_year and tests.user_id = units.user_id
            and {{ known_on('units', 'tests.known_date') }}
    inner join errors
        on
            tests.financial_year = errors.financial_year and tests.known_date = errors.known_date
            and units.demand_zone = errors.demand_zone
    where errors.component = 'hh_demand' or (errors.component = 'embedded_export' and not units.is_station)
    union all
    select
        occasion_id,
        rate_error
    from ({{ held_stations('paired_tests') }})
),

in_tariffs as (
    select
        occasion_id,
        {{ round_div('max(rate_error)', 1, 9) }} as tariff_error_gbp_per_kw
    from user_errors
    group by occasion_id
),

forecasts as (
    select
        * replace (occasion_id * direction.sign as occasion_id),
        if(direction.sign = 1, known_date, date '0001-01-01') as errors_through
    from {{ ref('int_unit_forecasts') }}
    cross join unnest([1, -1]) as direction (sign)
    where purpose = 'manifest_error'
),

priced as (
    select * from ({{ price_forecasts('forecasts') }})
    union all by name
    select * from ({{ price_stations('paired_tests') }})
    union all by name
    select * from ({{ price_residual('paired_tests', 'forecast') }})
),

-- The same forecasts are priced with the corrections, and under the negated occasion_id without them.
in_charges as (
    select
        corrected.occasion_id,
        sum(corrected.annual_gbp - published.annual_gbp) as annual_error_gbp
    from priced as corrected
    inner join priced as published
        on corrected.occasion_id = -published.occasion_id and corrected.component = published.component
    where corrected.occasion_id > 0
    group by corrected.occasion_id
)

select
    tests.financial_year,
    tests.user_id,
    tests.known_date as identified_date,
    in_tariffs.tariff_error_gbp_per_kw,
    in_charges.annual_error_gbp
from tests
left join in_tariffs on tests.occasion_id = in_tariffs.occasion_id
left join in_charges on tests.occasion_id = in_charges.occasion_id
