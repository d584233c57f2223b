{#
    Whether a whole number is in the batch that is being built. A model that has `meta.batched_by`, a model and its
    column of such numbers, is built a range of them at a time: DuckDB cannot spill all that a long query holds.
    Run in any other way, its SQL gives every row.
#}
{% macro in_batch(number) -%}
    {{ number }} between coalesce(getvariable('batch_first'), 0) and coalesce(getvariable('batch_last'), 2147483647)
{%- endmacro %}
