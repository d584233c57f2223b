{{ config(materialized='view', meta={'step': 'settlement'}) }}

with wanted as materialized (
    select * from {{ ref('int_company_units') }}
    where is_wanted
),

unit_versions as (
    select
        days.version_id,
        units.unit_number,
        days.settlement_date,
        days.run_rank,
        days.known_from,
        days.known_to,
        days.nhh_mwh,
        days.files[-1] as file_number
    from {{ ref('int_unit_days') }} as days
    inner join (select distinct bm_unit_id, unit_number from wanted) as units on days.bm_unit_id = units.bm_unit_id
    where days.is_complete and not days.is_station and days.known_from <= (select max(forecast_date) from wanted)
),

latest_versions as (
    {{ while_highest_run('unit_versions', 'unit_number, settlement_date') }}
),

compared_periods as (
    select
        version_id,
        sum(hh_mwh)::decimal(18, 9) as hh,
        sum(export_mwh)::decimal(18, 9) as export
    from {{ ref('int_hh_volumes') }}
    where settlement_period = (select min(years.compared_period) from {{ source('run', 'years') }} as years)
    group by version_id
),

-- Each day's evening energy and, on a weekday, its period 35.
unit_days as materialized (
    select
        days.* exclude (run_rank),
        compared.hh,
        compared.export,
        year(days.settlement_date) - (month(days.settlement_date) < 4)::integer as year_number
    from latest_versions as days
    left join compared_periods as compared
        on if(isodow(days.settlement_date) <= 5, days.version_id, null) = compared.version_id
    where days.known_to > greatest(days.known_from, (select min(forecast_date) from wanted))
),

latest_days as (
    select
        unit_number,
        known_from,
        max(max(settlement_date)) over (partition by unit_number order by known_from) as through_date
    from unit_days
    group by unit_number, known_from
),

-- Each forecast's last day with data, and the start of its last complete month.
forecasts as materialized (
    select
        wanted.*,
        latest.through_date,
        (date_trunc('month', latest.through_date + 1) - interval 1 month)::date as month_start
    from wanted
    asof left join latest_days as latest
        on wanted.unit_number = latest.unit_number and wanted.forecast_date >= latest.known_from
),

-- A user that takes on a unit during the year is a new user for it, whatever the unit did before.
compared_years as (
    select
        forecasts.*,
        years.back,
        (forecasts.year_start - to_years(years.back))::date as back_start,
        year(forecasts.through_date - interval 3 months) - year(back_start) as years_to_latest
    from forecasts
    cross join unnest([0, 1, 2]) as years (back)
    where forecasts.unit_start = forecasts.year_start
),

-- The days that each letter of the formulas is a sum over. rules/forecast_validation/volumes.py describes them.
spans as materialized (
    {% for span, relation, back, first_day, last_day, condition in [
        ('to_date', 'compared_years', 'back', 'back_start', 'through_date - to_years(years_to_latest)',
            'years_to_latest >= 0'),
        ('year', 'compared_years', 'back', 'back_start', 'back_start + interval 1 year - interval 1 day', 'back > 0'),
        ('month', 'forecasts', '0', 'month_start', 'last_day(month_start)', 'month_start >= unit_start'),
        ('before_month', 'forecasts', '0', 'unit_start', 'month_start - 1', 'month_start > unit_start'),
        ('since_joining', 'compared_years', 'back', 'if(back = 0, anniversary, joined)',
            'through_date - to_years(back)', 'back < 2 and is_new and through_date >= anniversary'),
        ('part_year', 'compared_years', 'back', 'joined', 'year_start - 1', 'back = 1 and is_new'),
        ('before_anniversary', 'compared_years', 'back', 'year_start', 'anniversary - 1',
            'back = 0 and is_new and through_date >= anniversary'),
    ] -%}
        select
            forecast_id,
            forecast_date,
            unit_number,
            is_new,
            '{{ span }}' as span,
            {{ back }}::integer as back,
            (year(year_start) - {{ back }})::integer as year_number,
            ({{ first_day }})::date as first_day,
            ({{ last_day }})::date as last_day
        from {{ relation }}
        where {{ condition }}
        {% if not loop.last -%}
            union all
        {% endif -%}
    {% endfor -%}
),

cuts as (
    select first_day as cut from spans
    union
    select last_day + 1 as cut from spans
),

