{#
    The instalment rule of 14.17.20: the annual charge, less what is billed so far, over the months left.

    `schedule` has a row for each month in turn: schedule_id, months_left, annual_gbp and issued_gbp. A month
    with issued_gbp keeps it. A month with neither amount is billed nothing, and later months catch up.
    Gives schedule_id, months_left, billed_before_gbp and amount_gbp.
#}
{% macro instalments(schedule) -%}
    {%- set billed = "(previous.billed_before_gbp + coalesce(previous.amount_gbp, 0))" -%}
    with recursive months as (
        select
            schedule_id,
            max(months_left) + 1 as months_left,
            0::decimal(18, 2) as billed_before_gbp,
            null::decimal(18, 2) as amount_gbp
        from {{ schedule }}
        group by schedule_id
        union all
        select
            this.schedule_id,
            this.months_left,
            {{ billed }}::decimal(18, 2) as billed_before_gbp,
            coalesce(
                this.issued_gbp, {{ round_div("this.annual_gbp - " ~ billed, "this.months_left") }}
            )::decimal(18, 2) as amount_gbp
        from months as previous
        inner join {{ schedule }} as this
            on previous.schedule_id = this.schedule_id and previous.months_left = this.months_left + 1
    )

    select * from months
{%- endmacro %}

{# The working of one instalment, from a row with annual_gbp, working_id, billed_before_gbp and months_left. #}
{% macro instalment_working(label, amount, so_far) -%}
    {{ working(
        label, amount, 'GBP', 'CUSC 14.17.20', 'quotient', "'rounded to the penny'", about={'rounding': "'penny'"},
        parts=[
            working(
                "'Left for the rest of the year'", "annual_gbp - billed_before_gbp", 'GBP', operation='difference',
                parts=[shared_working("working_id"), working(so_far, "billed_before_gbp", 'GBP')],
                name='left_to_bill'
            ),
            working("'Months left, this one included'", "months_left")
        ]
    ) }}
{%- endmacro %}
