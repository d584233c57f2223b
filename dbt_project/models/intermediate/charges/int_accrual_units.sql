{% set grain = 'occasion_id, charged_id, kind, demand_zone' -%}
{# Days with no volumes take the mean of so many recent days, but for no longer than a season. #}
{% set recent_days, season_days = 28, 92 -%}

with occasions as (
    {{ accrual_occasions() }}
),

rates as (
    {{ demand_rates('occasions') }}
),

spells as (
    select
        occasions.occasion_id,
        occasions.known_date,
        units.*
    from occasions
    inner join {{ ref('int_registrations') }} as units
        on
            occasions.financial_year = units.financial_year and occasions.user_id = units.user_id
            and {{ known_on('units', 'occasions.known_date') }}
),

company as (
    select
        financial_year,
        user_id,
        bm_unit_id,
        arg_max(made, forecast_date) filter (where hh_demand_kw + embedded_export_kw is not null) as at_triad,
        arg_max(made, forecast_date) filter (where nhh_energy_kwh is not null) as in_year
    from {{ source('validation', 'company_forecasts') }} as made -- noqa: AL05
    semi join occasions using (financial_year, user_id)
    group by financial_year, user_id, bm_unit_id
),

own as (
    select * from {{ ref('int_unit_forecasts') }}
    where purpose = 'review'
    qualify known_date = max(known_date) over (partition by financial_year, user_id)
),

-- A forecast is of the whole unit, so it fits no part of one that changed its zone or its kind in the year.
unit_spans as (
    select
        {{ grain }},
        financial_year,
        user_id,
        bm_unit_id,
        min(first_day) as first_day,
        max(last_day) as last_day,
        if(count(*) over (partition by occasion_id, bm_unit_id) = 1, bm_unit_id, null) as forecast_unit
    from spells
    group by {{ grain }}, financial_year, user_id, bm_unit_id
),

holdings as (
    select
        spans.occasion_id,
        spans.charged_id,
        spans.kind,
        spans.demand_zone,
        list(spans.bm_unit_id order by spans.bm_unit_id) as units,
        min(spans.first_day) as first_day,
        max(spans.last_day) as last_day,
        {{ sum_of_all('company.at_triad.hh_demand_kw') }} as company_hh_kw,
        {{ sum_of_all('company.at_triad.embedded_export_kw') }} as company_export_kw,
        {{ sum_of_all('company.in_year.nhh_energy_kwh') }} as company_kwh,
        min(company.at_triad.hh_method) as hh_method,
        min(company.in_year.nhh_method) as nhh_method,
        max(company.at_triad.forecast_date) as company_triad_date,
        max(company.in_year.forecast_date) as company_energy_date,
        list(company.at_triad.workings order by spans.bm_unit_id) as company_triad_workings,
        list(company.in_year.workings order by spans.bm_unit_id) as company_energy_workings,
        {{ sum_of_all('own.hh_demand_kw') }} as own_hh_kw,
        {{ sum_of_all('own.embedded_export_kw') }} as own_export_kw,
        {{ sum_of_all('own.nhh_energy_kwh') }} as own_kwh,
        {{ all_files('own.files') }} as own_files
    from unit_spans as spans
    left join company
        on
            spans.financial_year = company.financial_year and spans.user_id = company.user_id
            and spans.forecast_unit = company.bm_unit_id
    left join own
        on
            spans.financial_year = own.financial_year and spans.user_id = own.user_id
            and spans.forecast_unit = own.bm_unit_id
    group by spans.occasion_id, spans.charged_id, spans.kind, spans.demand_zone
),

units as (
    select
        occasions.financial_year,
        occasions.user_id,
        occasions.known_date,
        occasions.errors_through,
        capacities.* exclude (through_date),
        holdings.* exclude ({{ grain }}),
        years.is_demand_net,
        years.last_day as year_end,
        make_date(year(years.first_day), 11, 1) as winter_start,
        make_date(year(years.last_day), 3, 1) - 1 as winter_end,
        (
            select min(triads.status) from {{ ref('triads') }} as triads
            where triads.financial_year = occasions.financial_year
        ) as triad_status,
        {{ pays_generation('capacities', 'occasions') }} as pays_generation,
        unnest({{ components_of('capacities.kind', 'years.is_demand_net') }}) as component
    from {{ ref('int_capacities') }} as capacities
    inner join occasions on capacities.occasion_id = occasions.occasion_id
    inner join holdings
        on
            capacities.occasion_id = holdings.occasion_id and capacities.charged_id = holdings.charged_id
            and capacities.kind = holdings.kind and capacities.demand_zone is not distinct from holdings.demand_zone
    inner join {{ source('run', 'years') }} as years on occasions.financial_year = years.financial_year
),

rated as (
    select
        units.*,
        rates.rates,
        rates.rate_sum,
        rates.working as rate_working
    from units
    left join rates using (financial_year, known_date, errors_through, demand_zone, component)
),

triad_sources as (
    select
        *,
        case
            when first_day > winter_end or last_day < winter_start then { 'basis': 'actual', 'hh': 0, 'export': 0 }
            when hh_kw_sum is not null
                then {
                    'basis': if(triad_status = 'indicative', 'indicative_triad', 'triad'),
                    'hh': hh_kw_sum, 'export': export_kw_sum
                }
            -- The company's methods suppose that the user has the unit in all three half hours.
            when company_hh_kw is not null and first_day <= winter_start and last_day >= winter_end
                then {
                    'basis': {{ company_basis('hh_method') }}, 'hh': 3 * company_hh_kw, 'export': 3 * company_export_kw
                }
            else {
                'basis': if(own_hh_kw is null, 'none', 'own_forecast'), 'hh': 3 * own_hh_kw, 'export': 3 * own_export_kw
            }
        end as chosen
    from rated
    where component <> 'nhh_energy'
),

-- Three legs times twelve monthly tariffs, as on a statement.
triad_charges as (
    select
        *,
        chosen.basis,
        36 as divisor,
        company_triad_date as company_date,
        {{ round_div('chosen.hh', 3, 6) }} as hh_demand_kw,
        {{ round_div('chosen.export', 3, 6) }} as embedded_export_kw,
        {{ wide(charged_kw('chosen.hh', 'chosen.export')) }} as kw_sum,
        kw_sum * rate_sum as scaled_charge
    from triad_sources
),

unit_days as (
    select
        spells.occasion_id,
        spells.charged_id,
        spells.demand_zone,
        days.settlement_date,
        held.files,
        13 - {{ months_left('days.settlement_date') }} as month_number,
        days.settlement_date <= spells.known_date as is_past,
        {{ wide('1000 * ' ~ wide('chosen.nhh_mwh')) }} as kwh
    from spells
    inner join {{ source('run', 'days') }} as days on days.settlement_date between spells.first_day and spells.last_day
    left join {{ ref('int_chosen_days') }} as chosen
        on
            spells.occasion_id = chosen.occasion_id and spells.registration_id = chosen.registration_id
            and days.settlement_date = chosen.settlement_date
    left join {{ ref('int_unit_days') }} as held on chosen.version_id = held.version_id and not held.is_station
    where spells.kind = 'supplier'
),

priced_days as (
    select
        unit_days.*,
        rated.rates[unit_days.month_number] as rate
    from unit_days
    inner join rated using (occasion_id, charged_id, demand_zone)
    where rated.component = 'nhh_energy'
),

energy as (
    select
        occasion_id,
        charged_id,
        demand_zone,
        count(kwh) as settled_days,
        coalesce(sum(kwh), 0) as settled_kwh,
        coalesce(sum(kwh * rate), 0) as settled_pence,
        max(settlement_date) filter (where kwh is not null) as through_date,
        count(*) filter (where kwh is null) as other_days,
        coalesce(sum(rate) filter (where kwh is null), 0) as other_rates,
        count(*) filter (where kwh is null and is_past) as unsettled_days,
        coalesce(sum(rate) filter (where kwh is null and is_past), 0) as unsettled_rates,
        least(count(kwh), {{ recent_days }}) as recent_days,
        list_sum(max_by(kwh, settlement_date, {{ recent_days }}) filter (where kwh is not null)) as recent_kwh,
        {{ all_files('files') }} as volume_files
    from priced_days
    group by occasion_id, charged_id, demand_zone
),

-- Once the year has ended, recent days say more than the company's last forecast does about the few that are left.
energy_sources as (
    select
        *,
        {{ round_div('recent_kwh', 'nullif(recent_days, 0)', 6) }} as recent_daily_kwh,
        if(
            last_day = year_end and company_kwh >= settled_kwh,
            {{ round_div('company_kwh - settled_kwh', 'nullif(other_days, 0)', 6) }},
            null
        ) as company_daily_kwh,
        other_days <= {{ season_days }} and recent_days > 0 as is_mean_enough,
        unsettled_days <= {{ season_days }} and recent_days > 0 as is_mean_enough_to_date,
        case
            when other_days = 0 then 'actual'
            when is_mean_enough and (company_daily_kwh is null or known_date > year_end) then 'volumes_so_far'
            when company_daily_kwh is not null then {{ company_basis('nhh_method') }}
            else if(own_kwh is null, 'none', 'own_forecast')
        end as basis
    from rated
    inner join energy using (occasion_id, charged_id, demand_zone)
    where component = 'nhh_energy'
),

-- NHH tariffs are in pence, and a forecast takes the mean of twelve.
energy_charges as (
    select
        *,
        1200 as divisor,
        company_energy_date as company_date,
        case basis
            when 'actual' then 0
            when 'volumes_so_far' then recent_daily_kwh
            else company_daily_kwh
        end as daily_kwh,
        case
            when unsettled_days = 0 then 0
            when is_mean_enough_to_date then recent_daily_kwh
            else company_daily_kwh
        end as unsettled_daily_kwh,
        settled_kwh + daily_kwh * other_days as nhh_energy_kwh,
        daily_kwh * other_rates as other_pence,
        unsettled_daily_kwh * unsettled_rates as unsettled_pence,
        case
            when rate_sum is null then null
            when basis = 'own_forecast' then {{ wide('own_kwh') }} * rate_sum
            else 12 * (settled_pence + other_pence)
        end as scaled_charge,
        if(rate_sum is null, null, 12 * (settled_pence + unsettled_pence)) as scaled_earned
    from energy_sources
),

explained as (
    select
        *,
        {{ triad_estimate_working() }} as working
    from triad_charges
    union all by name
    select
        *,
        {{ year_energy_working() }} as working,
        {{ energy_estimate_working(
            'unsettled_days', 'unsettled_daily_kwh', 'unsettled_pence', 'not is_mean_enough_to_date'
        ) }} as earned_working
    from energy_charges
)

select
    {{ grain }},
    financial_year,
    user_id,
    component,
    units,
    hh_demand_kw,
    embedded_export_kw,
    nhh_energy_kwh,
    rate_sum,
    divisor,
    scaled_charge,
    scaled_earned,
    working,
    earned_working,
    {{ estimate_wording() }} as rests_on,
    if(rate_sum is null, 'none', basis) as basis
from explained
