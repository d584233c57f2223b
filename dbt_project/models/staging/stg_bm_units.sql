select
    units.bm_unit_id,
    units.user_id,
    units.kind,
    gsp_groups.demand_zone,
    units.effective_from,
    units.known_from,
    units.known_to,
    units.file_number,
    coalesce(units.effective_to, {{ never() }}) as effective_to,
    if(units.kind = 'power_station', coalesce(units.station_id, units.bm_unit_id), null) as station_id,
    if(units.kind = 'exemptible', coalesce(units.station_id, units.bm_unit_id), null) as exemptible_station_id
from {{ source('store', 'bm_units') }} as units
left join {{ source('run', 'gsp_groups') }} as gsp_groups on units.gsp_group = gsp_groups.gsp_group
