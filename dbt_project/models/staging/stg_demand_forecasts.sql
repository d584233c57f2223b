select
    financial_year as forecast_year,
    bm_unit_id,
    user_id as named_user,
    received_date,
    hh_gross_demand_kw as hh_demand_kw,
    nhh_energy_kwh,
    known_from,
    known_to,
    file_number,
    line,
    -abs(hh_embedded_export_kw) as embedded_export_kw
from {{ source('store', 'demand_forecasts') }}
