with parts as (
    select
        parts.*,
        metered.has_flow,
        metered.has_reverse_flow
    from {{ ref('int_duos_parts') }} as parts
    inner join {{ ref('int_duos_usage') }} as metered on parts.part_id = metered.part_id
    inner join {{ ref('int_duos_occasions') }} as occasions on parts.occasion_id = occasions.occasion_id
    where occasions.is_latest
),

reversed as (
    select
        financial_year,
        user_id,
        mpan,
        flow
    from parts
    group by financial_year, user_id, mpan, flow, tariff
    having bool_or(has_reverse_flow) and not bool_or(has_flow)
),

shared_sites as (
    select
        financial_year,
        site_id,
        arg_max(user_id, is_lead) as user_id
    from parts
    group by financial_year, site_id, span_id
    having count(distinct parts.user_id) > 1 and bool_or(capacity_p_per_kva_day <> 0 or reactive_p_per_kvarh <> 0)
),

de_energised_days as (
    select
        terms.financial_year,
        terms.user_id,
        terms.mpan,
        versions.version_id
    from {{ source('distribution', 'duos_terms') }} as terms
    inner join {{ source('store', 'site_readings_days') }} as versions
        on terms.mpan = versions.mpan and versions.settlement_date between terms.first_day and terms.last_day
    where not terms.is_energised and terms.known_to = {{ never() }} and {{ known_on('versions', as_of()) }}
),

doubts as (
    select
        financial_year,
        user_id,
        'MPAN ' || mpan as subject,
        'the tariff is for ' || flow || ', but the readings show only ' || if(flow = 'export', 'import', 'export')
        || ', which is not billed: check the llfc or tariff in sites, and the readings'' channel' as doubt
    from reversed
    union
    select
        financial_year,
        user_id,
        'Site ' || site_id as subject,
        'its MPANs have different suppliers on the same day, and this one pays all of its capacity and reactive '
        || 'charges: check each user_id and site_id in sites' as doubt
    from shared_sites
    union
    select
        de_energised_days.financial_year,
        de_energised_days.user_id,
        'MPAN ' || de_energised_days.mpan as subject,
        'energy was metered on days when it is marked as de-energised, and is not billed: check the dates in sites'
            as doubt
    from {{ source('store', 'site_readings') }} as readings
    inner join de_energised_days on readings.version_id = de_energised_days.version_id
    where readings.import_kwh > 0 or readings.export_kwh > 0
),

alike as (
    select
        financial_year,
        user_id,
        doubt,
        list(subject order by subject) as subjects
    from doubts
    group by financial_year, user_id, doubt
)

select
    financial_year,
    user_id,
    'sites' as table_name,
    {{ some_of('subjects') }} || ': ' || doubt || '.' as warning
from alike
