{# How the Triad and the chargeable capacities are explained. #}

{# A Triad half hour, from its row of int_triads with `place` by demand, and the row that measures its demand. #}
{% macro triad_working(triads, measured) -%}
    {%- set chosen -%}
        case
            when {{ triads }}.status = 'notified' then 'by NESO, whose notice always wins'
            when {{ triads }}.place = 1 then 'the highest demand from November to February'
            else
                'the highest demand from November to February with ' || {{ triads }}.triad_clear_days
                || ' clear days from each higher Triad half hour'
        end
    {%- endset -%}
    {%- set fixed -%}
        case {{ triads }}.status
            when 'notified' then 'the date of the notice'
            when 'determined' then 'the first day on which the whole winter had SF or later data'
            else 'it may move until the whole winter has SF or later data, and no statement uses it'
        end
    {%- endset -%}
    {{ working(
        "'Triad half hour, ' || " ~ triads ~ ".settlement_date || ' period ' || " ~ triads ~ '.settlement_period',
        'coalesce(' ~ triads ~ '.demand_mw, ' ~ measured ~ '.demand_mw)', 'MW', 'CUSC 14.17.17, 14.17.26',
        parts=[
            working("'Chosen'", triads ~ '.status', formula=chosen, files=triads ~ '.files'),
            working("'Fixed on'", "coalesce(fixed_date::varchar, 'not yet')", formula=fixed),
            working(
                "'Settlement run'", 'coalesce(list_extract(' ~ run_types() ~ ', ' ~ measured ~ ".run_rank), 'none held')",
                files=measured ~ '.files'
            )
        ]
    ) }}
{%- endmacro %}

{# A unit's kW in one Triad half hour, from settlement_date, settlement_period, status, runs, is_station and files. #}
{% macro leg_working(kw) -%}
    {{ working(
        "settlement_date || ' period ' || settlement_period", kw, 'kW', files='files',
        formula="status || ' Triad half hour; ' || coalesce(runs || ' run', 'not the lead party')"
            ~ " || if(is_station, '; net import, or zero', '')"
    ) }}
{%- endmacro %}

{# The range of settlement runs behind a figure, such as "SF to R2". #}
{% macro runs_wording(lowest_rank, highest_rank, has_stand_in) -%}
    list_extract({{ run_types() }}, {{ lowest_rank }})
    || if({{ lowest_rank }} = {{ highest_rank }}, '', ' to ' || list_extract({{ run_types() }}, {{ highest_rank }}))
    || if({{ has_stand_in }}, ' (or later, where SF is not held)', '')
{%- endmacro %}

{# A list of the three capacities of a row of int_capacities. #}
{% macro capacity_workings(volume_files) -%}
    {%- set months = '[' ~ working(month_name('held.month_number'), 'held.kwh', 'kWh') ~ ' for held in nhh_months]' -%}
    [
        {% for label, name in [('HH demand', 'hh'), ('Embedded export', 'export')] -%}
            {{ working(
                "'" ~ label ~ "'", round_div(name ~ '_kw_sum', 3, 9), 'kW', 'CUSC 14.17.13-15', 'mean',
                "if(hh_legs is null, 'there is no Triad yet', null)", parts=name ~ '_legs'
            ) }},
        {% endfor -%}
        {{ working(
            "'NHH energy from 16:00 to 19:00'", 'nhh_kwh', 'kWh', 'CUSC 14.17.13, 14.17.29',
            formula="if(kind = 'supplier', runs || ' runs, up to ' || through_date, 'only a supplier has any')",
            parts="if(kind = 'supplier', " ~ months ~ ', null)', files=volume_files
        ) }}
    ]
{%- endmacro %}
