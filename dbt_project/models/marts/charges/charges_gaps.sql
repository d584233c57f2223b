with last_invoices as (
    select * from {{ ref('int_forecast_occasions') }}
    where purpose = 'invoice'
    qualify known_date = max(known_date) over (partition by financial_year, user_id)
),

latest_charges as (
    select
        charges.* exclude (workings),
        'monthly_charges' as result
    from {{ ref('int_forecast_charges') }} as charges
    semi join last_invoices using (occasion_id)
    union all by name
    select
        charges.* exclude (workings),
        'reconciliations' as result
    from {{ ref('int_actual_charges') }} as charges
    inner join {{ source('run', 'years') }} as years using (financial_year)
    where charges.purpose = 'latest' and charges.known_date > years.last_day
),

no_forecast as (
    select
        financial_year,
        user_id,
        list(bm_unit_id order by bm_unit_id) as units,
        bool_or(has_forecast_of_another) as has_forecast_of_another
    from {{ ref('int_unit_forecasts') }}
    semi join last_invoices using (occasion_id)
    where hh_demand_kw is null and not is_in_error
    group by financial_year, user_id
),

unmetered as (
    select * from {{ source('store', 'unmetered_supply') }} as supply
    where {{ known_on('supply', as_of()) }}
),

suppliers as (
    select
        financial_year,
        user_id,
        min(first_day) as first_day
    from {{ ref('int_registrations') }}
    where kind = 'supplier' and is_current
    group by financial_year, user_id
),

-- These are not missing, though they may have come too late for the latest invoice.
given as (
    select
        suppliers.financial_year,
        suppliers.user_id,
        'residual' as component,
        'monthly_charges' as result
    from suppliers
    semi join {{ ref('stg_site_counts') }} as counts
        on
            suppliers.user_id = counts.user_id and suppliers.first_day >= counts.effective_from
            and coalesce(suppliers.financial_year = counts.only_year, true) and {{ known_on('counts', as_of()) }}
    union all
    select
        financial_year,
        user_id,
        'unmetered' as component,
        'monthly_charges' as result
    from unmetered
    where basis = 'forecast'
),

unmetered_stopped as (
    select
        suppliers.financial_year,
        suppliers.user_id,
        max(earlier.financial_year) as last_year
    from suppliers
    semi join last_invoices using (financial_year, user_id)
    anti join unmetered using (financial_year, user_id)
    inner join unmetered as earlier
        on suppliers.user_id = earlier.user_id and suppliers.financial_year > earlier.financial_year
    group by suppliers.financial_year, suppliers.user_id
    having arg_max(earlier.energy_kwh, (earlier.financial_year, earlier.received_date, earlier.energy_kwh)) > 0
),

no_quantity as (
    select
        financial_year,
        user_id,
        component,
        wanted.result
    from {{ ref('int_user_components') }}
    inner join (
        select financial_year, user_id, 'monthly_charges' as result from last_invoices
        union all
        select financial_year, user_id, 'reconciliations' as result from {{ ref('int_occasions') }}
        where purpose = 'statement' and data_stage = 'initial' and stream = 'demand'
    ) as wanted using (financial_year, user_id)
    anti join latest_charges using (financial_year, user_id, component, result)
    anti join given using (financial_year, user_id, component, result)
    anti join (select * from {{ ref('int_lapsed_components') }} where corrected_on is not null) as corrected
        using (financial_year, user_id, component)
    where component in ('residual', 'unmetered')
),

charged as (
    select financial_year, user_id, component, amount_gbp from {{ ref('stg_issued_lines') }}
    union all
    select financial_year, user_id, component, amount_gbp from {{ ref('invoice_lines') }}
),

-- Closed charges that no file accounts for, and that neither an instalment nor a statement will credit.
stranded as (
    select
        financial_year,
        user_id,
        lapsed.stream
    from {{ ref('int_lapsed_components') }} as lapsed
    inner join {{ source('run', 'years') }} as years using (financial_year)
    inner join charged using (financial_year, user_id, component)
    where
        lapsed.is_only_closed and not lapsed.is_actual_zero and lapsed.corrected_on is null
        and (not lapsed.is_forecast_zero or years.last_day < {{ as_of() }})
        and component not in ('residual', 'unmetered')
    group by financial_year, user_id, lapsed.stream, component
    having sum(charged.amount_gbp) <> 0
)

select
    financial_year,
    user_id,
    'monthly_charges' as result,
    'No forecast counts yet: supply demand_forecasts for ' || {{ some_of('units') }} || '.'
    || if(
        has_forecast_of_another,
        ' Nobody is invoiced on another user''s forecast. If one that is held is this user''s, give it a user_id.',
        ''
    ) as missing
from no_forecast
union all
select
    financial_year,
    user_id,
    result,
    'No ' || component || ' tariff: supply demand_tariffs with '
    || case component
        when 'hh_demand' then 'hh_gbp_per_kw'
        when 'embedded_export' then 'embedded_export_gbp_per_kw'
        else 'nhh_p_per_kwh'
    end
    || ' from 1 April for zone ' || array_to_string(zones_without_tariff, ', ') || '.' as missing
from latest_charges
where list_count(zones_without_tariff) > 0
union all
select
    financial_year,
    user_id,
    result,
    'No demand zone: supply bm_units with a gsp_group for this user''s power stations.' as missing
from latest_charges
where list_count(zones_without_tariff) < len(zones_without_tariff)
union all
select
    financial_year,
    user_id,
    result,
    'No ' || component || ' tariff: supply residual_tariffs for ' || {{ some_of('bands_without_tariff') }} || '.'
        as missing
from latest_charges
where bands_without_tariff is not null
union all
select
    financial_year,
    user_id,
    result,
    if(
        component = 'residual',
        'No residual charge: supply site_counts for this user, with 0 if it has no sites.',
        'No unmetered charge: supply unmetered_supply with the basis '
        || if(result = 'monthly_charges', 'forecast.', 'actual.')
    ) as missing
from no_quantity
union all
select distinct
    financial_year,
    user_id,
    'reconciliations' as result,
    'This user''s closed ' || stream || ' charges stand, though no file gives it a '
    || if(stream = 'generation', 'station', 'unit') || ' that pays them. If a file is missing, restore it. '
    || 'To have them credited, '
    || if(
        stream = 'generation',
        'give each station its row of stations, and a holder or a TEC of 0 in entry_capacity.',
        'put back its rows of bm_units, and repeat them with the right user_id and a known_date.'
    ) as missing
from stranded
union all
select
    financial_year,
    user_id,
    'monthly_charges' as result,
    'No unmetered charge, though this user had unmetered supply in ' || last_year
    || ': supply unmetered_supply for this year, with 0 if it has ended.' as missing
from unmetered_stopped
union all
select
    financial_year,
    user_id,
    result,
    unnest(stations_missing) as missing
from latest_charges
union all
select
    financial_year,
    user_id,
    'reconciliations' as result,
    'No interest, so the statement is not issued: supply base_rates from ' || min(month) || '-01 or before.' as missing
from {{ ref('int_statement_months') }}
where interest_gbp is null
group by financial_year, user_id
