{% set quantities = {'hh': 'hh_gross_demand_mwh', 'export': 'hh_embedded_export_mwh', 'nhh': 'nhh_demand_mwh'} -%}
{%- set nhh_classes, hh_classes = ['A', 'B'], ['C', 'D', 'E', 'F', 'G'] -%}

with held as (
    select
        *,
        {{ run_rank('run_type') }} as run_rank,
        list_sort(list_filter(measurement_class_parts, lambda class: class is not null)) as classes
    from {{ source('store', 'supplier_volumes_days') }}
    where known_from <= {{ as_of() }}
),

split as (
    select * from held
    where len(classes) > 0
),

versions as (
    select * from held
    semi join split using (bm_unit_id, settlement_date)
),

-- Half hours are read only on the days that are held both ways.
mixed as (
    select
        versions.version_id,
        years.classes_charged_as_nhh
    from versions
    left join {{ source('run', 'days') }} as days using (settlement_date)
    left join {{ source('run', 'years_in_view') }} as years on days.financial_year = years.financial_year
    qualify bool_or(len(classes) < len(measurement_class_parts)) over (partition by bm_unit_id, settlement_date)
),

totals as (
    select
        {% for name, column in quantities.items() -%}
            coalesce(sum({{ column }}) filter (where measurement_class is null), 0) as unsplit_{{ name }},
            coalesce(sum({{ column }}) filter (where measurement_class is not null), 0) as split_{{ name }},
        {% endfor -%}
        list(distinct measurement_class) filter (
            where {{ is_charged_as_nhh('volumes', 'mixed') }} and hh_gross_demand_mwh <> 0
        ) as moved_classes,
        version_id
    from {{ source('store', 'supplier_volumes') }} as volumes
    inner join mixed using (version_id)
    group by version_id
),

-- The classes count where they add up to the unsplit volume, to 0.1% for rounding. Otherwise the unsplit one does.
judged as (
    select
        versions.*,
        {% for name in quantities -%}
            coalesce(
                unsplit_{{ name }} = 0 or 1000 * abs(unsplit_{{ name }} - split_{{ name }}) <= abs(unsplit_{{ name }}),
                true
            ) as is_{{ name }}_split,
        {% endfor -%}
        unsplit_hh <> 0 or unsplit_export <> 0 as has_unsplit_hh,
        unsplit_nhh <> 0 as has_unsplit_nhh,
        {% for name in quantities -%}
            (not is_{{ name }}_split and split_{{ name }} <> 0) {{ "as is_disputed," if loop.last else "or" }}
        {% endfor -%}
        -- HH demand that is charged as NHH cannot be found in an unsplit volume.
        if(is_hh_split, coalesce(moved_classes, []), []) as classes_apart,
        -- Otherwise an unsplit volume stands for every class of its kind, and any class of that kind answers for it.
        classes || if(has_unsplit_hh, ['C to G'], []) || if(has_unsplit_nhh, ['A or B'], []) as classes_held,
        classes_held || if(has_unsplit_hh, {{ hh_classes }}, []) || if(has_unsplit_nhh, {{ nhh_classes }}, [])
        || if(list_has_any(classes, {{ hh_classes }}) or split_hh <> 0, ['C to G'], [])
        || if(list_has_any(classes, {{ nhh_classes }}) or split_nhh <> 0, ['A or B'], []) as classes_covered
    from versions
    left join totals using (version_id)
),

earlier_runs as (
    select
        later.version_id,
        list_sort(list_distinct(flatten(list(earlier.classes_held)))) as classes_wanted,
        flatten(list(earlier.classes_apart)) as wanted_apart
    from judged as later
    inner join judged as earlier
        on
            later.bm_unit_id = earlier.bm_unit_id and later.settlement_date = earlier.settlement_date
            and later.run_rank > earlier.run_rank and {{ known_on('earlier', as_of()) }}
    group by later.version_id
)

select
    version_id,
    classes,
    is_hh_split,
    is_export_split,
    is_nhh_split,
    is_disputed,
    nullif(list_filter(
        classes_wanted,
        lambda class: not list_contains(if(list_contains(wanted_apart, class), classes, classes_covered), class)
    ), []) as missing_classes
from judged
left join earlier_runs using (version_id)
where len(classes) > 0 or len(wanted_apart) > 0
