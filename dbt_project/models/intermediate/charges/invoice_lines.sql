with issued as (
    select
        financial_year,
        user_id,
        component,
        -- A statement closes every month of the year.
        max(if(is_statement, {{ never() }}, month_start)) as closed_through,
        min(month_start) as first_month
    from {{ ref('stg_issued_lines') }}
    group by financial_year, user_id, component
),

months as (
    select
        components.*,
        issued.closed_through,
        years.last_day,
        row_number() over () as schedule_id,
        least(components.first_month, issued.first_month) as first_billed
    from {{ ref('int_user_components') }} as components
    inner join {{ source('run', 'years') }} as years using (financial_year)
    left join issued using (financial_year, user_id, component)
),

calendar as (
    select
        *,
        unnest(generate_series(first_billed, last_day, interval 1 month))::date as month_start
    from months
),

schedule as (
    select
        calendar.*,
        forecast.known_date as invoice_date,
        forecast.working_id,
        invoiced.amount_gbp as issued_gbp,
        {{ months_left('month_start') }} as months_left,
        if(month_start <= calendar.closed_through, null, forecast.annual_gbp) as annual_gbp
    from calendar
    left join (select * from {{ ref('int_forecast_charges') }} where purpose = 'invoice') as forecast
        using (financial_year, user_id, component, month_start)
    left join (select * from {{ ref('stg_issued_lines') }} where not is_statement) as invoiced
        using (financial_year, user_id, component, month_start)
),

amounts as (
    {{ instalments('schedule') }}
),

due as (
    select
        schedule.*,
        amounts.billed_before_gbp,
        amounts.amount_gbp,
        greatest(schedule.invoice_date, schedule.last_issued) as document_date,
        {{ due_date('schedule.month_start', 'context') }} - schedule.invoice_date as days_to_pay
    from schedule
    inner join amounts using (schedule_id, months_left)
    cross join {{ source('run', 'context') }} as context
    where schedule.annual_gbp is not null
)

select
    document_date,
    'monthly_invoice' as kind,
    financial_year,
    user_id,
    component,
    amount_gbp,
    0 as interest_gbp,
    annual_gbp,
    document_date + days_to_pay::integer as due_date,
    strftime(month_start, '%Y-%m') as month,
    'INV-' || strftime(month_start, '%Y-%m') as reference,
    {{ instalment_working("'Instalment for ' || strftime(month_start, '%Y-%m')", 'amount_gbp', "'Billed so far'") }}
        as workings
from due
where document_date <= {{ as_of() }}
