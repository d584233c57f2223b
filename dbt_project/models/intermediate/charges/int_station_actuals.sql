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
        occasions.data_stage = 'latest' and held.known_date <= years.last_day as is_estimate,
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

capacities as (
    select
        * exclude (days_2, days_3),
        is_on_peaks and not is_complete and not is_estimate as is_waiting,
        case
            when is_waiting or (rate_sum is null and tec_kw > 0) then null
            when is_on_peaks and is_complete
                then list_sum(list_transform(legs, lambda leg: {{ capped_peak_kw('leg') }}))
            else 3 * tec_kw
        end::decimal(38, 6) as kw_sum
    from peaks
),

priced as (
    select
        *,
        {{ scaled_station_charge('kw_sum') }} as scaled_charge
    from capacities
)

select
    * exclude (legs, missing, rate_working, tec_working, registration_files),
    {{ station_working('if(is_on_peaks and is_complete, ' ~ winter_peaks_working() ~ ', tec_working)') }} as working,
    missing || if(
        is_waiting,
        [
            'A negative tariff is reconciled on winter output: supply '
            || if(is_winter_led, '', 'bm_units, whoever leads them, and ')
            || 'SF or later unit_volumes for every unit of ' || station_id || ' from November to February.'
        ],
        []
    ) as missing
from priced
