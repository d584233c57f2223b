with invoices as (
    select * from {{ ref('int_forecast_occasions') }}
    where purpose = 'invoice'
),

company as (
    {{ with_company_forecasts('invoices') }}
),

units as (
    select
        occasion_id,
        max(received_date) filter (where is_held) as received_date,
        count(*) filter (where is_held) as unit_count,
        count(*) filter (where is_company_forecast) as company_unit_count
    from company
    where purpose = 'invoice'
    group by occasion_id
),

-- The user's forecasts keep their occasion_id, and the company's are priced under its negative.
both_sides as (
    select * from {{ ref('int_unit_forecasts') }}
    union all by name
    select * replace (-occasion_id as occasion_id) from company
),

forecasts as (
    select
        both_sides.*,
        {{ errors_through('both_sides') }} as errors_through
    from both_sides
    inner join units on abs(both_sides.occasion_id) = units.occasion_id
    where units.company_unit_count > 0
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
    invoices.financial_year,
    invoices.user_id,
    invoices.known_date as test_date,
    units.received_date,
    units.unit_count,
    units.company_unit_count,
    own.annual_gbp as user_gbp,
    theirs.annual_gbp as company_gbp
from invoices
inner join units on invoices.occasion_id = units.occasion_id
left join sides as own on invoices.occasion_id = own.occasion_id
left join sides as theirs on invoices.occasion_id = -theirs.occasion_id
where units.unit_count > 0
