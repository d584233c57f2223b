with occasions as (
    select * from {{ ref('int_occasions') }}
    where stream = 'generation'
),

winters as (
    select
        occasion_id,
        station_id,
        count(peak_mwh) = count(*) as is_complete,
        list(
            { 'day': settlement_date, 'period': peak_period, 'kw': 2000 * peak_mwh, 'files': files }
            order by peak_mwh desc, settlement_date asc
        ) as days_1
    from {{ ref('int_station_days') }}
    semi join occasions using (occasion_id)
    group by occasion_id, station_id
),

-- The highest half hour, then twice the highest still ten clear days from those before.
peaks as (
    select
        held.*,
        held.rate_sum < 0 and held.tec_kw > 0 as is_on_peaks,
        held.is_winter_led and coalesce(winters.is_complete, true) as is_complete,
        occasions.basis = 'latest' and held.known_date <= years.last_day as is_estimate,
        {% for leg in [1, 2] -%}
            list_filter(
                days_{{ leg }}, lambda other: abs(other['day'] - days_{{ leg }}[1].day) > years.triad_clear_days
            ) as days_{{ leg + 1 }},
        {% endfor -%}
        [days_1[1], days_2[1], days_3[1]] as legs
    from ({{ held_stations('occasions') }}) as held
    inner join occasions on held.occasion_id = occasions.occasion_id
    inner join {{ source('run', 'years') }} as years on held.financial_year = years.financial_year
    left join winters on held.occasion_id = winters.occasion_id and held.station_id = winters.station_id
),

-- A station that did not have TEC for enough of the winter to have three peaks had no output in the others.
{% set leg_kw = 'least(coalesce(leg.kw, 0), tec_kw)::decimal(38, 6)' -%}

capacities as (
    select
        * exclude (days_2, days_3, legs, missing),
        is_on_peaks and not is_complete and not is_estimate as is_waiting,
        case
            when is_waiting or (rate_sum is null and tec_kw > 0) then null
            when is_on_peaks and is_complete then list_sum(list_transform(legs, lambda leg: {{ leg_kw }}))
            else 3 * tec_kw
        end::decimal(38, 6) as kw_sum,
        if(
            is_on_peaks and is_complete,
            {{ working(
                "'Chargeable capacity'", round_div('kw_sum', 3, 9), 'kW', 'CUSC 3.13.2', 'mean',
                "'the tariff is negative: three winter peaks, each capped at the TEC of ' || " ~ plain('tec_kw')
                    ~ " || ' kW'",
                parts="list_transform(legs, lambda leg: " ~ working(
                    "coalesce(leg.day || ' period ' || leg.period, 'No further winter day')", leg_kw, 'kW',
                    files='coalesce(leg.files, [])'
                ) ~ ")"
            ) }},
            tec_working
        ) as capacity_working,
        missing || if(
            is_waiting,
            [
                'A negative tariff is reconciled on winter output: supply '
                || if(is_winter_led, '', 'bm_units, whoever leads them, and ')
                || 'SF or later unit_volumes for every unit of ' || station_id || ' from November to February.'
            ],
            []
        ) as missing
    from peaks
)

select
    * exclude (rate_working, tec_working, capacity_working, registration_files),
    {{ station_charge('kw_sum', 'capacity_working') }}
from capacities
