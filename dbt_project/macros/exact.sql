{#
    Exact division, rounded half away from zero. In DuckDB `/` and `avg` turn decimals into doubles, and a cast
    afterwards hides it, so this divides whole numbers. `numerator` is a decimal with up to 18 places and
    `denominator` is a positive whole number.
#}
{% macro round_div(numerator, denominator, places=2) -%}
    {%- set step = "((" ~ denominator ~ ")::hugeint * " ~ 10 ** (18 - places) ~ ")" -%}
    (
        (
            sign({{ numerator }}) * (
                (
                    if(
                        typeof({{ numerator }}) in ('DOUBLE', 'FLOAT'),
                        'round_div was given a float',
                        replace(abs({{ numerator }})::decimal(38, 18)::varchar, '.', '')
                    )::hugeint + {{ step }} // 2
                ) // {{ step }}
            )
        )::decimal(38, 0) * {{ "0." ~ "0" * (places - 1) ~ "1" }}
    )
{%- endmacro %}

{# A product of two 18-digit decimals keeps only 18 digits, so one side is widened first. #}
{% macro wide(value) -%}
    ({{ value }})::decimal(38, 9)
{%- endmacro %}

{# A decimal as text for people, without trailing zeros. #}
{% macro plain(value) -%}
    regexp_replace(({{ value }})::decimal(38, 9)::varchar, '\.?0+$', '')
{%- endmacro %}

{# The sum of a column, or null if any of its values is: missing is never zero. #}
{% macro sum_of_all(value) -%}
    if(count({{ value }}) = count(*), sum({{ value }}), null)
{%- endmacro %}
