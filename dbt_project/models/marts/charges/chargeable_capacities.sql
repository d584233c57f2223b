with totals as (
    select
        occasions.financial_year,
        occasions.basis as stage,
        occasions.user_id,
        capacities.charged_id as bm_unit_id,
        occasions.data_date,
        {{ sum_of_all('capacities.hh_kw_sum') }} as hh_kw_sum,
        {{ sum_of_all('capacities.export_kw_sum') }} as export_kw_sum,
        {{ sum_of_all('capacities.nhh_kwh') }} as nhh_energy_kwh,
        if(count(distinct capacities.demand_zone) = 1, min(capacities.demand_zone), null) as demand_zone,
        max(capacities.through_date) as through_date
    from {{ ref('int_capacities') }} as capacities
    inner join {{ ref('int_occasions') }} as occasions on capacities.occasion_id = occasions.occasion_id
    where occasions.purpose in ('statement', 'latest')
    group by occasions.financial_year, occasions.basis, occasions.user_id, capacities.charged_id, occasions.data_date
)

select
    * exclude (hh_kw_sum, export_kw_sum),
    {{ round_div('hh_kw_sum', 3, 6) }} as hh_demand_kw,
    {{ round_div('export_kw_sum', 3, 6) }} as embedded_export_kw
from totals
where through_date is not null
