{% macro as_of() -%}
    (select context.as_of from {{ source('run', 'context') }} as context)
{%- endmacro %}

{# Whether a row was the version known on a date. #}
{% macro known_on(relation, day) -%}
    ({{ relation }}.known_from <= {{ day }} and {{ relation }}.known_to > {{ day }})
{%- endmacro %}

{% macro never() -%}
    date '9999-12-31'
{%- endmacro %}

{% macro run_types() -%}
    ['II', 'SF', 'R1', 'R2', 'R3', 'RF', 'DF']
{%- endmacro %}

{# A run's place in the order of runs, from 1 for II. #}
{% macro run_rank(run_type) -%}
    list_position({{ run_types() }}, {{ run_type }})
{%- endmacro %}

{% macro month_start(day) -%}
    date_trunc('month', {{ day }})::date
{%- endmacro %}

{# The months from this one to March, both included. #}
{% macro months_left(day) -%}
    (12 - (month({{ day }}) + 8) % 12)
{%- endmacro %}

{# The day on which a month's invoice is due, from the first day of that month. #}
{% macro due_date(month_start, context) -%}
    ({{ month_start }} + to_months(({{ context }}.billing_due_day < {{ context }}.billing_invoice_day)::integer))::date
    + ({{ context }}.billing_due_day - 1)
{%- endmacro %}

{# The first month whose invoice uses a forecast (3.11.2). The cut-off day itself is in time for a first one. #}
{% macro first_month_using(received_date, is_first, cut_off_day) -%}
    (
        {{ month_start(received_date) }}
        + to_months(if(day({{ received_date }}) < {{ cut_off_day }} + ({{ is_first }})::integer, 1, 2))
    )::date
{%- endmacro %}

{# Up to five items of a list, for a message. #}
{% macro some_of(items) -%}
    array_to_string(list_slice({{ items }}, 1, 5), ', ')
    || if(len({{ items }}) > 5, ' and ' || (len({{ items }}) - 5) || ' more', '')
{%- endmacro %}

{# Whether a day's run counts on an occasion, by the occasion's data_stage. #}
{% macro run_counts(days, occasions) -%}
    case {{ occasions }}.data_stage
        when 'latest' then true
        when 'final' then {{ days }}.run_rank >= {{ run_rank("'RF'") }}
        -- Corrections and disputes reopen the first statement. Runs that it never saw wait for the final one.
        else
            {{ days }}.run_type in ('SF', 'DF')
            or (
                {{ days }}.run_type <> 'II'
                and {{ days }}.first_known <= {{ occasions }}.data_date
                and {{ days }}.first_file <= {{ occasions }}.last_file
            )
    end
{%- endmacro %}
