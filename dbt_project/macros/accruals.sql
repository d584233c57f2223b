{# The demand components that have had no statement: the rows of int_user_components that need an accrual. #}
{% macro unreconciled_components() -%}
    select charged.* from {{ ref('int_user_components') }} as charged
    anti join (
        select financial_year, user_id, component from {{ ref('stg_issued_lines') }} where is_statement
        union all
        select financial_year, user_id, component from {{ ref('statement_lines') }}
    ) as stated using (financial_year, user_id, component)
    where charged.stream = 'demand'
{%- endmacro %}

{# The latest occasion of each user that needs an accrual, counting only the manifest errors that a statement would. #}
{% macro accrual_occasions() -%}
    select occasions.* replace ({{ errors_through('occasions') }} as errors_through)
    from {{ ref('int_occasions') }} as occasions
    semi join ({{ unreconciled_components() }}) as awaited using (financial_year, user_id)
    where occasions.purpose = 'latest' and occasions.stream = 'demand'
{%- endmacro %}

{# What a unit's estimate can rest on, from the weakest to the strongest. #}
{% macro accrual_bases() -%}
    ['none', 'own_forecast', 'last_year', 'company_method', 'volumes_so_far', 'indicative_triad', 'triad', 'actual']
{%- endmacro %}

{# The basis of a company's forecast, from its method. #}
{% macro company_basis(method) -%}
    if({{ method }} = 'last_year', 'last_year', 'company_method')
{%- endmacro %}
