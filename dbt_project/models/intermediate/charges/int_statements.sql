with issued as (
    select
        financial_year,
        user_id,
        component,
        bool_or(is_statement) as has_statement,
        bool_or(kind = 'final_statement') as has_final,
        sum(amount_gbp) as issued_gbp
    from {{ ref('stg_issued_lines') }}
    group by financial_year, user_id, component
),

first_months as (
    select
        occasions.occasion_id,
        {{ month_start('min(units.first_day)') }} as first_month
    from {{ ref('int_occasions') }} as occasions
    inner join {{ ref('int_registrations') }} as units using (financial_year, user_id)
    where {{ known_on('units', 'occasions.known_date') }}
    group by occasions.occasion_id
),

-- Each component is reconciled on the first occasion that it can be, so one missing tariff holds up no other.
candidates as (
    select
        actuals.* exclude (workings, zones_without_tariff, bands_without_tariff),
        coalesce(first_months.first_month, charged.first_month) as first_month,
        greatest(actuals.known_date, charged.last_issued) as statement_date,
        coalesce(if(actuals.data_stage = 'final', issued.has_final, issued.has_statement), false) as is_stage_issued,
        row_number() over (
            partition by financial_year, user_id, component, actuals.data_stage
            order by actuals.known_date asc, actuals.purpose desc
        ) = 1 and not is_stage_issued as opens_stage,
        row_number() over in_turn as turn,
        coalesce(lag(actuals.annual_gbp) over in_turn, issued.issued_gbp) as annual_before_gbp
    from {{ ref('int_actual_charges') }} as actuals
    inner join {{ ref('int_user_components') }} as charged using (financial_year, user_id, component)
    left join first_months using (occasion_id)
    left join issued using (financial_year, user_id, component)
    where
        actuals.annual_gbp is not null
        and (actuals.purpose = 'check' or (actuals.purpose = 'statement' and not is_stage_issued))
        and (actuals.data_stage = 'final' or issued.has_final is not true)
    window in_turn as (
        partition by financial_year, user_id, component
        order by actuals.data_stage desc, actuals.known_date asc, actuals.purpose desc
    )
)

select
    candidates.* exclude (is_stage_issued, opens_stage, annual_before_gbp),
    row_number() over () as schedule_id,
    case
        when not candidates.opens_stage then 'restatement'
        when candidates.stream = 'generation' then 'generation'
        else candidates.data_stage
    end as stage,
    candidates.statement_date + years.statement_payment_days as due_date
from candidates
inner join {{ source('run', 'years') }} as years on candidates.financial_year = years.financial_year
cross join {{ source('run', 'context') }} as context
where
    candidates.statement_date <= context.as_of
    and (
        candidates.opens_stage
        or (
            candidates.annual_gbp <> candidates.annual_before_gbp
            and (candidates.data_stage = 'initial' or context.billing_restate_after_final)
        )
    )
