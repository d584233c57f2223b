{# Within each group, `parts` adds up to `whole` exactly. #}
{% test sums_to(model, parts, whole, within) %}
    select {{ within | join(', ') }} from {{ model }}
    group by all
    having sum({{ parts }}) is distinct from any_value({{ whole }})
{% endtest %}
