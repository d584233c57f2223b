with lines as (
    select
        lines.financial_year,
        lines.user_id,
        lines.component,
        lines.month,
        lines.document_date as statement_date,
        lines.due_date as last_excluded,
        lines.data_date,
        lines.last_file,
        lines.annual_gbp,
        lines.actual_gbp,
        lines.amount_gbp as difference_gbp,
        lines.interest_gbp,
        lines.document_number,
        0 as turn,
        lines.kind = 'final_statement' as is_final,
        coalesce(lines.interest_from, {{ due_date('lines.month_start', 'context') }}) as first_day
    from {{ ref('stg_issued_lines') }} as lines
    cross join {{ source('run', 'context') }} as context
    where lines.is_statement
    union all by name
    select
        * exclude (stage, due_date, known_date, notional_gbp, interest_from, is_issued, workings),
        due_date as last_excluded,
        stage = 'final' as is_final,
        interest_from as first_day
    from {{ ref('int_statement_months') }}
    where is_issued
),

-- The as-of date catches a rate that has no date of its own, such as one that was missing or has been withdrawn.
check_dates as (
    select known_from as known_date from {{ source('store', 'base_rates') }}
    where known_from > effective_from and known_from <= {{ as_of() }}
    union
    select {{ as_of() }} as known_date
),

checked as (
    select
        lines.*,
        check_dates.known_date
    from lines
    inner join {{ ref('int_user_components') }} as charged using (financial_year, user_id, component)
    inner join check_dates on greatest(lines.statement_date, charged.last_issued) <= check_dates.known_date
),

bearing as (
    select * from checked
    where difference_gbp <> 0
),

factors as (
    {{ interest_factors('bearing') }}
),

reckoned as (
    select
        checked.*,
        factors.pct_days,
        factors.divisor,
        factors.workings as factor,
        {{ interest_on_difference() }} as right_gbp
    from checked
    left join factors using (financial_year, statement_date, first_day, last_excluded, known_date)
),

-- A month's statements, as they should be on the rates known at each date. It waits if one of those is missing.
months as (
    select
        financial_year,
        user_id,
        component,
        month,
        known_date,
        max(turn) as turn,
        {% for column in ['data_date', 'last_file', 'annual_gbp', 'actual_gbp'] -%}
            arg_max({{ column }}, (turn, document_number)) as {{ column }},
        {% endfor -%}
        sum(right_gbp) as right_gbp,
        sum(interest_gbp) as stated_gbp,
        list(
            {{ interest_working("'Statement of ' || statement_date", 'right_gbp', 'factor') }}
            order by turn, document_number
        ) filter (where difference_gbp <> 0) as parts
    from reckoned
    group by financial_year, user_id, component, month, known_date
    window statement as (partition by financial_year, user_id, component, known_date)
    qualify
        bool_and(count(right_gbp) = count(*)) over statement
        and (
            not bool_or(bool_or(is_final)) over statement
            or (select context.billing_restate_after_final from {{ source('run', 'context') }} as context)
        )
),

moved as (
    select
        *,
        stated_gbp + lag(right_gbp - stated_gbp, 1, 0) over (
            partition by financial_year, user_id, component, month order by known_date
        ) as charged_gbp
    from months
)

select
    financial_year,
    moved.user_id,
    moved.component,
    moved.month,
    'restatement' as stage,
    moved.turn,
    moved.known_date as statement_date,
    moved.data_date,
    moved.last_file,
    moved.annual_gbp,
    moved.actual_gbp,
    moved.actual_gbp as notional_gbp,
    0::decimal(18, 2) as difference_gbp,
    moved.known_date + years.statement_payment_days as due_date,
    (moved.right_gbp - moved.charged_gbp)::decimal(18, 2) as interest_gbp,
    {{ restated_interest_working() }} as workings
from moved
inner join {{ source('run', 'years') }} as years using (financial_year)
qualify bool_or(right_gbp <> charged_gbp) over (partition by financial_year, user_id, component, known_date)
