with users as (
    select distinct
        components.financial_year,
        components.user_id,
        components.first_month,
        components.first_known,
        years.last_day
    from {{ ref('int_user_components') }} as components
    inner join {{ source('run', 'years') }} as years on components.financial_year = years.financial_year
),

months as (
    select
        financial_year,
        user_id,
        unnest(generate_series(first_month, last_day, interval 1 month))::date as month_start
    from users
),

occasions as (
    select
        months.financial_year,
        months.user_id,
        'invoice' as purpose,
        months.month_start + (context.billing_invoice_day - 1) as known_date
    from months
    cross join {{ source('run', 'context') }} as context
    union
    select
        financial_year,
        user_id,
        'review' as purpose,
        month_start as known_date
    from months
    union
    select
        financial_year,
        user_id,
        'review' as purpose,
        {{ as_of() }} as known_date
    from users
    where {{ as_of() }} between first_month and last_day
    union
    select
        financial_year,
        user_id,
        'leaving' as purpose,
        least(leavers.leaving_date, {{ as_of() }}) as known_date
    from users
    inner join ({{ leavers() }}) as leavers using (financial_year, user_id)
    where users.first_month <= {{ as_of() }}
    union
    select
        users.financial_year,
        users.user_id,
        'manifest_error' as purpose,
        greatest(tariffs.usable_from, users.first_known) as known_date
    from users
    inner join ({{ manifest_error_dates() }}) as tariffs on users.financial_year = tariffs.financial_year
),

-- The next invoices, as they look on the as-of date. Every forecast in hand counts by the third of them.
coming as (
    select
        months.financial_year,
        months.user_id,
        'coming' as purpose,
        context.as_of as known_date,
        months.month_start
    from months
    cross join {{ source('run', 'context') }} as context
    where months.month_start + (context.billing_invoice_day - 1) > context.as_of
    qualify row_number() over (partition by months.financial_year, months.user_id order by months.month_start) <= 3
),

dated as (
    select
        *,
        {{ month_start('known_date') }} as month_start
    from occasions
    where known_date <= {{ as_of() }}
    union all
    select * from coming
)

select
    *,
    row_number() over ()::integer as occasion_id
from dated
