{# A half hour's BSUoS price, held to the cap of a row that has cap_gbp_per_mwh. `least` passes over a null. #}
{% macro capped_price(price, rules) -%}
    least({{ price }}, {{ rules }}.cap_gbp_per_mwh)
{%- endmacro %}

{# Whether final demand is multiplied by its transmission loss multiplier: the setting bsuos.loss_multipliers. #}
{% macro bsuos_bears_losses() -%}
    (select context.bsuos_loss_multipliers from {{ source('run', 'context') }} as context)
{%- endmacro %}

{# Which units and days a group of rows is for, in words. #}
{% macro units_and_days() -%}
    {{ some_of('list(distinct bm_unit_id order by bm_unit_id)') }}
    || if(
        count(distinct settlement_date) = 1,
        ' on ' || min(settlement_date),
        ' on ' || count(distinct settlement_date) || ' days from ' || min(settlement_date) || ' to '
        || max(settlement_date)
    )
{%- endmacro %}
