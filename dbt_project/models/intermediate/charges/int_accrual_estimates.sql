with occasions as (
    {{ accrual_occasions() }}
),

wordings as (
    select
        occasion_id,
        component,
        rests_on,
        list(distinct charged_id order by charged_id) as units
    from {{ ref('int_accrual_units') }}
    group by occasion_id, component, rests_on
),

reasons as (
    select
        occasion_id,
        component,
        if(
            count(*) = 1,
            min(rests_on) || '.',
            string_agg(rests_on || ' (' || {{ some_of('units') }} || ').', ' ' order by units)
        ) as rests_on
    from wordings
    group by occasion_id, component
),

-- An estimate is as weak as its weakest unit's.
unit_totals as (
    select
        occasion_id,
        component,
        divisor,
        list_extract({{ accrual_bases() }}, min(list_position({{ accrual_bases() }}, basis))) as weakest,
        bool_or(basis not in ('own_forecast', 'none')) as has_evidence,
        {{ sum_of_all('scaled_charge') }} as scaled_charge,
        {{ sum_of_all('scaled_earned') }} as scaled_earned,
        list(working order by charged_id, kind, demand_zone) as parts,
        list(earned_working order by charged_id, demand_zone) as earned_parts
    from {{ ref('int_accrual_units') }}
    group by occasion_id, component, divisor
),

locational as (
    select
        occasion_id,
        component,
        reasons.rests_on,
        if(weakest = 'own_forecast' and has_evidence, 'partly_own_forecast', weakest) as basis,
        if(has_evidence, {{ round_div('scaled_charge', 'divisor') }}, null)::decimal(18, 2) as estimate_gbp,
        {{ round_div('scaled_earned', 'divisor') }}::decimal(18, 2) as earned_gbp,
        {{ rounded_sum_working("'Estimated annual charge'", 'estimate_gbp', 'CUSC 3.13.1') }} as estimate_working,
        {{ working(
            "'Earned to date'", 'earned_gbp', 'GBP', '', 'sum', "'rounded to the penny'", parts='earned_parts',
            about={'rounding': "'penny'"}
        ) }} as earned_working
    from unit_totals
    inner join reasons using (occasion_id, component)
),

-- The year's site-days keep their occasion_id, and those to date are priced under its negative.
both_spans as (
    select * from occasions
    union all
    select * replace (-occasion_id as occasion_id, 'to_date' as purpose) from occasions
),

residual_charges as materialized (
    {{ price_residual('both_spans', 'actual') }}
),

residual as (
    select
        whole.occasion_id,
        whole.component,
        whole.annual_gbp as estimate_gbp,
        whole.workings as estimate_working,
        if(whole.annual_gbp is null, 'none', if(whole.component = 'residual', 'site_counts', 'actual')) as basis,
        case
            when whole.annual_gbp is null then 'There is no tariff: see gaps.'
            when whole.component = 'residual' then 'The site counts so far, with the latest running on to 31 March.'
            else 'The actual energy in unmetered_supply.'
        end as rests_on,
        -- A user whose first day is still to come has no site-days to date.
        if(to_date.component is null, 0 * whole.annual_gbp, to_date.annual_gbp) as earned_gbp,
        {{ working(
            "'Earned to date'", 'earned_gbp', 'GBP', 'CMP343', 'sum', "'rounded to the penny'",
            parts="json_extract(to_date.workings, '$.parts[*]')", about={'rounding': "'penny'"}
        ) }} as earned_working
    from residual_charges as whole
    left join residual_charges as to_date
        on whole.occasion_id = -to_date.occasion_id and whole.component = to_date.component
    where whole.occasion_id > 0
),

estimates as (
    select * from locational
    union all by name
    select * from residual
),

-- The latest charge is the estimate wherever there is one, unless it counts a correction that a statement would not.
latest as (
    select charges.* from {{ ref('int_actual_charges') }} as charges
    inner join occasions on charges.occasion_id = occasions.occasion_id
    anti join {{ ref('manifest_errors') }} as errors
        on
            occasions.financial_year = errors.financial_year and occasions.user_id = errors.user_id
            and occasions.errors_through < errors.identified_date
    where charges.annual_gbp is not null
),

billed as (
    select distinct
        financial_year,
        user_id,
        component,
        true as is_billed
    from {{ ref('monthly_charges') }}
)

select
    financial_year,
    user_id,
    component,
    occasions.known_date,
    awaited.first_month,
    coalesce(latest.annual_gbp, estimates.estimate_gbp) as estimate_gbp,
    if(latest.annual_gbp is null, estimates.estimate_working, {{ shared_working('latest.working_id') }})
        as estimate_working,
    -- Energy and site-days are earned as they fall. The other charges belong to the year as a whole.
    component in ('nhh_energy', 'residual') and estimates.basis is not null as is_earned_by_day,
    estimates.earned_gbp,
    if(is_earned_by_day, estimates.earned_working, null) as earned_working,
    case
        when estimates.basis is not null then estimates.basis
        when latest.annual_gbp is not null then 'actual'
        when component = 'unmetered' and billed.is_billed then 'own_forecast'
        else 'none'
    end as basis,
    case
        when estimates.basis is not null then estimates.rests_on
        when latest.annual_gbp is not null then 'No file gives the user anything that pays this charge.'
        when component = 'residual' then 'Nothing to go on: it needs site_counts.'
        when component <> 'unmetered' then 'Nothing to go on: it needs the user''s bm_units.'
        when billed.is_billed
            then 'Only the user''s own forecast, which is not an estimate: the actual comes after the year.'
        else 'Nothing to go on: it needs unmetered_supply and its tariff.'
    end as rests_on
from occasions
inner join ({{ unreconciled_components() }}) as awaited using (financial_year, user_id)
left join estimates using (occasion_id, component)
left join latest using (occasion_id, financial_year, user_id, component)
left join billed using (financial_year, user_id, component)
