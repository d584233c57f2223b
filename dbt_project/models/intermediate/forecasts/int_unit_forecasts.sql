with occasions as (
    select
        occasions.*,
        years.is_demand_net,
        years.forecast_cut_off_day
    from {{ ref('int_forecast_occasions') }} as occasions
    inner join {{ source('run', 'years') }} as years on occasions.financial_year = years.financial_year
    where years.has_demand_rules
),

-- Every lead party's spells of the units that have been registered to the user, rightly or not.
spells as (
    select
        occasions.*,
        units.bm_unit_id,
        units.user_id as lead_party,
        units.demand_zone,
        units.first_day,
        units.kind,
        units.station_id
    from occasions
    inner join (
        select
            financial_year,
            user_id,
            bm_unit_id,
            min(greatest(known_from, {{ month_start('first_day') }})) as registered_from
        from {{ ref('int_registrations') }}
        group by financial_year, user_id, bm_unit_id
    ) as registered
        on
            occasions.financial_year = registered.financial_year and occasions.user_id = registered.user_id
            and occasions.known_date >= registered.registered_from
    inner join {{ ref('int_registrations') }} as units
        on
            registered.financial_year = units.financial_year and registered.bm_unit_id = units.bm_unit_id
            and {{ known_on('units', 'occasions.known_date') }}
    where units.first_day <= last_day(occasions.month_start)
),

-- A user that has passed a unit on still pays on its own forecast. One that was registered in error pays nothing.
holdings as (
    select
        *,
        lead_party <> user_id as is_in_error,
        arg_max(lead_party, first_day) over one_unit = user_id as is_held
    from spells
    window one_unit as (partition by occasion_id, bm_unit_id)
    qualify row_number() over (one_unit order by is_in_error asc, first_day desc) = 1
),

owned as (
    select
        holdings.occasion_id,
        forecasts.* exclude (user_id),
        forecasts.user_id as owner_id,
        forecasts.received_date = min(forecasts.received_date) over (
            partition by holdings.occasion_id, forecasts.forecast_year, forecasts.bm_unit_id, forecasts.user_id
        ) as is_first
    from holdings
    inner join {{ ref('int_user_forecasts') }} as forecasts
        on
            holdings.bm_unit_id = forecasts.bm_unit_id and holdings.financial_year >= forecasts.forecast_year
            and {{ known_on('forecasts', 'holdings.known_date') }}
),

in_use as (
    select owned.* from holdings
    inner join owned on holdings.occasion_id = owned.occasion_id and holdings.bm_unit_id = owned.bm_unit_id
    where
        (owned.owner_id = holdings.user_id or holdings.is_in_error)
        -- A credit review takes the latest forecast received (3.22.3). An invoice waits for its month (3.11.2).
        and if(
            holdings.purpose = 'review',
            owned.received_date <= holdings.known_date,
            {{ first_month_using('owned.received_date', 'owned.is_first', 'holdings.forecast_cut_off_day') }}
            <= holdings.month_start
        )
    qualify
        row_number() over (
            partition by holdings.occasion_id, holdings.bm_unit_id
            order by owned.forecast_year desc, owned.received_date desc
        ) = 1
),

of_others as (
    select distinct
        occasion_id,
        bm_unit_id
    from owned
    inner join holdings using (occasion_id, bm_unit_id)
    where owned.owner_id <> holdings.user_id and owned.forecast_year = holdings.financial_year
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
    holdings.is_held,
    holdings.is_in_error,
    holdings.is_demand_net,
    context.billing_hold_export_credit as holds_export_credit,
    in_use.received_date,
    in_use.line,
    {{ pays_generation('holdings', 'holdings') }} as pays_generation,
    of_others.bm_unit_id is not null as has_forecast_of_another,
    in_use.forecast_year < holdings.financial_year and not holdings.is_in_error as is_deemed,
    {% for quantity in ['hh_demand_kw', 'embedded_export_kw'] -%}
        in_use.{{ quantity }} * (not holdings.is_in_error)::integer as {{ quantity }},
    {% endfor -%}
    in_use.nhh_energy_kwh * (not holdings.is_in_error and holdings.kind = 'supplier')::integer as nhh_energy_kwh,
    [in_use.file_number] as files,
    case
        when holdings.is_in_error then 'the unit is led by ' || holdings.lead_party || ', and not by this user'
        when not is_deemed then 'received on ' || in_use.received_date
        else 'deemed under CUSC 3.10.3 from the ' || in_use.forecast_year || ' forecast of ' || in_use.received_date
    end as source_of_forecast
from holdings
left join in_use on holdings.occasion_id = in_use.occasion_id and holdings.bm_unit_id = in_use.bm_unit_id
left join of_others on holdings.occasion_id = of_others.occasion_id and holdings.bm_unit_id = of_others.bm_unit_id
cross join {{ source('run', 'context') }} as context
where holdings.kind <> 'power_station'
