with changes as (
    select distinct
        bm_unit_id,
        known_from
    from {{ ref('stg_bm_units') }}
    where known_from <= {{ as_of() }}
),

snapshots as (
    select
        *,
        coalesce(lead(known_from) over (partition by bm_unit_id order by known_from), {{ never() }}) as known_to
    from changes
),

-- A unit has one lead party at a time: each row ends where the next one then known begins.
spells as (
    select
        units.* exclude (effective_to, known_from, known_to),
        snapshots.known_from,
        snapshots.known_to,
        least(
            units.effective_to,
            lead(units.effective_from) over (
                partition by units.bm_unit_id, snapshots.known_from order by units.effective_from
            ) - 1
        ) as effective_to
    from snapshots
    inner join {{ ref('stg_bm_units') }} as units
        on snapshots.bm_unit_id = units.bm_unit_id and {{ known_on('units', 'snapshots.known_from') }}
)

select
    spells.* exclude (effective_from, effective_to, station_id, exemptible_station_id),
    years.financial_year,
    coalesce(spells.station_id, rated.station_id) as station_id,
    row_number() over ()::integer as registration_id,
    spells.kind = 'power_station' as is_station,
    coalesce(spells.station_id, spells.bm_unit_id) as charged_id,
    greatest(spells.effective_from, years.first_day) as first_day,
    least(spells.effective_to, years.last_day) as last_day,
    spells.known_to = {{ never() }} as is_current
from spells
inner join {{ source('run', 'years_in_view') }} as years
    on spells.effective_from <= years.last_day and spells.effective_to >= years.first_day
-- An exemptible unit is part of a station only in a year for which that station is rated for generation charges.
left join (select distinct financial_year, station_id from {{ source('store', 'stations') }}) as rated
    on years.financial_year = rated.financial_year and spells.exemptible_station_id = rated.station_id
