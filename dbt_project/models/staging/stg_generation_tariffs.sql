-- Once all four parts of a zone's tariff are calculated, there are no published versions to react to.
with chosen as (
    select
        financial_year,
        applies_to,
        max(effective_from) as effective_from
    from ({{ chosen_tariffs(
        ['generation_peak', 'generation_shared', 'generation_not_shared', 'generation_adjustment']
    ) }})
    group by financial_year, applies_to
)

select
    years.financial_year,
    tariffs.generation_zone,
    tariffs.effective_from,
    tariffs.peak_gbp_per_kw,
    tariffs.shared_gbp_per_kw,
    tariffs.not_shared_gbp_per_kw,
    tariffs.adjustment_gbp_per_kw,
    tariffs.known_from,
    tariffs.file_number,
    greatest(tariffs.effective_from, tariffs.known_from) as usable_from,
    -- An error mended before the year began leaves nothing to reconcile.
    coalesce(tariffs.manifest_error, false) and tariffs.known_from > years.first_day as is_manifest_error
from {{ source('store', 'generation_tariffs') }} as tariffs
inner join {{ source('run', 'years') }} as years on tariffs.effective_from between years.first_day and years.last_day
anti join chosen
    on
        years.financial_year = chosen.financial_year and tariffs.generation_zone::varchar = chosen.applies_to
        and tariffs.effective_from >= chosen.effective_from
