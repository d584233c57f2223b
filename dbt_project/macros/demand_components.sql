{# The locational components that a kind of unit pays (14.17.13-15). Under net charging, export has none of its own. #}
{% macro components_of(kind, is_demand_net) -%}
    (
        ['hh_demand'] || if({{ kind }} = 'power_station' or {{ is_demand_net }}, [], ['embedded_export'])
        || if({{ kind }} = 'supplier', ['nhh_energy'], [])
    )
{%- endmacro %}

{# Whether a unit is exemptible generation whose station pays generation charges, as known on a date (14.17.18). #}
{% macro pays_generation(units, occasions) -%}
    (
        {{ units }}.kind = 'exemptible' and exists (
            select 1 from {{ source('stations', 'station_terms') }} as terms
            where
                terms.financial_year = {{ occasions }}.financial_year and terms.station_id = {{ units }}.station_id
                and terms.tec_kw > 0 and {{ known_on('terms', occasions ~ '.known_date') }}
        )
    )
{%- endmacro %}

{#
    What a half-hourly component is charged on, from a unit's gross demand and its export, which is negative.
    The row has component, is_demand_net and pays_generation. One that pays generation charges is never paid for export.
#}
{% macro charged_kw(gross, export) -%}
    case
        when component = 'embedded_export' then {{ export }} * (not (is_demand_net or pays_generation))::integer
        when not is_demand_net then {{ gross }}
        when pays_generation and {{ gross }} + {{ export }} < 0 then 0
        else {{ gross }} + {{ export }}
    end
{%- endmacro %}

{# Why `charged_kw` is not simply the volume, or null where it is. #}
{% macro charged_kw_reason() -%}
    nullif(
        concat_ws(
            '; ',
            if(is_demand_net and component = 'hh_demand', 'net of embedded export, as in years before 2018/19', null),
            if(
                pays_generation and (is_demand_net or component = 'embedded_export'),
                'export is not paid for, as the station pays generation charges (CUSC 14.17.18)',
                null
            )
        ),
        ''
    )
{%- endmacro %}

{#
    The spells of a year in which each occasion's user leads any supplier unit: occasion_id, first_day and last_day.
    A user that never has one, such as a station or the owner of some sites, has the whole year.

    An invoice or a credit review does not look ahead to a unit's end, as it does not to a site count.
#}
{% macro supplying_spells(occasions) -%}
    with units as (
        select
            asked.occasion_id,
            units.first_day,
            if(
                asked.purpose in ('invoice', 'review') and units.last_day > asked.known_date,
                asked.last_day,
                units.last_day
            ) as last_day
        from {{ occasions }} as asked
        inner join {{ ref('int_registrations') }} as units
            on
                asked.financial_year = units.financial_year and asked.user_id = units.user_id
                and units.kind = 'supplier' and {{ known_on('units', 'asked.known_date') }}
    ),

    -- Each unit adds only the days after those of the units before it.
    added as (
        select
            occasion_id,
            greatest(first_day, max(last_day) over earlier + 1) as first_day,
            last_day
        from units
        window earlier as (
            partition by occasion_id order by units.first_day, units.last_day desc
            rows between unbounded preceding and 1 preceding
        )
    )

    select * from added
    where first_day <= last_day
    union all
    select
        asked.occasion_id,
        asked.first_day,
        asked.last_day
    from {{ occasions }} as asked
    anti join {{ ref('stg_bm_units') }} as units
        on asked.user_id = units.user_id and units.kind = 'supplier' and units.known_to > asked.known_date
{%- endmacro %}

{# Each year's suppliers whose last unit ends before the year does: financial_year, user_id and leaving_date. #}
{% macro leavers() -%}
    select
        units.financial_year,
        units.user_id,
        max(units.last_day) as leaving_date
    from {{ ref('int_registrations') }} as units
    inner join {{ source('run', 'years') }} as years on units.financial_year = years.financial_year
    where units.kind = 'supplier' and units.is_current
    group by units.financial_year, units.user_id, years.last_day
    having
        max(units.last_day) < years.last_day
        -- A unit that is still to start is not yet among the registrations.
        and not exists (
            select 1 from {{ ref('stg_bm_units') }} as coming
            where
                coming.user_id = units.user_id and coming.kind = 'supplier'
                and coming.known_from > {{ as_of() }} and coming.effective_from <= years.last_day
                and coming.known_from <= coming.effective_from
        )
{%- endmacro %}
