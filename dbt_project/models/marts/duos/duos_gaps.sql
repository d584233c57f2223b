with parts as (
    select
        parts.*,
        metered.* exclude (part_id),
        max(metered.held) over (partition by parts.occasion_id) > 0 as has_readings,
        bool_or(parts.reactive_p_per_kvarh <> 0 or parts.exceeded_capacity_p_per_kva_day <> 0)
            over (partition by parts.span_id) as needs_reactive
    from {{ ref('int_duos_parts') }} as parts
    inner join {{ ref('int_duos_usage') }} as metered on parts.part_id = metered.part_id
    inner join {{ ref('int_duos_occasions') }} as occasions on parts.occasion_id = occasions.occasion_id
    where occasions.is_latest
),

-- One supplier's days can hold up another's, as a site's month has one peak and is priced as a whole.
suppliers as (
    select
        parts.financial_year,
        parts.user_id,
        parts.month_start,
        parts.site_id,
        parts.occasion_id,
        bool_and(parts.is_priced) as is_priced,
        bool_or(
            parts.tariff is null or not metered.is_complete or metered.reactive_held = 'some'
            or (metered.reactive_held = 'none' and context.duos_without_reactive = 'gap')
            or (parts.capacity_kva is null and parts.exceeded_capacity_p_per_kva_day <> 0)
        ) is true as is_short
    from {{ ref('int_duos_parts') }} as parts
    left join {{ ref('int_duos_usage') }} as metered on parts.part_id = metered.part_id
    inner join {{ ref('int_duos_occasions') }} as occasions on parts.occasion_id = occasions.occasion_id
    cross join {{ source('run', 'context') }} as context
    where occasions.is_latest
    group by parts.financial_year, parts.user_id, parts.month_start, parts.site_id, parts.occasion_id
),

{% set shared = 'financial_year, user_id, month_start' -%}
faults as (
    select
        {{ shared }},
        'MPAN ' || mpan as subject,
        if(has_readings or context.duos_bill_unread_months, 'No metered charge', 'Nothing')
        || ' is billed, as there are no ' || flow || ' readings: supply site_readings' as cause
    from parts
    cross join {{ source('run', 'context') }} as context
    where held = 0
    union all
    select
        {{ shared }},
        'MPAN ' || mpan || ' (' || (due - held) || ' of ' || due || coalesce(', from ' || first_short_day, '') || ')'
            as subject,
        'Half hours are missing, so the charges that depend on them are not billed: supply site_readings' as cause
    from parts
    where held between 1 and due - 1
    union all
    select
        {{ shared }},
        'MPAN ' || mpan as subject,
        case
            when reactive_held = 'some' then 'Reactive readings are incomplete, so what depends on them is not billed'
            when is_ehv and context.duos_without_reactive = 'gap' then 'No exceeded capacity charge is billed'
            when is_ehv then 'Exceeded capacity is from active power alone'
            when exceeded_capacity_p_per_kva_day = 0 then 'No reactive charge is billed'
            when context.duos_without_reactive = 'gap' then 'No reactive or exceeded capacity charge is billed'
            else 'No reactive charge is billed, and exceeded capacity is from active power alone'
        end || ': supply reactive_import_kvarh and reactive_export_kvarh in site_readings' as cause
    from parts
    cross join {{ source('run', 'context') }} as context
    where needs_reactive and reactive_held <> 'all'
    union all
    select
        {{ shared }},
        'site ' || site_id as subject,
        'No capacity or exceeded capacity charge is billed: give one ' || if(flow = 'import', 'mic_kva', 'mec_kva')
        || ', the same on each MPAN that has it, in sites' as cause
    from parts
    where is_lead and capacity_kva is null and (capacity_p_per_kva_day <> 0 or exceeded_capacity_p_per_kva_day <> 0)
    union all
    select
        {{ shared }},
        'site ' || site_id as subject,
        'Some charges are not billed, as they depend on another supplier''s days or MPANs: mend that supplier''s gap'
            as cause
    from suppliers
    where
        not is_short
        and (
            not is_priced
            or (occasion_id, user_id) in (
                select (pieces.occasion_id, pieces.user_id) from {{ ref('int_duos_pieces') }} as pieces
                where pieces.quantity is null and pieces.component <> 'reactive'
            )
        )
),

-- A bit for each month, April's first, as lists for so many subjects could not be spilled to disk.
subjects as (
    select
        financial_year,
        user_id,
        cause,
        subject,
        bit_or(1 << ((month(month_start) + 8) % 12)) as month_bits
    from faults
    group by financial_year, user_id, cause, subject
),

alike as (
    select
        financial_year,
        user_id,
        cause,
        month_bits,
        min(subject, 5) as first_subjects,
        count(*) as subject_count
    from subjects
    group by financial_year, user_id, cause, month_bits
),

dated as (
    select
        alike.*,
        list_transform(
            list_filter(range(12), lambda n: (alike.month_bits >> n) & 1 = 1),
            lambda n: (years.first_day + to_months(n::integer))::date
        ) as months
    from alike
    inner join {{ source('run', 'years') }} as years using (financial_year)
)

select
    financial_year,
    user_id,
    'duos_charges' as result,
    cause || ' for ' || array_to_string(first_subjects, ', ')
    || if(subject_count > 5, ' and ' || (subject_count - 5) || ' more', '')
    || ' in ' || {{ month_ranges('months') }} || '.' as missing
from dated
