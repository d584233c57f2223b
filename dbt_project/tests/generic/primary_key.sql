{# No two rows have the same `columns`, and only those in `may_be_empty` are ever null. #}
{% test primary_key(model, columns, may_be_empty=[]) %}
    select {{ columns | join(', ') }} from {{ model }}
    group by all
    having
        count(*) > 1
        {% for column in columns if column not in may_be_empty %}or {{ column }} is null {% endfor %}
{% endtest %}
