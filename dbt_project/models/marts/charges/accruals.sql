with first_units as (
    select
        financial_year,
        user_id,
        {{ month_start('min(first_day)') }} as first_month
    from {{ ref('int_registrations') }}
    where is_current
    group by financial_year, user_id
),

-- The statement is expected on 30 June or, if it is overdue, at once.
estimates as (
    select
        estimates.* replace (coalesce(first_units.first_month, estimates.first_month) as first_month),
        years.first_day as year_start,
        years.last_day as year_end,
        row_number() over () as schedule_id,
        greatest(make_date(year(years.last_day), 6, 30), estimates.known_date) as statement_date,
        statement_date + years.statement_payment_days as last_excluded
    from {{ ref('int_accrual_estimates') }} as estimates
    inner join {{ source('run', 'years') }} as years using (financial_year)
    left join first_units using (financial_year, user_id)
),

calendar as (
    select
        * exclude (estimate_working, earned_working, rests_on),
        unnest(generate_series(year_start, year_end, interval 1 month))::date as month_start
    from estimates
),

coming as (
    select * from {{ ref('int_forecast_charges') }}
    where purpose = 'coming'
),

months as (
    select
        calendar.*,
        billed.amount_gbp as billed_gbp,
        coming.annual_gbp as coming_gbp,
        coming.working_id as coming_id,
        coming.working_id is not null as is_coming,
        {{ months_left('calendar.month_start') }} as months_left,
        {{ due_date('calendar.month_start', 'context') }} as first_day
    from calendar
    cross join {{ source('run', 'context') }} as context
    left join {{ ref('monthly_charges') }} as billed
        on
            calendar.financial_year = billed.financial_year and calendar.user_id = billed.user_id
            and calendar.component = billed.component and strftime(calendar.month_start, '%Y-%m') = billed.month
    asof left join coming
        on
            calendar.financial_year = coming.financial_year and calendar.user_id = coming.user_id
            and calendar.component = coming.component and calendar.month_start >= coming.month_start
),

-- The estimate is spread as a statement spreads the actual. The year's invoices go under the negative schedule_id.
schedule as (
    select
        schedule_id,
        months_left,
        estimate_gbp as annual_gbp,
        if(month_start < first_month, 0, null) as issued_gbp
    from months
    union all
    select
        -schedule_id as schedule_id,
        months_left,
        coming_gbp as annual_gbp,
        billed_gbp as issued_gbp
    from months
),

spread as materialized (
    {{ instalments('schedule') }}
),

factors as (
    {{ interest_factors('months') }}
),

compared as (
    select
        months.*,
        factors.pct_days,
        factors.divisor,
        factors.workings as factor,
        if(months.estimate_gbp is null, null, shares.amount_gbp) as share_gbp,
        -- With no forecast nothing is billed. With no tariff, what will be is not known.
        coalesce(invoices.amount_gbp, if(months.is_coming, null, 0)) as charged_gbp,
        share_gbp - charged_gbp as difference_gbp,
        day(last_day(months.month_start)) as days_in_month,
        least(greatest(months.known_date - months.month_start + 1, 0), days_in_month)::integer as days_gone,
        {{ interest_on_difference() }} as interest_gbp
    from months
    inner join spread as shares on months.schedule_id = shares.schedule_id and months.months_left = shares.months_left
    inner join spread as invoices
        on months.schedule_id = -invoices.schedule_id and months.months_left = invoices.months_left
    left join factors using (financial_year, statement_date, first_day, last_excluded, known_date)
),

totals as (
    select
        schedule_id,
        count(billed_gbp) as invoices,
        count(*) filter (where is_coming and billed_gbp is null) as invoices_left,
        arg_max(coming_id, month_start) as coming_id,
        coalesce(sum(billed_gbp), 0) as billed_gbp,
        {{ sum_of_all('charged_gbp') }} as year_billed_gbp,
        {{ sum_of_all(round_div('share_gbp * days_gone', 'days_in_month')) }} as spread_to_date_gbp,
        {{ sum_of_all('interest_gbp') }} as interest_gbp,
        list({{ expected_interest_working() }} order by month_start) filter (where difference_gbp <> 0)
            as interest_parts
    from compared
    group by schedule_id
),

figures as (
    select
        estimates.* exclude (earned_gbp),
        totals.* exclude (schedule_id),
        if(estimates.is_earned_by_day, estimates.earned_gbp, totals.spread_to_date_gbp) as earned_gbp,
        totals.year_billed_gbp - totals.billed_gbp as to_bill_gbp,
        estimates.estimate_gbp - totals.year_billed_gbp as reconciliation_gbp
    from estimates
    inner join totals on estimates.schedule_id = totals.schedule_id
)

select
    financial_year,
    user_id,
    component,
    billed_gbp,
    earned_gbp,
    earned_gbp - billed_gbp as accrual_gbp,
    to_bill_gbp,
    estimate_gbp,
    reconciliation_gbp,
    interest_gbp,
    statement_date,
    if(estimate_gbp is null and basis <> 'own_forecast', 'none', basis) as basis,
    rests_on,
    {{ accrual_working() }} as workings
from figures
