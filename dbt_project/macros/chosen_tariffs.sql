{# The calculated tariffs of these kinds that replace published ones. Each counts from its effective_from. #}
{% macro chosen_tariffs(tariffs) -%}
    select
        chosen.* replace (coalesce(chosen.effective_from, years.first_day) as effective_from)
    from {{ source('tariff_setting', 'chosen_tariffs') }} as chosen
    inner join {{ source('run', 'years') }} as years on chosen.financial_year = years.financial_year
    where chosen.tariff in ('{{ tariffs | join("', '") }}')
{%- endmacro %}

{# A tariff's label in the workings, which says so if it is not the published one. #}
{% macro tariff_label(label, is_calculated) -%}
    {{ label }} || if({{ is_calculated }}, ' (calculated, not published)', '')
{%- endmacro %}
