{{ config(meta={'step': 'stand_ins'}) }}

-- Most users keep only the newest run of each day. Their statements have the usual dates, on later figures.
with of_units as (
    {% for table, days in [
        ('supplier_volumes', source('store', 'supplier_volumes_days')),
        ('unit_volumes', source('store', 'unit_volumes_days')),
        ('unit_final_demand', source('store', 'unit_final_demand_days')),
    ] -%}
        select
            '{{ table }}' as table_name,
            days.*,
            units.user_id
        from {{ days }} as days
        inner join {{ ref('int_registrations') }} as units
            on
                days.bm_unit_id = units.bm_unit_id and units.is_current
                and days.settlement_date between units.first_day and units.last_day
        where days.stand_in is not null
        {{ "union all by name" if not loop.last }}
    {% endfor %}
),

of_bsuos as (
    select
        *,
        'bsuos_volumes' as table_name
    from {{ source('store', 'bsuos_volumes_days') }}
    union all by name
    select
        *,
        'bsuos_prices' as table_name
    from {{ source('store', 'bsuos_prices_days') }}
    semi join {{ source('store', 'bsuos_volumes_days') }} using (settlement_date)
),

of_the_system as (
    select
        *,
        'system_demand' as table_name
    from {{ source('store', 'system_demand_days') }}
    union all by name
    select
        settlement_date,
        stands_from as known_from,
        run_type as stand_in,
        [file_number] as files,
        'daily_peaks' as table_name
    from {{ source('store', 'daily_peaks_stand_ins') }}
),

-- System demand matters only in a winter whose Triad it determines, for a user to be charged on.
of_winters as (
    select of_the_system.* from of_the_system
    inner join {{ source('run', 'days') }} using (settlement_date)
    semi join (select * from {{ ref('triads') }} where status = 'determined') as determined using (financial_year)
    semi join {{ ref('int_registrations') }} using (financial_year)
    where month(settlement_date) in (11, 12, 1, 2)
),

used as (
    select * from of_units
    union all by name
    select * from of_bsuos
    union all by name
    select * from of_winters
)

select
    days.financial_year,
    used.table_name,
    used.user_id,
    min(files.name) as file,
    'No SF run is held for ' || count(distinct settlement_date)
    || if(count(distinct settlement_date) = 1, ' day', ' days') || ' from ' || min(settlement_date) || ' to '
    || max(settlement_date) || ', so the ' || string_agg(distinct used.stand_in, ' or ' order by used.stand_in)
    || ' run stands in for it, as if known when SF was due. NESO''s first documents used SF, and may differ. '
    || 'To match them, supply the SF run.' as warning
from used
inner join {{ source('run', 'days') }} as days using (settlement_date)
inner join {{ source('run', 'files') }} as files on used.files[1] = files.file_number
where used.stand_in is not null and used.known_from <= {{ as_of() }}
group by days.financial_year, used.table_name, used.user_id
