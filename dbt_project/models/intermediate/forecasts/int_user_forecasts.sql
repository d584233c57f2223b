with snapshots as (
    select
        bm_unit_id,
        known_from as changed_on,
        if(lag(known_from) over in_turn is null, date '0001-01-01', known_from) as known_from,
        lead(known_from, 1, {{ never() }}) over in_turn as known_to
    from (select distinct bm_unit_id, known_from from {{ ref('stg_bm_units') }}) as changes
    window in_turn as (partition by bm_unit_id order by changes.known_from)
),

versions as (
    select
        forecasts.* exclude (known_from, known_to),
        snapshots.changed_on,
        greatest(forecasts.known_from, snapshots.known_from) as known_from,
        least(forecasts.known_to, snapshots.known_to) as known_to,
        make_date(left(forecasts.forecast_year, 4)::integer, 4, 1) as year_start,
        greatest(forecasts.received_date, year_start) as judged_on
    from {{ ref('stg_demand_forecasts') }} as forecasts
    inner join snapshots
        on
            forecasts.bm_unit_id = snapshots.bm_unit_id
            and forecasts.known_from < snapshots.known_to and forecasts.known_to > snapshots.known_from
),

lead_parties as (
    select
        versions.*,
        arg_max(units.user_id, units.effective_from) filter (where units.effective_from <= versions.judged_on)
            as last_party,
        arg_max(units.effective_to, units.effective_from) filter (where units.effective_from <= versions.judged_on)
            as last_party_to,
        arg_min(units.user_id, units.effective_from) filter (where units.effective_from > versions.judged_on)
            as next_party
    from versions
    inner join {{ ref('stg_bm_units') }} as units
        on versions.bm_unit_id = units.bm_unit_id and {{ known_on('units', 'versions.changed_on') }}
    group by all
)

-- A forecast that names no user is the lead party's on the day received, or else the year's first one's (3.10.4).
select
    * exclude (named_user, changed_on, year_start, judged_on, last_party, last_party_to, next_party),
    coalesce(named_user, if(last_party_to >= year_start, last_party, null), next_party, last_party) as user_id
from lead_parties
