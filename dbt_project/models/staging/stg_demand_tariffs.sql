with published as (
    select
        years.financial_year,
        tariffs.demand_zone,
        tariffs.effective_from,
        tariffs.known_from,
        tariffs.file_number,
        case
            when tariffs.hh_gbp_per_kw is not null then 'hh_demand'
            when tariffs.embedded_export_gbp_per_kw is not null then 'embedded_export'
            else 'nhh_energy'
        end as component,
        -- Demand is never paid for, nor export charged (14.17.3, 14.17.18).
        greatest(coalesce(tariffs.hh_gbp_per_kw, tariffs.embedded_export_gbp_per_kw, tariffs.nhh_p_per_kwh), 0) as rate,
        greatest(tariffs.effective_from, tariffs.known_from) as usable_from,
        -- An error mended before the year began leaves nothing to reconcile.
        coalesce(tariffs.manifest_error, false) and tariffs.known_from > years.first_day as is_manifest_error
    from {{ source('store', 'demand_tariffs') }} as tariffs
    inner join {{ source('run', 'years') }} as years
        on tariffs.effective_from between years.first_day and years.last_day
),

chosen as (
    {{ chosen_tariffs(['hh_demand', 'embedded_export', 'nhh_energy']) }}
)

select
    published.*,
    false as is_calculated
from published
anti join chosen
    on
        published.financial_year = chosen.financial_year and published.component = chosen.tariff
        and published.demand_zone::varchar = chosen.applies_to and published.effective_from >= chosen.effective_from
union all by name
select
    financial_year,
    try_cast(applies_to as integer) as demand_zone,
    effective_from,
    effective_from as known_from,
    file_number,
    tariff as component,
    rate,
    effective_from as usable_from,
    false as is_manifest_error,
    true as is_calculated
from chosen
