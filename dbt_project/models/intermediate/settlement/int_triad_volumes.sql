with legs as (
    select distinct
        triads.settlement_date,
        triads.settlement_period,
        years.classes_charged_as_nhh
    from {{ ref('int_triads') }} as triads
    inner join {{ source('run', 'years_in_view') }} as years on triads.financial_year = years.financial_year
)

select
    false as is_station,
    volumes.version_id,
    settlement_date,
    settlement_period,
    sum({{ chargeable_hh_mwh('volumes', 'legs') }}) as hh_mwh,
    sum(volumes.hh_embedded_export_mwh) as export_mwh,
    sum({{ chargeable_nhh_mwh('volumes', 'legs') }}) as nhh_mwh
from {{ source('store', 'supplier_volumes') }} as volumes
inner join legs using (settlement_date, settlement_period)
group by volumes.version_id, settlement_date, settlement_period
union all
select
    true as is_station,
    volumes.version_id,
    settlement_date,
    settlement_period,
    -volumes.metered_mwh as hh_mwh,
    0 as export_mwh,
    0 as nhh_mwh
from {{ source('store', 'unit_volumes') }} as volumes
inner join legs using (settlement_date, settlement_period)
