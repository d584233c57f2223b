{# No two rows have the same `columns`. #}
{% test one_row_per(model, columns) %}
    select {{ columns | join(', ') }} from {{ model }}
    group by all
    having count(*) > 1
{% endtest %}
