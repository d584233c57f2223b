{#
    One step of an explanation, in the JSON form of `pipelines.core.workings.Working`. Every argument is SQL
    except `unit`, `paragraph`, `operation` and `name`, which are text. `parts` is a list of workings or one SQL
    list. `about` maps each fact's key to SQL for text, a whole number, a date or a boolean.
#}
{% macro working(
    label, value, unit='', paragraph='', operation='', formula=none, parts=none, files=none, name='', about=none
) -%}
    json_object(
        'label', {{ label }}, 'value', ({{ value }})::varchar
        {%- if name %}, 'name', '{{ name }}'{% endif %}
        {%- if about %}, 'about', json_object(
            {%- for key, fact in about.items() %}'{{ key }}', {{ fact }}{{ ', ' if not loop.last }}{% endfor -%}
        ){% endif %}
        {%- if unit %}, 'unit', '{{ unit }}'{% endif %}
        {%- if paragraph %}, 'paragraph', '{{ paragraph }}'{% endif %}
        {%- if operation %}, 'operation', '{{ operation }}'{% endif %}
        {%- if formula %}, 'formula', {{ formula }}{% endif %}
        {%- if parts %}, 'parts', {{ parts if parts is string else '[' ~ parts | join(', ') ~ ']' }}{% endif %}
        {%- if files %}, 'files', {{ files }}{% endif %}
    )
{%- endmacro %}

{# A part that stands for a row of `shared_workings`. #}
{% macro shared_working(working_id) -%}
    json_object('ref', {{ working_id }})
{%- endmacro %}

{# The distinct file numbers in a column of lists. #}
{% macro all_files(lists) -%}
    list_sort(list_distinct(flatten(list({{ lists }}))))
{%- endmacro %}
