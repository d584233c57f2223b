{% set line = 'site_id, month_start, user_id, component' %}

with issued as (
    select
        financial_year,
        item as site_id,
        strptime(month, '%Y-%m')::date as month_start,
        user_id,
        component,
        sum(amount_gbp) as issued_gbp
    from {{ source('issued', 'ledger') }}
    where
        kind in ('duos_bill', 'duos_restatement')
        and financial_year in (select years.financial_year from {{ source('run', 'years') }} as years)
    group by all
),

last_documents as (
    select * from {{ source('issued', 'last_documents') }}
    where charge = 'duos'
),

known_lines as (
    select
        financial_year,
        {{ line }},
        issued.issued_gbp,
        last_documents.last_issued
    from (select distinct financial_year, {{ line }} from {{ ref('int_duos_amounts') }})
    full join issued using (financial_year, {{ line }})
    left join last_documents using (financial_year, user_id)
    where last_day(month_start) < {{ as_of() }} and coalesce(last_documents.last_issued <= {{ as_of() }}, true)
),

-- A line that an occasion no longer has is zero. One that it cannot price is left as it was.
positions as (
    select
        known_lines.*,
        amounts.occasion_id,
        coalesce(amounts.amount_gbp, 0) as amount_gbp,
        greatest(coalesce(occasions.known_date, {{ as_of() }}), known_lines.last_issued) as known_date
    from known_lines
    left join {{ ref('int_duos_occasions') }} as occasions using (site_id, month_start)
    left join {{ ref('int_duos_amounts') }} as amounts using (occasion_id, {{ line }})
    where
        (amounts.occasion_id is null or amounts.amount_gbp is not null)
        and not exists (
            select 1 from {{ ref('int_duos_parts') }} as parts
            where parts.occasion_id = occasions.occasion_id and not parts.is_priced
        )
    qualify
        occasions.known_date is null
        or occasions.known_date > known_lines.last_issued
        or known_lines.last_issued is null
        or occasions.known_date = max(if(occasions.known_date <= known_lines.last_issued, occasions.known_date, null))
            over (partition by {{ line }})
),

-- Where the past itself has changed, as when a file is withdrawn, the difference is known from the as-of date.
dated as (
    select
        *,
        if(
            bool_or(known_date = last_issued and amount_gbp <> issued_gbp) over (partition by site_id, month_start),
            {{ as_of() }},
            known_date
        ) as document_date
    from positions
),

standing as (
    select * from dated
    qualify row_number() over (partition by {{ line }}, document_date order by known_date desc) = 1
),

changes as (
    select
        *,
        coalesce(lag(amount_gbp) over in_turn, issued_gbp, 0) as before_gbp,
        issued_gbp is not null or count(occasion_id) over (in_turn rows between unbounded preceding and 1 preceding) > 0
            as was_billed
    from standing
    window in_turn as (partition by {{ line }} order by document_date)
    qualify amount_gbp <> before_gbp
),

documents as (
    select
        *,
        bool_or(was_billed) over (partition by site_id, month_start, user_id, document_date) as is_restatement
    from changes
)

select
    documents.document_date,
    documents.document_date + context.duos_payment_days as due_date,
    if(documents.is_restatement, 'duos_restatement', 'duos_bill') as kind,
    documents.financial_year,
    documents.user_id,
    documents.component,
    strftime(documents.month_start, '%Y-%m') as month,  -- noqa: RF04
    documents.amount_gbp - documents.before_gbp as amount_gbp,
    0 as interest_gbp,
    documents.site_id as item,
    'DUOS-' || strftime(documents.month_start, '%Y-%m') || if(documents.is_restatement, '-R', '') as reference,
    documents.amount_gbp as actual_gbp,
    documents.document_date as data_date,
    if(
        documents.before_gbp = 0,
        amounts.workings,
        {{ duos_restatement_working('documents', 'amounts.workings') }}::varchar
    ) as workings
from documents
left join {{ ref('int_duos_amounts') }} as amounts using (occasion_id, user_id, component)
cross join {{ source('run', 'context') }} as context
