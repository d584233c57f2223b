with fixed as (
    select
        financial_year,
        max(fixed_date) as fixed_date
    from {{ ref('triads') }}
    group by financial_year
)

select
    peaks.financial_year,
    peaks.settlement_date,
    peaks.settlement_period,
    peaks.demand_mw,
    peaks.run_type
from {{ ref('int_daily_peaks') }} as peaks
left join fixed on peaks.financial_year = fixed.financial_year
qualify
    row_number() over (
        partition by peaks.settlement_date
        order by
            peaks.run_rank > 0 desc,
            greatest(peaks.known_from, coalesce(fixed.fixed_date, {{ as_of() }})) asc,
            peaks.run_rank desc,
            peaks.is_half_hourly desc,
            peaks.known_from desc
    ) = 1
