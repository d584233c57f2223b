select
    errors.*,
    coalesce(
        errors.tariff_error_gbp_per_kw >= years.manifest_error_gbp_per_kw
        or abs(errors.annual_error_gbp) > years.manifest_error_gbp,
        false
    ) as is_material,
    errors.identified_date <= years.last_day as is_in_time
from {{ ref('int_error_sizes') }} as errors
inner join {{ source('run', 'years') }} as years on errors.financial_year = years.financial_year
where errors.tariff_error_gbp_per_kw > 0 or errors.annual_error_gbp <> 0
