with reconciled as (
    select
        financial_year,
        user_id,
        component,
        bool_or(stage = 'final') over (partition by financial_year, user_id, component) as has_final,
        max(statement_date) as statement_date,
        sum(actual_gbp) as issued_gbp
    from {{ ref('reconciliations') }}
    group by financial_year, user_id, component, stage, statement_number
    qualify statement_number = max(statement_number) over (partition by financial_year, user_id, component)
),

tested as (
    select
        financial_year,
        user_id,
        max(identified_date) as last_identified
    from {{ ref('manifest_errors') }}
    group by financial_year, user_id
),

compared as (
    select
        reconciled.*,
        latest.stream,
        latest.working_id,
        latest.annual_gbp as latest_gbp,
        latest.annual_gbp - reconciled.issued_gbp as difference_gbp,
        coalesce(tested.last_identified > {{ errors_through('latest') }}, false) as has_unreconciled_error
    from reconciled
    inner join {{ ref('int_actual_charges') }} as latest using (financial_year, user_id, component)
    left join tested using (financial_year, user_id)
    where latest.purpose = 'latest' and latest.annual_gbp <> reconciled.issued_gbp
),

reasoned as (
    select
        compared.*,
        concat_ws(
            '; or ',
            if(
                compared.has_unreconciled_error,
                'a manifest error was not material, or not identified in the year (14.17.34-35)',
                null
            ),
            case
                when compared.statement_date > context.as_of then 'the last statement is dated after the as-of date'
                when compared.stream = 'generation'
                    then 'later runs do not reopen a generation statement, but for disputes'
                when not compared.has_final then 'later runs wait for the final reconciliation'
                when not context.billing_restate_after_final
                    then 'the final statement is full and final (3.13.7(c)), as billing.restate_after_final is false'
                when not compared.has_unreconciled_error then 'RF data is no longer complete'
            end
        ) as reason
    from compared
    cross join {{ source('run', 'context') }} as context
)

select
    financial_year,
    user_id,
    component,
    latest_gbp,
    issued_gbp,
    difference_gbp,
    reason,
    {{ working(
        "'Held back'", 'difference_gbp', 'GBP', operation='difference', formula='reason',
        parts=[shared_working('working_id'), working("'Issued, before interest'", 'issued_gbp', 'GBP')]
    ) }} as workings
from reasoned
