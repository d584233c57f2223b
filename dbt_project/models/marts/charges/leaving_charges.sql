with balances as (
    select
        financial_year,
        user_id,
        component,
        leavers.leaving_date,
        annual.annual_gbp,
        annual.working_id,
        coalesce(
            sum(months.amount_gbp) filter (
                where strptime(months.month, '%Y-%m')::date + (context.billing_invoice_day - 1) <= annual.known_date
            ),
            0
        ) as invoiced_gbp
    from {{ ref('int_forecast_charges') }} as annual
    inner join ({{ leavers() }}) as leavers using (financial_year, user_id)
    left join {{ ref('monthly_charges') }} as months using (financial_year, user_id, component)
    cross join {{ source('run', 'context') }} as context
    where annual.purpose = 'leaving' and annual.annual_gbp is not null
    group by financial_year, user_id, component, leavers.leaving_date, annual.annual_gbp, annual.working_id
)

select
    * exclude (working_id),
    annual_gbp - invoiced_gbp as balance_gbp,
    {{ working(
        "'Payable before leaving on ' || leaving_date", 'balance_gbp', 'GBP', 'CUSC 3.8.3(c)', 'difference',
        parts=[shared_working('working_id'), working("'Invoiced by then'", 'invoiced_gbp', 'GBP')]
    ) }} as workings
from balances
