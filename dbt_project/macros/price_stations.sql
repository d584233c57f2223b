{#
    The stations whose TEC each occasion's user holds, with their terms as then known: a row for each component.

    `occasions` has occasion_id, financial_year, user_id, known_date and errors_through. The user's share of a station
    is days_held over days_in_all, which are days on which the station has TEC.
#}
{% macro held_stations(occasions) -%}
    with held as (
        select
            asked.occasion_id,
            asked.financial_year,
            asked.known_date,
            asked.errors_through,
            holders.station_id,
            holders.days_in_all,
            holders.is_winter_led,
            sum(holders.days_held) as days_held,
            min(holders.missing) as holder_missing,
            {{ all_files('holders.files::integer[]') }} as registration_files
        from {{ occasions }} as asked
        inner join {{ source('stations', 'tec_holders') }} as holders
            on
                asked.financial_year = holders.financial_year and asked.user_id = holders.user_id
                and {{ known_on('holders', 'asked.known_date') }}
        group by all
        having sum(holders.days_held) > 0
    )

    select
        held.* exclude (holder_missing),
        components.component,
        terms.generation_zone,
        if(held.holder_missing is null, terms.rate_sum, null) as rate_sum,
        terms.rate_error,
        terms.in_limit_gbp_per_kw,
        terms.tec_kw,
        terms.rate_working::json as rate_working,
        terms.tec_working::json as tec_working,
        list_filter(
            [
                if(
                    terms.tec_kw is null,
                    'No TEC is in effect: supply entry_capacity for ' || held.station_id || ', with 0 if it has none.',
                    null
                ),
                if(terms.tec_kw = 0, null, terms.missing),
                if(terms.tec_kw = 0, null, held.holder_missing)
            ],
            lambda message: message is not null
        ) as missing
    from held
    cross join unnest(['generation_wider', 'generation_local']) as components (component)
    left join {{ source('stations', 'station_terms') }} as terms
        on
            held.financial_year = terms.financial_year and held.station_id = terms.station_id
            and components.component = terms.component and {{ known_on('terms', 'held.known_date') }}
            and held.errors_through between terms.errors_from and terms.errors_to
{%- endmacro %}

{#
    The user's charge, over a row of `held_stations`. `kw_sum` is three times the chargeable capacity and the rate is
    the sum of twelve months', so the charge is scaled by 36 and nothing is yet rounded.
#}
{% macro scaled_station_charge(kw_sum) -%}
    {%- set whole = "(" ~ kw_sum ~ ")::decimal(38, 6) * rate_sum" -%}
    case
        when {{ kw_sum }} = 0 then 0
        when days_held = days_in_all then ({{ whole }})::decimal(38, 18)
        else {{ round_div(whole ~ ' * days_held::integer', 'days_in_all', 12) }}::decimal(38, 18)
    end
{%- endmacro %}

{# A winter peak, capped at tec_kw. A station with TEC for too little of the winter to have three had no output. #}
{% macro capped_peak_kw(leg) -%}
    least(coalesce({{ leg }}.kw, 0), tec_kw)::decimal(38, 6)
{%- endmacro %}

{#
    Each user's annual charge, from rows with scaled_charge, working and missing. Rows for which `counts` is false are
    left out of it. Gives occasion_id, component, annual_gbp, workings and stations_missing, a list of messages.
#}
{% macro total_stations(stations, label, paragraph, counts='true') -%}
    select
        * exclude (scaled_charge, parts),
        {{ round_div('scaled_charge', 36) }}::decimal(18, 2) as annual_gbp,
        {{ rounded_sum_working(label, 'annual_gbp', paragraph) }} as workings
    from (
        select
            occasion_id,
            component,
            if(count_if(scaled_charge is null and {{ counts }}) = 0, sum(scaled_charge), null) as scaled_charge,
            list(working order by station_id) filter (where {{ counts }}) as parts,
            flatten(list(missing)) as stations_missing
        from {{ stations }}
        group by occasion_id, component
    )
{%- endmacro %}

{# The annual forecast charges on the highest TEC so far. A station with no TEC yet is caught up with later. #}
{% macro price_stations(occasions) -%}
    with priced as (
        select
            *,
            {{ scaled_station_charge('3 * tec_kw') }} as scaled_charge
        from ({{ held_stations(occasions) }})
    ),

    stations as (
        select
            *,
            {{ station_working('tec_working') }} as working
        from priced
    )

    {{ total_stations('stations', "'Annual forecast charge'", 'CUSC 3.9.2', counts='tec_kw is not null') }}
{%- endmacro %}

{# The years in which a station's TEC is given, and every station that has any has a holder. #}
{% macro years_of_owned_stations() -%}
    select terms.financial_year from {{ source('stations', 'station_terms') }} as terms
    left join {{ source('stations', 'tec_holders') }} as holders using (financial_year, station_id)
    where terms.tec_kw is not null and {{ known_on('terms', as_of()) }}
    group by terms.financial_year
    having bool_and(terms.tec_kw = 0 or holders.user_id is not null)
{%- endmacro %}
