{#
    Creates a model in one statement. dbt's own materializations build under another name and then swap, so that
    readers never see half a table. DuckDB lets no other process open the database meanwhile, so this is as safe,
    and takes half the time.

    A mart is cast to its columns' declared types, as its published result is. A run makes that cast itself, after
    refusing any figure that was calculated in floating point.
#}
{% macro create_in_scratch(kind) %}
    {%- set existing = load_cached_relation(this) -%}
    {%- set batches = batch_ranges(config.get('meta', {}).get('batched_by')) -%}
    {% call statement('main') -%}
        {{ batches[0] if batches }}
        {%- set typed = model.columns.values() | selectattr('data_type') | list if target.name != 'scratch' %}
        {% if existing and existing.type != kind %}drop {{ existing.type }} {{ this }};{% endif %}
        create or replace {{ kind }} {{ this }} as (
            {% if typed -%}
                select * replace (
                    {% for column in typed %}"{{ column.name }}"::{{ column.data_type }} as "{{ column.name }}",{% endfor %}
                )
                from ({{ compiled_code }}
                )
            {%- else -%}
                {{ compiled_code }}
            {%- endif %}
        )
    {%- endcall %}
    {% do adapter.commit() %}
    {% for batch in batches[1:] %}
        {% do run_query(batch ~ 'insert into ' ~ this ~ ' (' ~ compiled_code ~ '\n)') %}
    {% endfor %}
    {% if batches %}{% do run_query('reset variable batch_first; reset variable batch_last') %}{% endif %}
{% endmacro %}

{# The statements that choose each batch for `in_batch`. A batch has 20 numbers for each MB that DuckDB may take. #}
{% macro batch_ranges(batched_by) %}
    {%- if not batched_by %}{{ return([]) }}{% endif -%}
    {%- set name, column = batched_by.split('.') -%}
    {%- set query -%}
        select coalesce(max({{ column }}), 0), parse_formatted_bytes(current_setting('memory_limit')) // 50000
        from {{ this.incorporate(path={'identifier': name}) }}
    {%- endset -%}
    {%- set last, size = run_query(query).rows[0] | map('int') -%}
    {%- set batches = [] -%}
    {%- for first in range(0, last + 1, size) if last >= size -%}
        {%- do batches.append(
            'set variable batch_first = ' ~ first ~ '; set variable batch_last = ' ~ (first + size - 1) ~ ';'
        ) -%}
    {%- endfor -%}
    {{ return(batches) }}
{% endmacro %}

{% materialization table, adapter='duckdb' %}
    {% do create_in_scratch('table') %}
    {{ return({'relations': [this.incorporate(type='table')]}) }}
{% endmaterialization %}

{% materialization view, adapter='duckdb' %}
    {% do create_in_scratch('view') %}
    {{ return({'relations': [this.incorporate(type='view')]}) }}
{% endmaterialization %}
