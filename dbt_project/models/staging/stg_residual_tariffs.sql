with published as (
    select
        tariffs.financial_year,
        tariffs.band,
        tariffs.known_from,
        tariffs.known_to,
        tariffs.file_number,
        tariffs.file_order,
        greatest(tariffs.effective_from, years.first_day) as effective_from,
        coalesce(tariffs.gbp_per_site_day, tariffs.p_per_kwh) as rate,
        greatest(tariffs.effective_from, years.first_day, tariffs.known_from) as usable_from,
        -- An error mended before the year began, or in a tariff that is not held, leaves nothing to reconcile.
        coalesce(tariffs.manifest_error, false)
        and tariffs.known_from > greatest(years.first_day, min(tariffs.known_from) over bands) as is_manifest_error
    from {{ source('store', 'residual_tariffs') }} as tariffs
    inner join {{ source('run', 'years_in_view') }} as years on tariffs.financial_year = years.financial_year
    window bands as (partition by tariffs.financial_year, tariffs.band)
),

chosen as (
    {{ chosen_tariffs(['residual']) }}
)

select
    published.*,
    false as is_calculated
from published
anti join chosen
    on
        published.financial_year = chosen.financial_year and published.band = chosen.applies_to
        and published.effective_from >= chosen.effective_from
union all by name
select
    financial_year,
    applies_to as band,
    effective_from,
    effective_from as known_from,
    {{ never() }} as known_to,
    effective_from as usable_from,
    file_number,
    rate,
    false as is_manifest_error,
    true as is_calculated
from chosen
