with units as (
    select
        occasions.*,
        units.bm_unit_id,
        units.user_id as lead_party,
        units.demand_zone,
        units.first_day,
        units.kind
    from {{ ref('int_forecast_occasions') }} as occasions
    inner join (select distinct financial_year, user_id, bm_unit_id from {{ ref('int_registrations') }}) as ever_held
        on occasions.financial_year = ever_held.financial_year and occasions.user_id = ever_held.user_id
    inner join {{ ref('int_registrations') }} as units
        on
            ever_held.financial_year = units.financial_year and ever_held.bm_unit_id = units.bm_unit_id
            and {{ known_on('units', 'occasions.known_date') }}
    where units.first_day <= last_day(occasions.month_start)
),

-- A forecast is for the unit's whole year, so it is billed to one user: the latest lead party.
holdings as (
    select * from units
    qualify row_number() over (partition by occasion_id, bm_unit_id order by first_day desc) = 1
),

forecasts as (
    select
        *,
        received_date = min(received_date) over (partition by forecast_year, bm_unit_id) as is_first
    from {{ ref('stg_demand_forecasts') }}
),

in_use as (
    select
        holdings.occasion_id,
        forecasts.*
    from holdings
    inner join {{ source('run', 'years') }} as years on holdings.financial_year = years.financial_year
    inner join forecasts
        on
            holdings.bm_unit_id = forecasts.bm_unit_id and holdings.financial_year >= forecasts.forecast_year
            and {{ known_on('forecasts', 'holdings.known_date') }}
    where
        -- A credit review takes the latest forecast received (3.22.3). An invoice waits for its month (3.11.2).
        if(
            holdings.purpose = 'review',
            forecasts.received_date,
            {{ first_month_using('forecasts.received_date', 'forecasts.is_first', 'years.forecast_cut_off_day') }}
        ) <= holdings.known_date
    qualify
        row_number() over (
            partition by holdings.occasion_id, holdings.bm_unit_id
            order by forecasts.forecast_year desc, forecasts.received_date desc
        ) = 1
)

select
    holdings.occasion_id,
    holdings.financial_year,
    holdings.user_id,
    holdings.purpose,
    holdings.known_date,
    holdings.month_start,
    holdings.bm_unit_id,
    holdings.demand_zone,
    in_use.received_date,
    holdings.lead_party = holdings.user_id as is_held,
    {% for quantity in ['hh_demand_kw', 'embedded_export_kw'] -%}
        in_use.{{ quantity }} * is_held::integer as {{ quantity }},
    {% endfor -%}
    in_use.nhh_energy_kwh * (is_held and holdings.kind = 'supplier')::integer as nhh_energy_kwh,
    [in_use.file_number] as files,
    case
        when not is_held then 'the unit has passed to ' || holdings.lead_party
        when in_use.forecast_year = holdings.financial_year then 'received on ' || in_use.received_date
        else 'deemed under CUSC 3.10.3 from the ' || in_use.forecast_year || ' forecast of ' || in_use.received_date
    end as basis
from holdings
left join in_use on holdings.occasion_id = in_use.occasion_id and holdings.bm_unit_id = in_use.bm_unit_id
where holdings.kind <> 'power_station'
