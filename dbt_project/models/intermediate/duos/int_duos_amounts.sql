with measured as (
    select
        parts.*,
        metered.* exclude (part_id),
        ' from ' || parts.first_day || ' to ' || parts.last_day as period,
        list_distinct(flatten(list(metered.files) over span)) as site_files,
        bool_and(metered.is_complete and metered.reactive_held <> 'some') over span as has_active,
        bool_and(metered.is_complete and metered.reactive_held = 'all') over span as has_reactive,
        max(metered.held) over (partition by parts.occasion_id) > 0 or context.duos_bill_unread_months as is_billed
    from {{ ref('int_duos_parts') }} as parts
    inner join {{ ref('int_duos_usage') }} as metered on parts.part_id = metered.part_id
    cross join {{ source('run', 'context') }} as context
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
            'a peak of ' || {{ plain('peak_kva') }} || ' kVA' || if(has_reactive, '', ' (active power alone)')
            || ' in period ' || peak_period || ' of ' || peak_date
            || ' against ' || {{ plain('capacity_kva') }} || ' kVA',
            (excess_kva, first_day)
        ) over month_flow as worst_peak,
        list_distinct(flatten(list(site_files) over month_flow)) as month_files
    from excesses
    window month_flow as (partition by occasion_id, flow)
),

{% set shared = 'occasion_id, user_id, part_id, mpan, tariff, basis, tariff_file' -%}
pieces as (
    {% for band, unmetered in [('red', 'black'), ('amber', 'yellow'), ('green', 'green')] -%}
        select
            {{ shared }},
            if(is_unmetered, '{{ unmetered }}', '{{ band }}') as component,
            if(is_billed, {{ band }}_kwh, null)::decimal(38, 18) as quantity,
            'kWh' as unit,
            {{ band }}_p_per_kwh as rate,
            flow || ' in the band' || period as how,
            files
        from measured
        union all
    {% endfor -%}
    select
        {{ shared }},
        'fixed' as component,
        if(is_billed, day_count, null) as quantity,
        'days' as unit,
        fixed_p_per_day as rate,
        'once for the site' || period as how,
        [site_file] as files
    from measured
    where is_lead and not is_beside_import and fixed_p_per_day <> 0
    union all
    select
        {{ shared }},
        'capacity' as component,
        if(is_billed, capacity_kva * day_count, null) as quantity,
        'kVA days' as unit,
        capacity_p_per_kva_day as rate,
        {{ plain('capacity_kva') }} || ' kVA × ' || day_count || ' days' || period as how,
        [site_file] as files
    from measured
    where is_lead and capacity_p_per_kva_day <> 0
    union all
    select
        {{ shared }},
        'exceeded_capacity' as component,
        worst_kva * day_count as quantity,
        'kVA days' as unit,
        exceeded_capacity_p_per_kva_day as rate,
        'the excess of ' || worst_peak || ', × ' || day_count || ' days' || period as how,
        list_sort(list_distinct(month_files || [site_file])) as files
    from exceeded
    union all
    select
        {{ shared }},
        'reactive' as component,
        if(has_reactive, excess_kvarh, null) as quantity,
        'kVArh' as unit,
        reactive_p_per_kvarh as rate,
        'kVArh above ' || reactive_allowance || ' × kWh, in each half hour with ' || flow || period as how,
        list_sort(site_files) as files
    from measured
    where is_lead and reactive_p_per_kvarh <> 0
),

charged as (
    select
        *,
        quantity * rate as pence,
        json_object(
            'label', mpan || ' on ' || tariff,
            'value', {{ plain('pence * 0.01') }},
            'unit', 'GBP',
            'operation', 'product',
            'parts', [
                json_object(
                    'label', 'Quantity', 'value', {{ plain('quantity') }}, 'unit', unit, 'formula', how, 'files', files
                ),
                {{ working("'Rate in pence'", plain('rate'), formula='basis', files='[tariff_file]') }},
                {{ pounds_per_penny() }}
            ]
        ) as working
    from pieces
),

amounts as (
    select
        occasion_id,
        user_id,
        component,
        unit,
        {{ sum_of_all('quantity') }} as quantity,
        (round({{ sum_of_all('pence') }})::decimal(18, 0) * 0.01)::decimal(18, 2) as amount_gbp,
        array_to_string(list_sort(list_distinct(list(tariff))), '; ') as tariff,
        list_sort(list(struct_pack(part_id, working := working::varchar))) as parts
    from charged
    group by occasion_id, user_id, component, unit
)

select
    occasions.*,
    amounts.* exclude (occasion_id, parts),
    {{ working(
        "'DUoS ' || replace(amounts.component, '_', ' ') || ' charge of ' || occasions.site_id",
        'amounts.amount_gbp', 'GBP', 'CDCM 136, 141', 'sum', "'rounded to the penny'",
        parts='[p.working::json for p in amounts.parts]'
    ) }}::varchar as workings
from amounts
inner join {{ ref('int_duos_occasions') }} as occasions on amounts.occasion_id = occasions.occasion_id
