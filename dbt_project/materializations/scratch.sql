{#
    Creates a model in one statement. dbt's own materializations build under another name and then swap, so that
    readers never see half a table. DuckDB lets nobody else open a database meanwhile, so this is as safe, in half the time.
#}
{% macro create_in_scratch(kind) %}
    {%- set existing = load_cached_relation(this) -%}
    {% call statement('main') -%}
        {% if existing and existing.type != kind %}drop {{ existing.type }} {{ this }};{% endif %}
        create or replace {{ kind }} {{ this }} as (
            {{ compiled_code }}
        )
    {%- endcall %}
    {% do adapter.commit() %}
{% endmacro %}

{% materialization table, adapter='duckdb' %}
    {% do create_in_scratch('table') %}
    {{ return({'relations': [this.incorporate(type='table')]}) }}
{% endmaterialization %}

{% materialization view, adapter='duckdb' %}
    {% do create_in_scratch('view') %}
    {{ return({'relations': [this.incorporate(type='view')]}) }}
{% endmaterialization %}
