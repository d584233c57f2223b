with settled_days as (
    select
        financial_year,
        settlement_date,
        min(known_from) filter (where run_rank >= {{ run_rank("'SF'") }}) as settled_on
    from {{ ref('int_daily_peaks') }}
    group by financial_year, settlement_date
),

winters as (
    select
        years.financial_year,
        years.triad_clear_days,
        if(
            count(settled_days.settled_on)
            = make_date(year(years.last_day), 3, 1) - make_date(year(years.first_day), 11, 1),
            max(settled_days.settled_on),
            null
        ) as determined_date
    from {{ source('run', 'years_in_view') }} as years
    inner join settled_days on years.financial_year = settled_days.financial_year
    group by years.financial_year, years.triad_clear_days, years.first_day, years.last_day
),

-- A day's other half hours can never be chosen, as two legs are never on one day.
candidates as (
    select
        peaks.*,
        winters.triad_clear_days,
        winters.determined_date
    from winters
    inner join {{ ref('int_daily_peaks') }} as peaks
        on
            winters.financial_year = peaks.financial_year
            and {{ known_on('peaks', 'coalesce(winters.determined_date, ' ~ as_of() ~ ')') }}
    qualify
        row_number() over (
            partition by peaks.settlement_date order by peaks.run_rank desc, peaks.is_half_hourly desc
        ) = 1
),

{% for leg in [1, 2, 3] -%}
    legs_{{ leg }} as (
        {% if not loop.first -%}
            select * from legs_{{ leg - 1 }}
            union all
        {% endif -%}
        select candidates.* from candidates
        {% if not loop.first -%}
            where
                not exists (
                    select 1 from legs_{{ leg - 1 }} as chosen
                    where abs(chosen.settlement_date - candidates.settlement_date) <= candidates.triad_clear_days
                )
        {% endif -%}
        qualify
            row_number() over (
                partition by candidates.financial_year
                order by candidates.demand_mw desc, candidates.settlement_date asc
            ) = 1
    ){{ "," if not loop.last }}

{% endfor -%}

select
    financial_year,
    settlement_date,
    settlement_period,
    demand_mw,
    run_type,
    determined_date,
    files
from legs_3
