with charged as (
    select
        financial_year,
        user_id,
        component,
        strptime(month, '%Y-%m')::date as month_start,
        sum(amount_gbp) as charged_gbp
    from (
        select financial_year, user_id, component, month, amount_gbp from {{ ref('stg_issued_lines') }}
        union all
        select financial_year, user_id, component, month, amount_gbp from {{ ref('invoice_lines') }}
    )
    group by all
),

-- The actual is spread as a perfect forecast would have been billed, so that one bears no interest.
schedule as (
    select
        statements.*,
        months.month_start::date as month_start,
        {{ months_left('months.month_start') }} as months_left,
        min(statements.first_month) over (
            partition by statements.financial_year, statements.user_id, statements.component order by statements.turn
        ) as first_stated,
        if(months.month_start < statements.first_month, 0, null) as issued_gbp
    from {{ ref('int_statements') }} as statements
    inner join {{ source('run', 'years') }} as years on statements.financial_year = years.financial_year
    cross join unnest(generate_series(years.first_day, years.last_day, interval 1 month)) as months (month_start)
),

spread as (
    {{ instalments('schedule') }}
),

compared as (
    select
        schedule.*,
        spread.billed_before_gbp,
        spread.amount_gbp as actual_gbp,
        coalesce(
            lag(spread.amount_gbp) over (
                partition by financial_year, user_id, component, month_start order by schedule.turn
            ),
            charged.charged_gbp,
            0
        ) as notional_gbp,
        actual_gbp - notional_gbp as difference_gbp
    from schedule
    inner join spread using (schedule_id, months_left)
    left join charged using (financial_year, user_id, component, month_start)
    where month_start >= schedule.first_stated or charged.charged_gbp is not null
),

with_interest as (
    select
        compared.*,
        factors.first_day as interest_from,
        factors.divisor,
        factors.pct_days,
        factors.working_id as factor_id,
        strftime(compared.month_start, '%Y-%m') as month,
        {{ interest_on_difference() }} as interest_gbp
    from compared
    left join {{ ref('int_interest_factors') }} as factors using (financial_year, statement_date, month_start)
)

select
    financial_year,
    user_id,
    component,
    month,
    stage,
    turn,
    statement_date,
    due_date,
    known_date,
    data_date,
    last_file,
    annual_gbp,
    actual_gbp,
    notional_gbp,
    difference_gbp,
    interest_gbp,
    interest_from,
    -- A statement without its interest is not issued, and nor is any that follows it.
    bool_and(interest_gbp is not null) over (partition by financial_year, user_id, stream order by statement_date)
        as is_issued,
    {{ statement_month_working() }} as workings
from with_interest
