{#
    The versions of days in `versions`, each with known_to brought forward to the day on which a higher run of that day
    arrived. `series` lists the columns that identify a day.
#}
{% macro while_highest_run(versions, series) -%}
    select versions.* replace (least(versions.known_to, arrivals.higher_run_dates[versions.run_rank]) as known_to)
    from {{ versions }} as versions
    inner join (
        select
            {{ series }},
            [
                {% for rank in range(1, 7) -%}
                    min(known_from) filter (where run_rank > {{ rank }}){{ ',' if not loop.last }}
                {% endfor -%}
            ] as higher_run_dates
        from {{ versions }}
        group by all
    ) as arrivals using ({{ series }})
{%- endmacro %}

{#
    The Triad legs that the company's forecast may use, and when each was known. An indicative Triad is dated the
    as-of date, so it can stand for earlier dates only in a year with no data that could displace it.
#}
{% macro legs_for_company_forecasts() -%}
    select
        settlement_date,
        settlement_period,
        known_to,
        if(status = 'indicative', settlement_date, known_from) as known_from
    from {{ ref('int_triads') }}
    where
        status <> 'indicative'
        or financial_year not in (
            select days.financial_year
            from (
                select settlement_date from {{ source('store', 'notified_triads') }}
                union
                select settlement_date from {{ source('store', 'system_demand_days') }}
                union
                select settlement_date from {{ source('store', 'daily_peaks') }}
            ) as official
            inner join {{ source('run', 'days') }} as days on official.settlement_date = days.settlement_date
        )
{%- endmacro %}
