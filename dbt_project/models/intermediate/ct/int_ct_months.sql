{% set parts %}(
    select
        *,
        'import' as flow,
        {{ as_of() }} as known_date
    from {{ source('distribution', 'ct_parts') }}
){% endset %}

with metered as (
    {{ measure(parts, source('distribution', 'ct_day_bands')) }}
),

spans as (
    select
        parts.site_id,
        parts.side,
        parts.first_day,
        parts.last_day - parts.first_day + 1 as day_count,
        min(metered.whole_days) as whole_days,
        bool_and(
            metered.is_complete
            and metered.reactive_held in ('all', if(context.duos_without_reactive = 'gap', 'all', 'none'))
        ) as is_complete,
        bool_or(metered.reactive_held = 'none') as lacks_reactive,
        sum(metered.estimated) as estimated,
        sum(metered.red_kwh) as red_kwh,
        sum(metered.amber_kwh) as amber_kwh,
        sum(metered.green_kwh) as green_kwh,
        max(metered.excess_kvarh) as excess_kvarh,
        max(metered.peak_kva) as peak_kva,
        flatten(list(metered.files)) as files
    from {{ source('distribution', 'ct_parts') }} as parts
    inner join metered on parts.part_id = metered.part_id
    cross join {{ source('run', 'context') }} as context
    group by parts.site_id, parts.side, parts.first_day, parts.last_day
)

select
    site_id,
    side,
    {{ month_start('first_day') }} as month_start,
    bool_and(is_complete) as is_complete,
    bool_or(lacks_reactive) as lacks_reactive,
    {% for column in ['day_count', 'whole_days', 'estimated', 'red_kwh', 'amber_kwh', 'green_kwh', 'excess_kvarh'] -%}
        sum({{ column }}) as {{ column }},
    {% endfor -%}
    max(peak_kva) as peak_kva,
    {{ all_files('files') }} as files
from spans
group by site_id, side, month_start
