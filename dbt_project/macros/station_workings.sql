{# How generation charges are explained. Each macro words a row that has been priced. #}

{# A station's product, from a row of `held_stations` with scaled_charge. `capacity` is its capacity's working. #}
{% macro station_working(capacity) -%}
    {%- set share = working(
        "'The user''s share'", round_div('days_held', 'days_in_all', 15),
        formula="'it holds the TEC on ' || days_held || ' of the station''s ' || days_in_all || ' days with TEC'"
    ) -%}
    {%- set parts -%}
        list_filter(
            [{{ capacity }}, rate_working, if(days_held = days_in_all, null, {{ share }})], lambda part: part is not null
        )
    {%- endset -%}
    {{ working(
        'station_id', round_div('scaled_charge', 36, 9), 'GBP', 'CUSC 3.9.2', 'product', parts=parts,
        files='registration_files', name='station_charge', about={'station': 'station_id'}
    ) }}
{%- endmacro %}

{# The capacity under a negative tariff, from kw_sum, tec_kw and `legs`, a list of three days' peaks. #}
{% macro winter_peaks_working() -%}
    {%- set leg = working(
        "coalesce(leg.day || ' period ' || leg.period, 'No further winter day')", capped_peak_kw('leg'), 'kW',
        files='coalesce(leg.files, [])'
    ) -%}
    {{ working(
        "'Chargeable capacity'", round_div('kw_sum', 3, 9), 'kW', 'CUSC 3.13.2', 'mean',
        "'the tariff is negative: three winter peaks, each capped at the TEC of ' || " ~ plain('tec_kw') ~ " || ' kW'",
        parts='list_transform(legs, lambda leg: ' ~ leg ~ ')'
    ) }}
{%- endmacro %}
