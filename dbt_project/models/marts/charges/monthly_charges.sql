{% for lines in ['stg_issued_lines', 'invoice_lines'] -%}
    select
        financial_year,
        month,
        user_id,
        component,
        amount_gbp,
        annual_gbp,
        workings::varchar as workings
    from {{ ref(lines) }}
    where kind = 'monthly_invoice'
    {{ "union all" if not loop.last }}
{% endfor -%}
