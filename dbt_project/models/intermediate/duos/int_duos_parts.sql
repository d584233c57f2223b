with terms as (
    select
        terms.* exclude (first_day, last_day),
        occasions.occasion_id,
        occasions.month_start,
        occasions.known_date,
        greatest(terms.first_day, occasions.month_start) as first_day,
        least(terms.last_day, last_day(occasions.month_start)) as last_day
    from {{ ref('int_duos_occasions') }} as occasions
    inner join {{ source('distribution', 'duos_terms') }} as terms
        on
            occasions.site_id = terms.site_id and {{ known_on('terms', 'occasions.known_date') }}
            and occasions.month_start between {{ month_start('terms.first_day') }} and terms.last_day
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
)

select
    terms.* exclude (first_day, last_day, capacity_kva),
    spans.span_id,
    spans.first_day,
    spans.last_day,
    spans.last_day - spans.first_day + 1 as day_count,
    row_number() over (order by spans.span_id, terms.mpan)::integer as part_id,
    count(*) over span as meters,
    -- One MPAN carries the charges that a site pays once (141, note 7): never a related MPAN beside its main one.
    row_number() over (
        partition by spans.span_id
        order by terms.capacity_p_per_kva_day = 0 asc, terms.fixed_p_per_day desc, terms.mpan asc
    ) = 1 as is_lead,
    if(
        min(terms.capacity_kva) over span = max(terms.capacity_kva) over span, max(terms.capacity_kva) over span, null
    ) as capacity_kva,
    bool_and(terms.tariff is not null) over occasion as is_priced,
    terms.flow = 'export' and bool_or(terms.flow = 'import') over (partition by terms.occasion_id, spans.first_day)
        as is_beside_import
from terms
inner join spans
    on
        terms.occasion_id = spans.occasion_id and terms.flow = spans.flow
        and spans.first_day between terms.first_day and terms.last_day
window span as (partition by spans.span_id), occasion as (partition by terms.occasion_id)
