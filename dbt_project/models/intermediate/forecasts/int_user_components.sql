with years as (
    select * from {{ source('run', 'years') }}
),

from_units as (
    select
        units.financial_year,
        units.user_id,
        units.first_day,
        units.known_from,
        units.is_current,
        unnest(
            {{ components_of('units.kind', 'years.is_demand_net') }}
            || if(units.kind = 'supplier' and years.has_banded_residual, ['residual'], [])
        ) as component
    from {{ ref('int_registrations') }} as units
    inner join years on units.financial_year = years.financial_year
    -- An open registration that another's had ended by the time the year began gives its user no part in that year.
    qualify bool_or(coalesce(units.known_to > units.first_day, true)) over (
        partition by units.financial_year, units.user_id
    )
),

from_stations as (
    select
        financial_year,
        user_id,
        first_day,
        known_from,
        known_to = {{ never() }} as is_current,
        unnest(['generation_wider', 'generation_local']) as component
    from {{ source('stations', 'tec_holders') }}
),

-- A site count holds for ever, so it bills a user with units only in the years that it has them,
-- and a supplier only in those that it has supplier units.
from_sites as (
    select
        years.financial_year,
        counts.user_id,
        counts.known_from,
        'residual' as component,
        greatest(counts.effective_from, years.first_day) as first_day
    from {{ ref('stg_site_counts') }} as counts
    inner join years on counts.effective_from <= years.last_day and years.has_banded_residual
    where
        counts.known_from <= {{ as_of() }} and coalesce(counts.only_year = years.financial_year, true)
        and (
            counts.user_id not in (select units.user_id from {{ ref('stg_bm_units') }} as units)
            or (years.financial_year, counts.user_id) in (
                select (from_units.financial_year, from_units.user_id) from from_units
                where
                    from_units.component = 'residual' or from_units.user_id not in (
                        select units.user_id from {{ ref('stg_bm_units') }} as units
                        where units.kind = 'supplier'
                    )
            )
        )
),

from_unmetered as (
    select
        years.financial_year,
        unmetered.user_id,
        unmetered.known_from,
        years.first_day,
        'unmetered' as component
    from {{ source('store', 'unmetered_supply') }} as unmetered
    inner join years on unmetered.financial_year = years.financial_year and years.has_banded_residual
    where
        unmetered.known_from <= {{ as_of() }}
        -- A joiner's invoices wait for its first unit.
        and (
            (years.financial_year, unmetered.user_id) in (
                select (from_units.financial_year, from_units.user_id) from from_units
            )
            or unmetered.user_id not in (
                select units.user_id from {{ ref('stg_bm_units') }} as units
                where
                    units.known_from > {{ as_of() }} and units.effective_from between years.first_day and years.last_day
            )
        )
),

-- Whatever has been charged must be reconciled, even if the reason for it has since been withdrawn.
from_ledger as (
    select
        financial_year,
        user_id,
        component,
        month_start as first_day,
        document_date as known_from,
        true as is_closed
    from {{ ref('stg_issued_lines') }}
),

reasons as (
    select * from from_units
    union all by name
    select * from from_stations
    union all by name
    select * from from_sites
    union all by name
    select * from from_unmetered
    union all by name
    select * from from_ledger
),

users as (
    select
        financial_year,
        user_id,
        min(known_from) as first_known,
        {{ month_start('coalesce(min(first_day) filter (where is_current), min(first_day))') }} as first_month
    from reasons
    group by financial_year, user_id
),

components as (
    select
        reasons.*,
        if(reasons.component like 'generation%', 'generation', 'demand') as charge
    from reasons
    inner join {{ source('run', 'years') }} as years on reasons.financial_year = years.financial_year
    where charge = 'generation' or years.has_demand_rules
)

select distinct
    users.*,
    components.component,
    floors.last_issued,
    charge as stream,
    bool_and(components.is_closed is not null) over (partition by financial_year, user_id, components.component)
        as is_only_closed,
    min(components.known_from) over (partition by financial_year, user_id, components.component) as component_known
from components
inner join users using (financial_year, user_id)
left join {{ source('issued', 'last_documents') }} as floors using (financial_year, user_id, charge)
