{# Whether a row's half-hourly demand is charged as NHH (14.17.35.2, 14.17.29.9). #}
{% macro is_charged_as_nhh(volumes, years) -%}
    coalesce(contains({{ years }}.classes_charged_as_nhh, {{ volumes }}.measurement_class), false)
{%- endmacro %}

{% macro chargeable_hh_mwh(volumes, years) -%}
    if({{ is_charged_as_nhh(volumes, years) }}, 0, {{ volumes }}.hh_gross_demand_mwh)
{%- endmacro %}

{% macro chargeable_nhh_mwh(volumes, years) -%}
    ({{ volumes }}.nhh_demand_mwh + if({{ is_charged_as_nhh(volumes, years) }}, {{ volumes }}.hh_gross_demand_mwh, 0))
{%- endmacro %}
