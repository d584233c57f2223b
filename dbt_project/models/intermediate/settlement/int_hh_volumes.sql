{{ config(materialized='view') }}

{% set quantities = {'hh': 'hh_gross_demand_mwh', 'export': 'hh_embedded_export_mwh', 'nhh': 'nhh_demand_mwh'} -%}

-- A volume counts either by class or unsplit, and never both ways.
with counted as (
    select
        volumes.version_id,
        volumes.bm_unit_id,
        volumes.settlement_date,
        volumes.settlement_period,
        {% for name, column in quantities.items() -%}
            if(split.is_{{ name }}_split = (volumes.measurement_class is null), 0, volumes.{{ column }})
                as {{ column }},
        {% endfor -%}
        volumes.measurement_class
    from {{ source('store', 'supplier_volumes') }} as volumes
    left join {{ ref('int_split_days') }} as split on volumes.version_id = split.version_id
)

select
    counted.version_id,
    counted.bm_unit_id,
    counted.settlement_date,
    counted.settlement_period,
    counted.hh_embedded_export_mwh as export_mwh,
    {{ chargeable_hh_mwh('counted', 'years') }} as hh_mwh,
    {{ chargeable_nhh_mwh('counted', 'years') }} as nhh_mwh
from counted
inner join {{ source('run', 'days') }} as days on counted.settlement_date = days.settlement_date
inner join {{ source('run', 'years_in_view') }} as years on days.financial_year = years.financial_year
