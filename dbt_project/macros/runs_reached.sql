{# For each unit and day, the highest whole run held, and the dates on which SF and RF were first reached. #}
{% macro runs_reached() -%}
    select
        bm_unit_id,
        is_station,
        settlement_date,
        max(run_rank) as run_rank,
        arg_max(first_known, run_rank) as run_date,
        min(known_from) filter (where run_rank >= {{ run_rank("'SF'") }}) as settled_on,
        min(known_from) filter (where run_rank >= {{ run_rank("'RF'") }}) as final_on
    from {{ ref('int_unit_days') }}
    where is_complete
    group by bm_unit_id, is_station, settlement_date
{%- endmacro %}
