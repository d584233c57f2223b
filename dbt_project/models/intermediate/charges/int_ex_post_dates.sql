with outturns as (
    select
        outturn.financial_year,
        make_date(year(years.last_day), 6, 30) as due_date,
        outturn.whole_market and (
            outturn.generator_charges_gbp + outturn.output_mwh + outturn.gross_triad_demand_kw
            + outturn.hh_triad_demand_kw + outturn.nhh_energy_kwh + outturn.chargeable_capacity_kw
        ) is null as is_derived
    from {{ source('store', 'market_outturn') }} as outturn
    inner join {{ source('run', 'years') }} as years on outturn.financial_year = years.financial_year
    where {{ known_on('outturn', as_of()) }}
),

-- Totals from the workspace wait for the last initial statement. With supplied ones a user waits only for its own.
starts as (
    select
        dates.financial_year,
        dates.user_id,
        dates.stream,
        greatest(
            outturns.due_date, if(outturns.is_derived, max(dates.first_date) over market, dates.first_date)
        ) as start_date,
        -- Generators' charges and capacity are those of the generation statement.
        if(dates.stream = 'generation', dates.first_date, start_date) as first_date,
        if(outturns.is_derived and dates.stream = 'demand', max(dates.last_file) over market, dates.last_file)
            as last_file
    from {{ ref('int_statement_dates') }} as dates
    inner join outturns on dates.financial_year = outturns.financial_year
    window market as (partition by dates.financial_year)
),

-- One user's correction moves every share, so all are priced on the same dates.
days as (
    select
        financial_year,
        unnest([start_date, {{ as_of() }}]) as known_date
    from starts
    union
    select
        financial_year,
        known_from as known_date
    from {{ ref('int_change_dates') }}
    union
    select
        financial_year,
        known_from as known_date
    from {{ source('store', 'market_outturn') }}
)

select
    starts.* exclude (start_date),
    days.known_date
from starts
inner join days on starts.financial_year = days.financial_year and starts.start_date <= days.known_date
