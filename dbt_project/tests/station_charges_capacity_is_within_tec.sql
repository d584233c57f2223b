select * from {{ ref('station_charges') }}
where chargeable_capacity_kw not between 0 and tec_kw
