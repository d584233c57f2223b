with terms as (
    select
        terms.* exclude (first_day, last_day),
        occasions.occasion_id,
        occasions.month_start,
        occasions.known_date,
        terms.super_red_p_per_kwh is not null as is_ehv,
        greatest(terms.first_day, occasions.month_start) as first_day,
        least(terms.last_day, last_day(occasions.month_start)) as last_day
    from {{ ref('int_duos_occasions') }} as occasions
    inner join {{ source('distribution', 'duos_terms') }} as terms
        on
            occasions.site_id = terms.site_id and {{ known_on('terms', 'occasions.known_date') }}
            and occasions.month_start between {{ month_start('terms.first_day') }} and terms.last_day
    where terms.is_energised
),

flows as (
    select distinct
        occasion_id,
        flow
    from terms
),

cuts as (
    select distinct
        terms.occasion_id,
        flows.flow,
        unnest([terms.first_day, terms.last_day + 1]) as first_day
    from terms
    inner join flows on terms.occasion_id = flows.occasion_id
),

spans as (
    select
        *,
        lead(first_day) over (partition by occasion_id, flow order by first_day) - 1 as last_day,
        row_number() over (order by occasion_id, flow, first_day)::integer as span_id
    from cuts
),

-- An MPAN whose LLFC is not stated is taken to have that of the site's others on its tariff.
parts as (
    select
        terms.* exclude (first_day, last_day, llfc),
        spans.span_id,
        spans.first_day,
        spans.last_day,
        coalesce(terms.llfc, min(terms.llfc) over (partition by spans.span_id, terms.user_id, terms.tariff)) as llfc
    from terms
    inner join spans
        on
            terms.occasion_id = spans.occasion_id and terms.flow = spans.flow
            and spans.first_day between terms.first_day and terms.last_day
)

select
    * exclude (capacity_kva),
    last_day - first_day + 1 as day_count,
    row_number() over (order by span_id, mpan)::integer as part_id,
    count(*) over span as meters,
    -- One MPAN carries the site's capacity and reactive charges: never a related MPAN beside its main one.
    row_number() over (partition by span_id order by capacity_p_per_kva_day = 0 asc, fixed_p_per_day desc, mpan asc) = 1
        as is_lead,
    -- MPANs with the same LLFC and supplier pay one fixed charge (141, note 7), and an EHV site pays one in all.
    row_number() over (partition by span_id, if(is_ehv, null, user_id), tariff, llfc order by mpan) = 1
        as pays_fixed,
    if(min(capacity_kva) over span = max(capacity_kva) over span, max(capacity_kva) over span, null) as capacity_kva,
    bool_and(tariff is not null) over (partition by occasion_id) as is_priced
from parts
window span as (partition by span_id)
order by part_id
