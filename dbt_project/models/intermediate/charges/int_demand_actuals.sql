with occasions as (
    select * from {{ ref('int_occasions') }}
    where stream = 'demand'
),

rates as (
    {{ demand_rates('occasions') }}
),

units as (
    select
        occasions.financial_year,
        occasions.known_date,
        occasions.errors_through,
        occasions.data_date,
        capacities.*,
        years.is_demand_net,
        {{ pays_generation('capacities', 'occasions') }} as pays_generation,
        unnest({{ components_of('capacities.kind', 'years.is_demand_net') }}) as component
    from {{ ref('int_capacities') }} as capacities
    inner join occasions on capacities.occasion_id = occasions.occasion_id
    inner join {{ source('run', 'years') }} as years on occasions.financial_year = years.financial_year
),

rated as (
    select
        units.*,
        rates.rates,
        rates.files as rate_files,
        rates.rate_sum,
        rates.is_calculated,
        rates.working as rate_working,
        {{ charged_kw('units.hh_kw_sum', 'units.export_kw_sum') }} as kw_sum
    from units
    left join rates using (financial_year, known_date, errors_through, demand_zone, component)
),

-- Three legs times twelve monthly tariffs (14.17.27, 14.17.28).
triad_charges as (
    select
        occasion_id,
        component,
        charged_id,
        demand_zone,
        rate_sum,
        36 as divisor,
        kw_sum * rate_sum as scaled_charge,
        {{ triad_charge_working() }} as working
    from rated
    where component <> 'nhh_energy'
),

energy_months as (
    select
        *,
        unnest(if(is_whole_year, nhh_months, [null]), recursive := true) -- noqa: AL03
    from rated
    where component = 'nhh_energy'
),

-- Each day's energy at its own tariff, which is in pence (14.17.8, 14.17.29).
energy_at_each_rate as (
    select
        occasion_id,
        component,
        charged_id,
        demand_zone,
        rate_sum,
        runs,
        data_date,
        registration_files,
        rates[month_number] as rate,
        sum(kwh) as kwh,
        bool_or(is_calculated) as is_calculated,
        min(month_number) as first_month,
        list(distinct rate_files[month_number] order by rate_files[month_number]) as files,
        list(month_number order by month_number) as month_numbers
    from energy_months
    group by occasion_id, component, charged_id, demand_zone, rate_sum, runs, data_date, registration_files, rate
),

energy_charges as (
    select
        occasion_id,
        component,
        charged_id,
        demand_zone,
        rate_sum,
        first_month,
        100 as divisor,
        kwh * rate as scaled_charge,
        {{ energy_charge_working() }} as working
    from energy_at_each_rate
),

volume_files as (
    select
        occasion_id,
        list(distinct file_number order by file_number) as files
    from (
        select
            chosen.occasion_id,
            unnest(days.files) as file_number
        from {{ ref('int_chosen_days') }} as chosen
        inner join {{ ref('int_unit_days') }} as days on chosen.version_id = days.version_id and not days.is_station
        where chosen.nhh_mwh is not null
    )
    group by occasion_id
),

users as (
    select
        occasion_id,
        component,
        divisor,
        {{ sum_of_all('scaled_charge') }} as scaled_charge,
        list(distinct demand_zone order by demand_zone) filter (where rate_sum is null) as zones_without_tariff,
        list(working order by charged_id, demand_zone, first_month) as parts
    from (
        select * from triad_charges
        union all by name
        select * from energy_charges
    ) as charges
    group by occasion_id, component, divisor
),

locational as (
    select
        users.occasion_id,
        users.component,
        users.zones_without_tariff,
        {{ round_div('users.scaled_charge', 'users.divisor') }}::decimal(18, 2) as annual_gbp,
        {{ rounded_sum_working(
            "'Annual actual charge'", 'annual_gbp', 'CUSC 3.13.1',
            files="if(users.component = 'nhh_energy', volume_files.files, [])"
        ) }} as workings
    from users
    left join volume_files on users.occasion_id = volume_files.occasion_id
),

residual as (
    {{ price_residual('occasions', 'actual') }}
)

select * from locational
union all by name
select * from residual
