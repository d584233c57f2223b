with occasions as (
    select
        occasion_id,
        user_id,
        if(purpose = 'latest', 'latest', 'generation') as stage
    from {{ ref('int_occasions') }}
    where stream = 'generation' and purpose <> 'ex_post'
    qualify row_number() over (partition by financial_year, user_id, stage order by known_date desc) = 1
)

select
    stations.financial_year,
    occasions.stage,
    occasions.user_id,
    stations.station_id,
    stations.component,
    stations.generation_zone,
    stations.tec_kw,
    {{ round_div('stations.rate_sum', 12, 9) }} as tariff_gbp_per_kw,
    {{ round_div('stations.kw_sum', 3, 6) }} as chargeable_capacity_kw,
    {{ round_div('stations.days_held', 'stations.days_in_all', 9) }} as share,
    {{ round_div('stations.scaled_charge', 36) }} as annual_gbp,
    if(
        annual_gbp is null,
        null,
        {{ working(
            "'Annual charge'", 'annual_gbp', 'GBP', operation='sum', formula="'rounded to the penny'",
            parts=['stations.working'], about={'rounding': "'penny'"}
        ) }}
    ) as workings
from {{ ref('int_station_actuals') }} as stations
inner join occasions on stations.occasion_id = occasions.occasion_id
