with own as (
    select * from {{ ref('int_unit_forecasts') }}
    where purpose = 'review' and known_date = {{ as_of() }} and not is_in_error
),

-- A station's exemptible units are measured together, so the first of them carries the whole forecast.
shares as (
    select
        *,
        basis not in ('own_forecast', 'none') as is_estimate,
        unnest(units) as bm_unit_id,
        (generate_subscripts(units, 1) = 1)::integer as share
    from {{ ref('int_accrual_units') }}
),

estimates as (
    select
        financial_year,
        user_id,
        bm_unit_id,
        component,
        {% for quantity in ['hh_demand_kw', 'embedded_export_kw', 'nhh_energy_kwh'] -%}
            sum({{ quantity }} * share) as {{ quantity }},
        {% endfor -%}
        sum(scaled_charge) as scaled_charge,
        max(rate_sum) filter (where shares.demand_zone = own.demand_zone) as rate_sum,
        list(working order by shares.kind, shares.demand_zone) as parts
    from shares
    inner join (select financial_year, user_id, bm_unit_id, demand_zone from own) as own
        using (financial_year, user_id, bm_unit_id)
    group by financial_year, user_id, bm_unit_id, component
    having bool_and(is_estimate)
),

-- A forecast's energy is priced at the year's mean tariff, so it is the energy that gives the estimate at that tariff.
quantities as (
    select
        financial_year,
        user_id,
        bm_unit_id,
        max(hh_demand_kw) as hh_demand_kw,
        max(embedded_export_kw) as embedded_export_kw,
        max(
            coalesce(
                (
                    (scaled_charge::decimal(38, 6) * 1000000)::hugeint * 1000000000
                    // nullif((rate_sum * 1000000000)::hugeint, 0)
                )::decimal(38, 0) * 0.000001,
                nhh_energy_kwh
            )
        ) filter (where component = 'nhh_energy') as nhh_energy_kwh,
        flatten(list(parts order by component)) as parts
    from estimates
    group by financial_year, user_id, bm_unit_id
),

proposed as materialized (
    select
        own.* replace (
            coalesce(quantities.hh_demand_kw, own.hh_demand_kw) as hh_demand_kw,
            coalesce(quantities.embedded_export_kw, own.embedded_export_kw) as embedded_export_kw,
            coalesce(
                quantities.nhh_energy_kwh, own.nhh_energy_kwh, if(suppliers.bm_unit_id is null, 0, null)
            ) as nhh_energy_kwh
        ),
        quantities.parts,
        {{ errors_through('own') }} as errors_through,
        {{ first_month_using(
            'own.known_date', 'own.received_date is null or own.is_deemed', 'years.forecast_cut_off_day'
        ) }} as counts_from
    from own
    inner join {{ source('run', 'years') }} as years using (financial_year)
    left join quantities using (financial_year, user_id, bm_unit_id)
    left join (
        select distinct financial_year, user_id, bm_unit_id from shares
        where kind = 'supplier'
    ) as suppliers using (financial_year, user_id, bm_unit_id)
),

company_side as materialized (
    {{ with_company_forecasts('proposed', 'proposed') }}
),

-- The proposal keeps its occasion_id, and the company's forecast is priced under its negative.
both_sides as (
    select * exclude (parts) from proposed
    union all by name
    select * exclude (parts) replace (-occasion_id as occasion_id) from company_side
),

priced as (
    {{ price_forecasts('both_sides') }}
),

sides as (
    select
        occasion_id,
        map(list(component), list(annual_gbp)) as annual_gbp
    from priced
    group by occasion_id
)

select
    proposed.financial_year,
    proposed.user_id,
    proposed.bm_unit_id,
    proposed.hh_demand_kw,
    proposed.embedded_export_kw,
    proposed.nhh_energy_kwh,
    proposed.counts_from,
    company_side.is_company_forecast,
    ours.annual_gbp as user_gbp,
    theirs.annual_gbp as company_gbp,
    {{ working("'Estimated charges of ' || proposed.bm_unit_id", 'null', parts='proposed.parts') }} as workings
from proposed
inner join company_side
    on proposed.occasion_id = company_side.occasion_id and proposed.bm_unit_id = company_side.bm_unit_id
left join sides as ours on proposed.occasion_id = ours.occasion_id
left join sides as theirs on proposed.occasion_id = -theirs.occasion_id