cut_days as materialized (
    select
        days.settlement_date,
        cuts.cut
    from {{ source('run', 'days') }} as days
    asof inner join cuts on days.settlement_date >= cuts.cut
),

changes as (
    select known_from as changed from unit_days
    union
    select known_to as changed from unit_days
),

-- For each day on which data arrived or was replaced, the first forecast to see that.
first_seen as materialized (
    select
        changes.changed,
        dates.forecast_date
    from changes
    asof left join (select distinct forecast_date from wanted) as dates on changes.changed <= dates.forecast_date
),

-- Days that no span divides, and that the same forecasts know, are summed once for all of them.
blocks as materialized (
    select
        days.unit_number,
        days.year_number,
        min(days.settlement_date) as first_day,
        max(days.settlement_date) as last_day,
        min(days.known_from) as known_from,
        min(days.known_to) as known_to,
        count(*) as days_held,
        count(days.hh) as half_hours,
        sum(days.hh) as hh,
        sum(days.export) as export,
        sum(days.nhh_mwh) as nhh,
        arg_min(days.file_number, days.settlement_date) as first_file,
        arg_max(days.file_number, days.settlement_date) as last_file
    from unit_days as days
    inner join cut_days on days.settlement_date = cut_days.settlement_date
    inner join first_seen as arrived on days.known_from = arrived.changed
    inner join first_seen as replaced on days.known_to = replaced.changed
    group by days.unit_number, days.year_number, cut_days.cut, arrived.forecast_date, replaced.forecast_date
),

span_totals as (
    select
        spans.forecast_id,
        spans.is_new,
        spans.span,
        spans.back,
        spans.first_day,
        spans.last_day,
        (spans.last_day - spans.first_day + 1)::integer as days_wanted,
        coalesce(sum(blocks.days_held), 0)::integer as days_found,
        coalesce(sum(blocks.half_hours), 0)::integer as readings,
        coalesce(sum(blocks.hh), 0) as hh_mwh,
        coalesce(sum(blocks.export), 0) as export_mwh,
        coalesce(sum(blocks.nhh), 0) as nhh_mwh,
        [arg_min(blocks.first_file, blocks.first_day), arg_max(blocks.last_file, blocks.last_day)] as files
    from spans
    left join blocks
        on
            spans.unit_number = blocks.unit_number and spans.year_number = blocks.year_number
            and blocks.first_day between spans.first_day and spans.last_day
            and {{ known_on('blocks', 'spans.forecast_date') }}
    group by all
    having days_found > 0 or spans.span = 'before_month'
),

legs as (
    {{ legs_for_company_forecasts() }}
),

triad_totals as (
    select
        spans.forecast_id,
        'triad' as span,
        spans.back,
        min(legs.settlement_date) as first_day,
        max(legs.settlement_date) as last_day,
        3 as days_wanted,
        count(*)::integer as days_found,
        count(*)::integer as readings,
        sum(volumes.hh_mwh) as hh_mwh,
        sum(volumes.export_mwh) as export_mwh,
        0 as nhh_mwh,
        list(days.file_number) as files
    from legs
    inner join {{ ref('int_triad_volumes') }} as volumes
        on legs.settlement_date = volumes.settlement_date and legs.settlement_period = volumes.settlement_period
    inner join unit_days as days
        on volumes.version_id = days.version_id and volumes.settlement_date = days.settlement_date
    inner join spans on days.unit_number = spans.unit_number and days.year_number = spans.year_number
    where
        not volumes.is_station and spans.span = 'year'
        and {{ known_on('legs', 'spans.forecast_date') }} and {{ known_on('days', 'spans.forecast_date') }}
    group by spans.forecast_id, spans.back
),

totals as (
    select * exclude (is_new) from span_totals
    -- Only the new user's method reads months, and an older unit takes it only for what has grown from zero.
    qualify
        is_new or span not in ('month', 'before_month')
        or bool_or(span = 'to_date' and back = 1 and 0 in (hh_mwh, export_mwh, nhh_mwh)) over (partition by forecast_id)
    union all by name
    select * from triad_totals
)

select
    forecasts.forecast_id,
    forecasts.forecast_date,
    forecasts.through_date,
    totals.* exclude (forecast_id)
from forecasts
left join totals on forecasts.forecast_id = totals.forecast_id
