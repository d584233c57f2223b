with classes as (
    select distinct
        financial_year,
        mpan[:2] as distributor_id,
        llfc
    from {{ source('site_transmission', 'site_transmission_terms') }}
),

rules as (
    select * from {{ source('site_transmission', 'loss_factor_rules') }}
    semi join classes using (financial_year, distributor_id, llfc)
),

-- Factors are published before their year, so a reissue stands in for an earlier file that is not held.
versions as (
    select
        *,
        known_from <= {{ as_of() }} as is_known
    from {{ source('store', 'published_loss_factors_days') }}
    semi join classes using (distributor_id, llfc)
    qualify 1 = row_number() over (
        partition by distributor_id, llfc, settlement_date
        order by is_known desc, if(is_known, known_from, null) desc, known_from asc
    )
),

published as (
    select
        factors.version_id,
        factors.settlement_period,
        nullif(factors.loss_factor, 0) as loss_factor,
        factors.file_number
    from {{ source('store', 'published_loss_factors') }} as factors
    semi join versions using (version_id)
),

days as (
    select
        classes.*,
        days.settlement_date,
        days.periods,
        days.period_shift,
        versions.version_id,
        if(isodow(days.settlement_date) > 5, 'weekends', 'weekdays') as kind_of_day,
        if(context.demand_nhh_window = 'clock', days.period_shift, 0) as nhh_shift,
        years.nhh_first_period + nhh_shift as nhh_first_period,
        years.nhh_last_period + nhh_shift as nhh_last_period,
        row_number() over ()::integer as day_id
    from classes
    inner join {{ source('run', 'days') }} as days using (financial_year)
    inner join {{ source('run', 'years') }} as years using (financial_year)
    left join versions using (distributor_id, llfc, settlement_date)
    cross join {{ source('run', 'context') }} as context
    where
        versions.version_id is not null
        or (classes.distributor_id, classes.llfc) in (select (rules.distributor_id, rules.llfc) from rules)
),

half_hours as materialized (
    select
        *,
        unnest(range(1, periods + 1))::integer as settlement_period
    from days
),

covering as (
    select
        half_hours.day_id,
        half_hours.settlement_period,
        rules.loss_factor,
        rules.file_number
    from half_hours
    inner join rules using (financial_year, distributor_id, llfc)
    where
        half_hours.settlement_date between rules.first_day and rules.last_day
        and coalesce(rules.days = half_hours.kind_of_day, true)
        and rules.half_hours[{{ clock_half_hour('half_hours.settlement_period', 'half_hours') }} + 1] = '1'
    qualify 1 = rank() over (
        partition by half_hours.day_id, half_hours.settlement_period order by rules.precedence desc
    )
),

typed as (
    select
        day_id,
        settlement_period,
        min(loss_factor) <> max(loss_factor) as is_ambiguous,
        min(loss_factor) as loss_factor,
        min(file_number) as file_number
    from covering
    group by day_id, settlement_period
)

select
    half_hours.financial_year,
    half_hours.distributor_id,
    half_hours.llfc,
    half_hours.settlement_date,
    half_hours.settlement_period,
    half_hours.day_id,
    half_hours.nhh_first_period,
    half_hours.nhh_last_period,
    half_hours.settlement_period between half_hours.nhh_first_period and half_hours.nhh_last_period as is_nhh,
    if(typed.is_ambiguous, null, coalesce(typed.loss_factor, published.loss_factor)) as loss_factor,
    coalesce(typed.file_number, published.file_number) as file_number,
    coalesce(typed.is_ambiguous, false) as is_ambiguous,
    coalesce(typed.loss_factor <> published.loss_factor, false) as is_overruled
from half_hours
left join typed using (day_id, settlement_period)
left join published using (version_id, settlement_period)
