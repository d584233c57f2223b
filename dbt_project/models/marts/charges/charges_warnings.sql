with years as (
    select * from {{ source('run', 'years') }}
),

deemed as (
    select
        financial_year,
        user_id,
        'demand_forecasts' as table_name,
        arg_min(files[1], (month_start, bm_unit_id)) as file_number,
        arg_min(line, (month_start, bm_unit_id)) as line,
        'No forecast for this year counted in time for '
        || {{ some_of('list(distinct bm_unit_id order by bm_unit_id)') }}
        || ', so an earlier year''s is deemed to stand (CUSC 3.10.3) in the invoices from '
        || strftime(min(month_start), '%Y-%m') || ' to ' || strftime(max(month_start), '%Y-%m')
        || '. If NESO received another, supply it.' as warning
    from {{ ref('int_unit_forecasts') }}
    where purpose = 'invoice' and is_deemed
    group by financial_year, user_id
),

counts as (
    select
        *,
        lead(effective_from, 1, {{ never() }}) over (partition by user_id, band order by effective_from) as next_from
    from {{ ref('stg_site_counts') }}
    where only_year is null and {{ known_on('stg_site_counts', as_of()) }}
),

-- The days of each year for which a user's site counts are charged.
residual_years as (
    select
        financial_year,
        user_id,
        years.first_day as year_start,
        coalesce(min(units.first_day), years.first_day) as first_day,
        coalesce(max(units.last_day), years.last_day) as last_day
    from {{ ref('int_user_components') }} as charged
    inner join years using (financial_year)
    left join (select * from {{ ref('int_registrations') }} where kind = 'supplier' and is_current) as units
        using (financial_year, user_id)
    where charged.component = 'residual'
    group by financial_year, user_id, years.first_day, years.last_day
),

-- A set of counts that are all zero only ends those bands, and leaves nothing out.
left_out as (
    select
        residual_years.financial_year,
        counts.user_id,
        'site_counts' as table_name,
        counts.file_number,
        counts.line,
        'The site counts of ' || min(later.effective_from) || ' leave out ' || counts.band || ', so its count of '
        || counts.sites || ' from ' || counts.effective_from
        || ' is still charged. Give the band a count from that day, with 0 if its sites have gone.' as warning
    from counts
    inner join counts as later
        on
            counts.user_id = later.user_id and later.sites > 0
            and counts.effective_from < later.effective_from and counts.next_from > later.effective_from
    inner join residual_years
        on
            counts.user_id = residual_years.user_id
            and later.effective_from <= residual_years.last_day and counts.next_from > residual_years.first_day
    where counts.sites > 0
    group by
        residual_years.financial_year, counts.user_id, counts.band, counts.sites, counts.effective_from,
        counts.file_number, counts.line
),

outside_units as (
    select
        residual_years.financial_year,
        counts.user_id,
        'site_counts' as table_name,
        arg_min(counts.file_number, (counts.effective_from, counts.band)) as file_number,
        arg_min(counts.line, (counts.effective_from, counts.band)) as line,
        'The count of ' || min(counts.effective_from)
        || ' is outside the days on which the user leads a supplier unit, '
        || residual_years.first_day || ' to ' || residual_years.last_day
        || '. Sites are charged only for those days. If it had a unit on others, supply bm_units.' as warning
    from counts
    inner join residual_years on counts.user_id = residual_years.user_id
    where
        counts.sites > 0 and counts.effective_from not between residual_years.first_day and residual_years.last_day
        and counts.effective_from >= residual_years.year_start
        and counts.effective_from < residual_years.year_start + interval 1 year
    group by residual_years.financial_year, counts.user_id, residual_years.first_day, residual_years.last_day
),

-- Only a supplier unit pays for NHH energy, so that charge lapses with a user's last one.
sites_without_units as (
    select
        financial_year,
        user_id,
        'site_counts' as table_name,
        arg_min(counts.file_number, (counts.effective_from, counts.band)) as file_number,
        arg_min(counts.line, (counts.effective_from, counts.band)) as line,
        'This user turns out to lead no supplier unit, but still pays the residual on its site counts for the whole '
        || 'year. If the sites were another user''s, correct its counts to 0.' as warning
    from counts
    inner join {{ ref('int_lapsed_components') }} as lapsed using (user_id)
    inner join years using (financial_year)
    semi join (
        select * from {{ ref('int_actual_charges') }}
        where purpose = 'latest' and component = 'residual' and annual_gbp > 0
    ) as charged using (financial_year, user_id)
    where
        lapsed.component = 'nhh_energy' and (lapsed.is_only_closed or lapsed.corrected_on is not null)
        and counts.sites > 0 and counts.effective_from <= years.last_day and counts.next_from > years.first_day
    group by financial_year, user_id
),

unmetered_without_units as (
    select
        financial_year,
        user_id,
        'unmetered_supply' as table_name,
        arg_min(supply.file_number, (supply.received_date, supply.basis)) as file_number,
        arg_min(supply.line, (supply.received_date, supply.basis)) as line,
        'Unmetered supply is charged for a year in which this supplier leads no unit. Check its financial_year, or '
        || 'supply bm_units.' as warning
    from {{ source('store', 'unmetered_supply') }} as supply
    semi join (select * from {{ ref('int_user_components') }} where component = 'unmetered') as charged
        using (financial_year, user_id)
    semi join (select * from {{ ref('stg_bm_units') }} where kind = 'supplier') as suppliers using (user_id)
    anti join {{ ref('int_registrations') }} using (financial_year, user_id)
    where supply.energy_kwh > 0 and {{ known_on('supply', as_of()) }}
    group by financial_year, user_id
),

unmetered_actuals as (
    select * from {{ source('store', 'unmetered_supply') }} as supply
    where basis = 'actual' and {{ known_on('supply', as_of()) }}
    qualify received_date = max(received_date) over (partition by financial_year, user_id)
),

early_actuals as (
    select
        financial_year,
        user_id,
        'unmetered_supply' as table_name,
        actuals.file_number,
        actuals.line,
        'The actual unmetered supply was received on ' || actuals.received_date
        || ', before the user''s year was over, but is taken as the whole year''s. If it is for part of the year, '
        || 'supply the whole. If it is an estimate, give it the basis forecast.' as warning
    from unmetered_actuals as actuals
    inner join years using (financial_year)
    left join residual_years using (financial_year, user_id)
    where years.has_banded_residual and actuals.received_date < coalesce(residual_years.last_day, years.last_day)
),

unused_export_tariffs as (
    select
        financial_year,
        null as user_id,
        'demand_tariffs' as table_name,
        min(tariffs.file_number) as file_number,
        null as line,
        'This year had no embedded export tariff, so the one supplied is not used. Until March 2018, export was netted '
        || 'off HH demand. Check the tariff''s effective_from.' as warning
    from {{ ref('stg_demand_tariffs') }} as tariffs
    inner join years using (financial_year)
    where years.is_demand_net and tariffs.component = 'embedded_export' and not tariffs.is_calculated
    group by financial_year
    having arg_max(tariffs.rate, (tariffs.known_from, tariffs.rate)) > 0
),

found as (
    {% for kind in [
        'deemed', 'left_out', 'outside_units', 'sites_without_units', 'unmetered_without_units', 'early_actuals',
        'unused_export_tariffs'
    ] -%}
        select * from {{ kind }}
        {{ "union all" if not loop.last }}
    {% endfor %}
)

select
    found.* exclude (file_number),
    files.name as file
from found
inner join {{ source('run', 'files') }} as files on found.file_number = files.file_number
