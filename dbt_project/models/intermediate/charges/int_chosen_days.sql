select
    occasions.occasion_id,
    units.registration_id,
    days.settlement_date,
    max(days.run_rank) as run_rank,
    arg_max(days.version_id, days.run_rank) as version_id,
    arg_max(days.nhh_mwh, days.run_rank) as nhh_mwh
from {{ ref('int_occasions') }} as occasions
inner join {{ ref('int_registrations') }} as units
    on
        occasions.financial_year = units.financial_year and occasions.user_id = units.user_id
        and {{ known_on('units', 'occasions.known_date') }}
inner join {{ ref('int_unit_days') }} as days
    on
        units.financial_year = days.financial_year and units.bm_unit_id = days.bm_unit_id
        and units.is_station = days.is_station
where
    occasions.stream = 'demand' and days.is_complete
    and days.settlement_date between units.first_day and units.last_day
    and {{ known_on('days', 'occasions.known_date') }}
    and {{ run_counts('days', 'occasions') }}
group by occasions.occasion_id, units.registration_id, days.settlement_date
