{#
    The annual residual and unmetered charges as known on a date. The latest site count runs on to 31 March, and
    counts only while the user leads a supplier unit.

    `occasions` has occasion_id, financial_year, user_id, purpose and known_date. `basis` is `forecast` or `actual`.
    Gives occasion_id, component, annual_gbp (null where a tariff is missing), bands_without_tariff and workings.
#}
{% macro price_residual(occasions, basis) -%}
    with asked as (
        select
            occasions.occasion_id,
            occasions.user_id,
            occasions.purpose,
            occasions.known_date,
            years.*
        from {{ occasions }} as occasions
        inner join {{ source('run', 'years') }} as years on occasions.financial_year = years.financial_year
        where years.has_banded_residual
    ),

    counts as (
        select
            asked.occasion_id,
            counts.band,
            counts.sites,
            counts.file_number,
            counts.effective_from,
            lead(counts.effective_from) over (
                partition by asked.occasion_id, counts.band order by counts.effective_from
            ) - 1 as effective_to
        from asked
        inner join {{ ref('stg_site_counts') }} as counts
            on asked.user_id = counts.user_id and {{ known_on('counts', 'asked.known_date') }}
        where
            counts.effective_from <= least(asked.known_date, asked.last_day)
            and coalesce(counts.only_year = asked.financial_year, true)
    ),

    counted_days as (
        select
            counts.*,
            greatest(counts.effective_from, spells.first_day) as first_day,
            least(counts.effective_to, spells.last_day) - greatest(counts.effective_from, spells.first_day) + 1
                as day_count
        from counts
        inner join ({{ supplying_spells('asked') }}) as spells on counts.occasion_id = spells.occasion_id
        where day_count > 0
    ),

    unmetered as (
        select
            *,
            received_date = min(received_date) over (partition by financial_year, user_id) as is_first
        from {{ source('store', 'unmetered_supply') }}
        where basis = '{{ basis }}'
    ),

    quantities as (
        select
            occasion_id,
            band,
            sum(sites::bigint * day_count) as quantity,
            {{ site_days_working() }} as working
        from counted_days
        group by occasion_id, band
        union all
        select
            asked.occasion_id,
            'Unmetered' as band,
            unmetered.energy_kwh as quantity,
            {{ unmetered_working('unmetered') }} as working
        from asked
        inner join unmetered
            on
                asked.financial_year = unmetered.financial_year and asked.user_id = unmetered.user_id
                and {{ known_on('unmetered', 'asked.known_date') }}
        {% if basis == 'forecast' -%}
            where
                {{ first_month_using('unmetered.received_date', 'unmetered.is_first', 'asked.forecast_cut_off_day') }}
                <= asked.known_date
        {%- endif %}
        qualify row_number() over (partition by asked.occasion_id order by unmetered.received_date desc) = 1
    ),

    bands as (
        select
            quantities.*,
            tariffs.rate,
            tariffs.is_calculated,
            tariffs.file_number as rate_file,
            if(quantities.band = 'Unmetered', 'unmetered', 'residual') as component,
            if(quantities.band = 'Unmetered', 100, 1) as divisor,
            {{ wide('quantities.quantity') }} * tariffs.rate as scaled_charge
        from quantities
        inner join asked on quantities.occasion_id = asked.occasion_id
        left join {{ ref('stg_residual_tariffs') }} as tariffs
            on
                asked.financial_year = tariffs.financial_year and quantities.band = tariffs.band
                and {{ known_on('tariffs', 'asked.known_date') }}
    ),

    users as (
        select
            occasion_id,
            component,
            divisor,
            {{ sum_of_all('scaled_charge') }} as scaled_charge,
            list(band order by band) filter (where scaled_charge is null) as bands_without_tariff,
            list({{ band_working() }} order by band) as parts
        from bands
        group by occasion_id, component, divisor
    )

    select
        occasion_id,
        component,
        {{ round_div('scaled_charge', 'divisor') }}::decimal(18, 2) as annual_gbp,
        bands_without_tariff,
        {{ rounded_sum_working("'Annual " ~ basis ~ " charge'", 'annual_gbp', 'CMP343') }} as workings
    from users
{%- endmacro %}
