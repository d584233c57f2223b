{# A from clause: each occasion's `units`, and every whole run of their `days` that was known on its date. #}
{% macro days_held(occasions) -%}
    from {{ occasions }} as occasions
    inner join {{ ref('int_registrations') }} as units
        on
            occasions.financial_year = units.financial_year and occasions.user_id = units.user_id
            and {{ known_on('units', 'occasions.known_date') }}
    inner join {{ ref('int_unit_days') }} as days
        on
            units.financial_year = days.financial_year and units.bm_unit_id = days.bm_unit_id
            and units.is_station = days.is_station
            and days.is_complete and days.settlement_date between units.first_day and units.last_day
            and {{ known_on('days', 'occasions.known_date') }}
{%- endmacro %}
