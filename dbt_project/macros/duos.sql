{# A bit for each settlement period, counted from 1, that has this letter in a day's bands. #}
{% macro band_mask(bands, letter) -%}
    (reverse(translate({{ bands }}, '{{ letter }}RAG', '1000'))::bit::bigint << 1)
{%- endmacro %}

{#
    kVA from the sum of the squares of a half hour's kWh and kVArh. A floating root gives nine places, and one step
    of Newton's method in whole numbers gives nine more. A root that is a decimal comes out exactly.
#}
{% macro kva(square) -%}
    {%- set scaled = "((" ~ square ~ " * 1000000000000)::hugeint * 4000000)" -%}
    {%- set root = "round(sqrt(" ~ scaled ~ "::double))::hugeint" -%}
    (
        (
            {{ root }} * 1000000000
            + ({{ scaled }} - {{ root }} * {{ root }}) * 1000000000 // greatest(2 * {{ root }}, 1)
        )::decimal(38, 0) * 0.000000000000000001
    )
{%- endmacro %}

{# Reactive power counts only in half hours with active flow. #}
{% macro reactive(active, lagging, leading) -%}
    if({{ active }} > 0, greatest({{ lagging }}, {{ leading }}, 0), 0)
{%- endmacro %}

{#
    Squares are compared, so no root is taken here. A square has twelve places. Eight more count half hours back from
    a far date, so that one `max` gives both the peak and the earliest half hour that reached it.
#}
{% macro power_totals() -%}
    max(
        (active::decimal(38, 6) * active + reactive::decimal(38, 6) * reactive)::decimal(38, 20)
        + ((date '2400-01-01' - settlement_date) * 64 - settlement_period)::decimal(9, 0) * 0.00000000000000000001
    ) as timed_square,
    sum(greatest(reactive - reactive_allowance * active, 0)) as excess_kvarh
{%- endmacro %}

{#
    What the readings say about each part: one MPAN's run of days within a month, as known on one date.

    `parts` has part_id, span_id, meters, financial_year, mpan, first_day, last_day, known_date, flow, band_set,
    reactive_allowance and reactive_estimate. The MPANs of one site share a span, and are added half hour by half
    hour. That needs a second look at their readings, which a site of one MPAN is spared.

    A band's energy is null if any of its half hours is missing. `peak_kva` and `excess_kvarh` are the span's, over
    the readings held: `is_complete` and `reactive_held` say whether those are all. `estimated` counts the half hours
    whose reactive power is an estimate, and `has_reverse_flow` is for export on an import tariff, or the reverse.
#}
{% macro measure(parts, day_bands) -%}
    with masks as (
        select
            financial_year,
            band_set,
            settlement_date,
            {{ band_mask('bands', 'R') }} as red_mask,
            {{ band_mask('bands', 'A') }} as amber_mask,
            {{ band_mask('bands', 'G') }} as green_mask
        from {{ day_bands }}
    ),

    asked as not materialized (
        select
            part_id, span_id, financial_year, mpan, first_day, last_day, known_date, band_set,
            meters > 1 as is_shared,
            flow = 'export' as is_export,
            reactive_allowance::decimal(4, 2) as reactive_allowance,
            reactive_estimate::decimal(9, 9) as reactive_estimate
        from {{ parts }}
    ),

    days as materialized (
        select
            asked.part_id,
            asked.span_id,
            asked.is_shared,
            asked.is_export,
            asked.reactive_allowance,
            asked.reactive_estimate,
            masks.red_mask,
            masks.amber_mask,
            versions.version_id,
            if(versions.is_complete, 1::bigint << (versions.settlement_date - asked.first_day), 0) as whole_day_bit,
            versions.files
        from asked
        inner join {{ source('store', 'site_readings_days') }} as versions
            on
                asked.mpan = versions.mpan
                and {{ month_start('asked.first_day') }} = {{ month_start('versions.settlement_date') }}
                and versions.settlement_date between asked.first_day and asked.last_day
                and {{ known_on('versions', 'asked.known_date') }}
        left join masks
            on
                asked.financial_year = masks.financial_year and asked.band_set = masks.band_set
                and versions.settlement_date = masks.settlement_date
    ),

    half_hours as not materialized (
        select
            days.part_id,
            days.span_id,
            days.is_shared,
            days.reactive_allowance,
            readings.settlement_date,
            readings.settlement_period,
            readings.reactive_import_kvarh,
            readings.reactive_export_kvarh,
            if(days.is_export, readings.export_kwh, readings.import_kwh) as active,
            if(days.is_export, readings.import_kwh, readings.export_kwh) as reverse_kwh,
            days.reactive_estimate is not null and active > 0
            and readings.reactive_import_kvarh is null and readings.reactive_export_kvarh is null as is_estimated,
            if(
                is_estimated,
                round(active::decimal(38, 6) * days.reactive_estimate, 6)::decimal(18, 6),
                readings.reactive_import_kvarh
            ) as lagging_kvarh,
            {{ reactive('active', 'lagging_kvarh', 'readings.reactive_export_kvarh') }} as reactive,
            (days.red_mask >> readings.settlement_period) & 1 = 1 as is_red,
            (days.amber_mask >> readings.settlement_period) & 1 = 1 as is_amber
        from {{ source('store', 'site_readings') }} as readings
        inner join days on readings.version_id = days.version_id
    ),

    by_band as (
        select
            part_id,
            is_red,
            is_amber,
            sum(active) as kwh,
            count(active) as held,
            max(reverse_kwh) as reverse_kwh,
            count(if(is_estimated, 1, null)) as estimated,
            count(if(active > 0 and not is_estimated, 1, null)) as flowing,
            count(if(active > 0, reactive_import_kvarh, null)) as lagging,
            count(if(active > 0, reactive_export_kvarh, null)) as leading_held,
            {{ power_totals() }}
        from half_hours
        group by part_id, is_red, is_amber
    ),

    metered as (
        select
            part_id,
            {% for band, is_in in [('red', 'is_red'), ('amber', 'is_amber'), ('green', 'not (is_red or is_amber)')] -%}
                sum(if({{ is_in }}, kwh, 0)) as {{ band }}_kwh,
                sum(if({{ is_in }}, held, 0)) as {{ band }}_held,
            {% endfor -%}
            max(timed_square) as timed_square,
            sum(excess_kvarh) as excess_kvarh,
            sum(estimated)::integer as estimated,
            max(reverse_kwh) > 0 as has_reverse_flow,
            sum(kwh) > 0 as has_flow,
            case
                when sum(lagging) not in (0, sum(flowing)) or sum(leading_held) not in (0, sum(flowing)) then 'some'
                when sum(flowing) > 0 and sum(lagging + leading_held) = 0 then 'none'
                else 'all'
            end as reactive_held
        from by_band
        group by part_id
    ),

    site_half_hours as (
        select
            span_id,
            settlement_date,
            settlement_period,
            any_value(reactive_allowance) as reactive_allowance,
            sum(active)::decimal(18, 6) as active,
            {{ reactive('sum(active)', 'sum(lagging_kvarh)', 'sum(reactive_export_kvarh)') }}::decimal(18, 6)
                as reactive
        from half_hours
        where is_shared
        group by span_id, settlement_date, settlement_period
    ),

    shared as (
        select
            span_id,
            {{ power_totals() }}
        from site_half_hours
        group by span_id
    ),

    -- Most parts are whole months, so there are few of these however many sites there are.
    half_hours_due as (
        select
            financial_year,
            band_set,
            first_day,
            last_day,
            {% for band in ['red', 'amber', 'green'] -%}
                sum(bit_count({{ band }}_mask)) as {{ band }}_due,
            {% endfor %}
        from (select distinct financial_year, band_set, first_day, last_day from asked)
        inner join masks using (financial_year, band_set)
        where settlement_date between first_day and last_day
        group by financial_year, band_set, first_day, last_day
    ),

    days_held as (
        select
            part_id,
            bit_or(whole_day_bit) as whole_day_bits,
            list_sort(list(file_number)) as files
        from (
            select part_id, file_number, bit_or(whole_day_bit) as whole_day_bit
            from (select part_id, whole_day_bit, unnest(files) as file_number from days)
            group by part_id, file_number
        )
        group by part_id
    ),

    expected as (
        select
            part_id,
            span_id,
            red_due,
            amber_due,
            green_due,
            coalesce(whole_day_bits, 0) as bits,
            bit_count(bits)::integer as whole_days,
            whole_days = last_day - first_day + 1 as has_every_day,
            -- Adding one changes each bit up to the lowest that is not set.
            if(has_every_day, null, first_day + (bit_count(xor(bits, bits + 1)) - 1)::integer) as first_short_day,
            coalesce(files, []) as files
        from asked
        left join half_hours_due using (financial_year, band_set, first_day, last_day)
        left join days_held using (part_id)
    ),

    joined as (
        select
            expected.part_id,
            {% for band in ['red', 'amber', 'green'] -%}
                if(
                    coalesce(metered.{{ band }}_held, 0) = expected.{{ band }}_due,
                    coalesce(metered.{{ band }}_kwh, 0),
                    null
                ) as {{ band }}_kwh,
            {% endfor -%}
            coalesce(metered.red_held + metered.amber_held + metered.green_held, 0) as held,
            expected.red_due + expected.amber_due + expected.green_due as due,
            expected.has_every_day,
            expected.whole_days,
            expected.first_short_day,
            expected.files,
            metered.reactive_held,
            coalesce(metered.estimated, 0) as estimated,
            coalesce(metered.has_flow, false) as has_flow,
            coalesce(metered.has_reverse_flow, false) as has_reverse_flow,
            coalesce(shared.timed_square, metered.timed_square)::decimal(38, 12) as peak_square,
            right(coalesce(shared.timed_square, metered.timed_square)::varchar, 8)::integer as peak_time,
            coalesce(shared.excess_kvarh, metered.excess_kvarh) as excess_kvarh
        from expected
        left join metered on expected.part_id = metered.part_id
        left join shared on expected.span_id = shared.span_id
    )

    select
        * exclude (peak_square, peak_time, has_every_day),
        date '2400-01-01' - (peak_time // 64 + 1) as peak_date,
        64 - peak_time % 64 as peak_period,
        has_every_day and held = coalesce(due, held) as is_complete,
        {{ kva('peak_square') }} as peak_kva
    from joined
{%- endmacro %}

{# Months in a row as one range, for a message: 2025-04, 2025-06 to 2025-09. `months` is a list of first days. #}
{% macro month_ranges(months) -%}
    array_to_string(
        [
            if(
                list_contains({{ months }}, (m - to_months(1))::date),
                if(list_contains({{ months }}, (m + to_months(1))::date), '', ' to ' || strftime(m, '%Y-%m')),
                ', ' || strftime(m, '%Y-%m')
            )
            for m in list_sort({{ months }})
        ],
        ''
    )[3:]
{%- endmacro %}

{% test int_duos_usage_counts_no_half_hour_twice(model) -%}
    select * from {{ model }}
    where held > due or due is null
{%- endtest %}

{# Once a month has been billed, what is issued and what is proposed add up to each of its charges. #}
{% test duos_lines_add_up_to_the_charges(model, charges) -%}
    with billed as (
        select item as site_id, month, user_id, component, sum(amount_gbp) as billed_gbp
        from (
            select item, month, user_id, component, amount_gbp from {{ model }}
            union all
            select item, month, user_id, component, amount_gbp from {{ source('issued', 'ledger') }}
            where kind in ('duos_bill', 'duos_restatement')
        )
        group by all
    )

    select * from (select * exclude (workings) from {{ charges }}) as charges
    left join billed using (site_id, month, user_id, component)
    where
        charges.amount_gbp <> coalesce(billed.billed_gbp, 0)
        and last_day(strptime(month, '%Y-%m')) < {{ as_of() }}
        and (charges.financial_year, user_id) not in (
            select (financial_year, user_id) from {{ source('issued', 'last_documents') }}
            where charge = 'duos' and last_issued > {{ as_of() }}
        )
{%- endtest %}
