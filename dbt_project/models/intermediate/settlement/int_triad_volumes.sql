with legs as (
    select distinct
        settlement_date,
        settlement_period
    from {{ ref('int_triads') }}
)

select
    false as is_station,
    volumes.version_id,
    settlement_date,
    settlement_period,
    sum(volumes.hh_mwh) as hh_mwh,
    sum(volumes.export_mwh) as export_mwh,
    sum(volumes.nhh_mwh) as nhh_mwh
from {{ ref('int_hh_volumes') }} as volumes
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
