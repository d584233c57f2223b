with month_starts as (
    select distinct {{ month_start('settlement_date') }} as month_start from {{ source('run', 'days') }}
),

site_months as (
    select
        terms.*,
        month_starts.month_start,
        (month_starts.month_start + to_months(1))::date as bill_date
    from {{ source('distribution', 'duos_terms') }} as terms
    inner join month_starts
        on month_starts.month_start between {{ month_start('terms.first_day') }} and terms.last_day
    where last_day(month_starts.month_start) <= {{ as_of() }}
),

late_readings as (
    select distinct
        mpan,
        {{ month_start('settlement_date') }} as month_start,
        known_from
    from {{ source('store', 'site_readings_days') }}
    where known_from > last_day(settlement_date) + 1
),

changes as (
    select
        financial_year,
        site_id,
        month_start,
        bill_date,
        unnest([bill_date, known_from, known_to]) as changed_on
    from site_months
    union all
    select
        site_months.financial_year,
        site_months.site_id,
        site_months.month_start,
        site_months.bill_date,
        late_readings.known_from as changed_on
    from site_months
    inner join late_readings
        on site_months.mpan = late_readings.mpan and site_months.month_start = late_readings.month_start
),

dated as (
    select distinct
        financial_year,
        site_id,
        month_start,
        least(greatest(changed_on, bill_date), {{ as_of() }}) as known_date
    from changes
    where changed_on = bill_date or changed_on <= {{ as_of() }}
)

select
    *,
    row_number() over (order by site_id, month_start, known_date)::integer as occasion_id,
    known_date = max(known_date) over (partition by site_id, month_start) as is_latest
from dated
