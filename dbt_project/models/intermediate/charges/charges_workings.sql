{% for model in ['int_forecast_charges', 'int_actual_charges', 'int_interest_factors'] -%}
    select
        financial_year,
        working_id,
        workings
    from {{ ref(model) }}
    {{ "union all" if not loop.last }}
{% endfor -%}
