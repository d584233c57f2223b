{{ config(materialized='view') }}

select
    volumes.version_id,
    volumes.settlement_period,
    volumes.hh_embedded_export_mwh as export_mwh,
    {{ chargeable_hh_mwh('volumes', 'years') }} as hh_mwh
from {{ source('store', 'supplier_volumes') }} as volumes
inner join {{ source('run', 'days') }} as days on volumes.settlement_date = days.settlement_date
inner join {{ source('run', 'years_in_view') }} as years on days.financial_year = years.financial_year
