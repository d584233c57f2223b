{# How a DUoS quantity was found, in words. `piece` is a row of int_duos_pieces and `part` its row of int_duos_parts. #}
{% macro duos_quantity_formula(piece, part) -%}
    case {{ piece }}.component
        when 'fixed' then 'once for the site' || if({{ part }}.is_ehv, '', '''s MPANs with this LLFC and supplier')
        when 'capacity' then {{ plain(piece ~ '.capacity_kva') }} || ' kVA × ' || {{ part }}.day_count || ' days'
        when 'exceeded_capacity'
            then
                'the excess of a peak of ' || {{ plain(piece ~ '.peak_kva') }} || ' kVA'
                || if({{ piece }}.has_reactive, '', ' (active power alone)')
                || ' in period ' || {{ piece }}.peak_period || ' of ' || {{ piece }}.peak_date
                || ' against ' || {{ plain(piece ~ '.capacity_kva') }} || ' kVA, × ' || {{ part }}.day_count || ' days'
        when 'reactive'
            then 'kVArh above ' || {{ part }}.reactive_allowance || ' × kWh, in each half hour with ' || {{ part }}.flow
        else {{ part }}.flow || ' in the band'
    end
    || if(
        {{ piece }}.estimated > 0,
        ' (reactive power is estimated at a power factor of 0.95 in ' || {{ piece }}.estimated || ' half '
        || if({{ piece }}.estimated = 1, 'hour)', 'hours)'),
        ''
    )
    || ' from ' || {{ part }}.first_day || ' to ' || {{ part }}.last_day
{%- endmacro %}

{# The working of one MPAN's quantity at one rate. #}
{% macro duos_piece_working(piece, part) -%}
    {%- set days %}'first_day', {{ part }}.first_day, 'last_day', {{ part }}.last_day{% endset -%}
    json_object(
        'label', {{ part }}.mpan || ' on ' || {{ part }}.tariff,
        'value', {{ plain(piece ~ '.pence * 0.01') }},
        'name', 'meter_charge',
        'about', json_object('mpan', {{ part }}.mpan, 'tariff', {{ part }}.tariff),
        'unit', 'GBP',
        'operation', 'product',
        'parts', [
            json_object(
                'label', 'Quantity',
                'value', {{ plain(piece ~ '.quantity') }},
                'name', 'quantity',
                'about', if(
                    {{ piece }}.component = 'exceeded_capacity',
                    json_object(
                        {{ days }},
                        'peak_kva', {{ plain(piece ~ '.peak_kva') }},
                        'capacity_kva', {{ plain(piece ~ '.capacity_kva') }}
                    ),
                    json_object({{ days }})
                ),
                'unit', {{ piece }}.unit,
                'formula', {{ duos_quantity_formula(piece, part) }},
                'files', {{ piece }}.files
            ),
            {{ working(
                "'Rate in pence'", plain(piece ~ '.rate'), formula=part ~ '.basis', files='[' ~ part ~ '.tariff_file]',
                name='rate', about={'calculated': 'nullif(' ~ part ~ '.is_calculated, false)'}
            ) }},
            {{ pounds_per_penny() }}
        ]
    )
{%- endmacro %}

{# The working of a site's charge for a month: its pieces added, and rounded once. #}
{% macro duos_charge_working(amount, site_id, is_ehv, pieces) -%}
    json_object(
        'label', 'DUoS ' || replace({{ amount }}.component, '_', ' ') || ' charge of ' || {{ site_id }},
        'value', {{ amount }}.amount_gbp::varchar,
        'name', 'duos_charge',
        'about', json_object('rounding', 'penny'),
        'unit', 'GBP',
        'paragraph', if({{ is_ehv }}, 'Schedule of charges, Annex 2', 'CDCM 136, 141'),
        'operation', 'sum',
        'formula', 'rounded to the penny',
        'parts', {{ pieces }}
    )
{%- endmacro %}

{# The working of a line that corrects an earlier one: the whole charge, less what was billed before. #}
{% macro duos_restatement_working(line, charge_workings) -%}
    {{ working(
        "'Restatement for ' || " ~ line ~ ".site_id", line ~ '.amount_gbp - ' ~ line ~ '.before_gbp', 'GBP',
        operation='difference', name='restatement',
        parts=[
            'coalesce(' ~ charge_workings ~ '::json, ' ~ working("'No longer charged'", "'0.00'", 'GBP') ~ ')',
            working("'Billed before'", line ~ '.before_gbp', 'GBP')
        ]
    ) }}
{%- endmacro %}
