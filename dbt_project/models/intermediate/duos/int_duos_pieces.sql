{{ config(meta={'step': 'duos', 'batched_by': 'int_duos_occasions.occasion_id'}) }}

with measured as (
    select
        parts.*,
        metered.* exclude (part_id),
        list_distinct(flatten(list(metered.files) over span)) as site_files,
        sum(metered.estimated) over span as site_estimated,
        bool_and(metered.is_complete and metered.reactive_held <> 'some') over span as has_active,
        bool_and(metered.is_complete and metered.reactive_held = 'all') over span as has_reactive,
        max(metered.held) over (partition by parts.occasion_id) > 0 or context.duos_bill_unread_months as is_billed
    from {{ ref('int_duos_parts') }} as parts
    inner join {{ ref('int_duos_usage') }} as metered on parts.part_id = metered.part_id
    cross join {{ source('run', 'context') }} as context
    where {{ in_batch('parts.occasion_id') }}
    window span as (partition by parts.span_id)
),

excesses as (
    select
        measured.*,
        if(
            measured.has_reactive or (measured.has_active and context.duos_without_reactive = 'active_only'),
            measured.peak_kva - measured.capacity_kva,
            null
        ) as excess_kva
    from measured
    cross join {{ source('run', 'context') }} as context
    where measured.is_lead and measured.exceeded_capacity_p_per_kva_day <> 0
),

-- Each half hour is judged against its own day's capacity, and the month's worst is charged for every day.
exceeded as (
    select
        *,
        if(bool_or(excess_kva is null) over month_flow, null, greatest(max(excess_kva) over month_flow, 0))
            as worst_kva,
        arg_max(
            struct_pack(peak_kva, peak_date, peak_period, capacity_kva, has_reactive), (excess_kva, first_day)
        ) over month_flow as worst,
        sum(site_estimated) over month_flow as month_estimated,
        list_distinct(flatten(list(site_files) over month_flow)) as month_files
    from excesses
    window month_flow as (partition by occasion_id, flow)
),

{% set shared = 'occasion_id, user_id, part_id' -%}
unit_charges as (
    {% for band, unmetered in [('red', 'black'), ('amber', 'yellow'), ('green', 'green')] -%}
        select
            {{ shared }},
            if(is_unmetered, '{{ unmetered }}', '{{ band }}') as component,
            if(is_billed, {{ band }}_kwh, null)::decimal(38, 18) as quantity,
            'kWh' as unit,
            {{ band }}_p_per_kwh as rate,
            files
        from measured
        where not is_ehv
        {{ 'union all' if not loop.last }}
    {% endfor -%}
),

-- An EHV site's time bands have the super-red band for their red. Its other units are free.
super_red_charges as (
    select
        {{ shared }},
        'super_red' as component,
        if(is_billed, red_kwh, null) as quantity,
        'kWh' as unit,
        super_red_p_per_kwh as rate,
        files
    from measured
    where is_ehv
),

fixed_charges as (
    select
        {{ shared }},
        'fixed' as component,
        if(is_billed, day_count, null) as quantity,
        'days' as unit,
        fixed_p_per_day as rate,
        [site_file] as files
    from measured
    where pays_fixed and fixed_p_per_day <> 0
),

capacity_charges as (
    select
        {{ shared }},
        'capacity' as component,
        if(is_billed, capacity_kva * day_count, null) as quantity,
        'kVA days' as unit,
        capacity_p_per_kva_day as rate,
        [site_file] as files,
        capacity_kva
    from measured
    where is_lead and capacity_p_per_kva_day <> 0
),

exceeded_capacity_charges as (
    select
        {{ shared }},
        'exceeded_capacity' as component,
        worst_kva * day_count as quantity,
        'kVA days' as unit,
        exceeded_capacity_p_per_kva_day as rate,
        list_sort(list_distinct(month_files || [site_file])) as files,
        month_estimated as estimated,
        unnest(worst)  -- noqa: AL03
    from exceeded
),

reactive_charges as (
    select
        {{ shared }},
        'reactive' as component,
        if(has_reactive, excess_kvarh, null) as quantity,
        'kVArh' as unit,
        reactive_p_per_kvarh as rate,
        list_sort(site_files) as files,
        site_estimated as estimated
    from measured
    where is_lead and reactive_p_per_kvarh <> 0
),

pieces as (
    select * from unit_charges
    {% for charge in ['super_red', 'fixed', 'capacity', 'exceeded_capacity', 'reactive'] -%}
        union all by name
        select * from {{ charge }}_charges
    {% endfor -%}
)

select
    *,
    quantity * rate as pence
from pieces
