"""Sums settlement data in DuckDB for the company's forecasts, so that the rules see only a few figures per unit."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date

from pipelines.core.facts import Row, as_at
from pipelines.engine.build import Build
from pipelines.parameters.forecast_validation import COMPARED_PERIOD
from pipelines.rules.forecast_validation.volumes import TRIAD_LEGS, SystemData, Totals, UnitData
from schemas.columns import RUN_TYPES

# Each supplier or exemptible unit at each invoice date, under its latest lead party.
_UNITS = """
    create temp table _forecast_units as
    with dates as (
        select financial_year, first_day as year_start,
            (first_day + to_months(month::integer))::date + (billing_invoice_day - 1) as forecast_date
        from run.years, run.context, range(12) as months (month)
        where forecast_date <= as_of
    ),
    spells as (
        select dates.*, units.* exclude (financial_year), units.financial_year = dates.financial_year as is_this_year
        from dates join int_registrations as units
            on forecast_date >= units.known_from and forecast_date < units.known_to
            and units.first_day between year_start - interval 1 year and last_day(forecast_date)
    )
    select row_number() over (order by financial_year, forecast_date, bm_unit_id)::integer as forecast_id,
        financial_year, year_start, forecast_date, bm_unit_id,
        arg_max(user_id, first_day) as user_id, arg_max(kind, first_day) as kind,
        min(first_day) filter (is_this_year) as unit_start, min(first_day) > year_start - interval 1 year as is_new,
        min(first_day) as joined, (joined + interval 1 year)::date as anniversary
    from spells
    group by financial_year, year_start, forecast_date, bm_unit_id
    having bool_or(is_this_year) and arg_max(spells.kind, first_day) <> 'power_station'
"""

# A unit needs an earlier year of its own, or the system's. Without either, no half hour is read.
_WANTED = """
    create temp table _forecast_wanted as
    select units.*, dense_rank() over (order by bm_unit_id)::integer as unit_number from _forecast_units as units
    left join (
        select bm_unit_id, min(settlement_date) as first_held from int_unit_days where not is_station group by all
    ) using (bm_unit_id)
    where first_held < year_start or (select min(settlement_date) from store.system_volumes_days) < year_start
"""

# An indicative Triad is dated the as-of date. It can stand for earlier dates only if no other can displace it.
_LEGS = """
    create temp table _forecast_legs as
    with official as (
        select settlement_date from store.notified_triads
        union select settlement_date from store.system_demand_days
        union select settlement_date from store.daily_peaks
    )
    select financial_year, settlement_date, settlement_period, known_to,
        if(status = 'indicative', settlement_date, known_from) as known_from
    from int_triads
    where status <> 'indicative'
        or financial_year not in (select financial_year from official join run.days using (settlement_date))
"""


def _while_highest(versions: str, series: str) -> str:
    """Complete versions, each with `known_to` brought forward to the day on which a higher run arrived."""
    arrivals = ", ".join(f"min(known_from) filter (run_rank > {rank})" for rank in range(1, len(RUN_TYPES)))
    return f"""
        select versions.* replace (least(known_to, higher_run_dates[run_rank]) as known_to)
        from ({versions}) as versions
        join (select {series}, [{arrivals}] as higher_run_dates from ({versions}) group by all) using ({series})
    """


_UNIT_VERSIONS = """
    select version_id, unit_number, settlement_date, run_rank, known_from, known_to, nhh_mwh, files[-1] as file_number
    from int_unit_days join (select distinct bm_unit_id, unit_number from _forecast_wanted) using (bm_unit_id)
    where is_complete and not is_station and known_from <= (select max(forecast_date) from _forecast_wanted)
"""

_UNIT_DAYS = f"""
    create temp table _forecast_days as
    select days.* exclude (run_rank), year(settlement_date) - (month(settlement_date) < 4)::integer as year_number,
        compared.hh, compared.export
    from ({_while_highest(_UNIT_VERSIONS, "unit_number, settlement_date")}) as days
    left join (
        select version_id, sum(hh_mwh)::decimal(18, 9) as hh, sum(export_mwh)::decimal(18, 9) as export
        from int_hh_volumes where settlement_period = $1 group by version_id
    ) as compared on if(isodow(settlement_date) <= 5, days.version_id, null) = compared.version_id
    where known_to > greatest(known_from, (select min(forecast_date) from _forecast_wanted))
"""

_THROUGH = """
    create temp table _forecast_through as
    select units.*, latest.through_date,
        (date_trunc('month', through_date + 1) - interval 1 month)::date as month_start
    from _forecast_wanted as units
    asof left join (
        select unit_number, known_from, max(max(settlement_date)) over (partition by unit_number order by known_from)
            as through_date
        from _forecast_days group by unit_number, known_from
    ) as latest on units.unit_number = latest.unit_number and units.forecast_date >= latest.known_from
"""

_SPANS = """
    create temp table _forecast_spans as
    with years as (
        select *, (year_start - to_years(back))::date as back_start, year(back_start)::integer as year_number,
            year(through_date - interval 3 months) - year_number as years_to_latest
        from _forecast_through, unnest([0, 1, 2]) as years (back)
    ),
    spans as (
        select *, 'to_date' as span, back_start as first, (through_date - to_years(years_to_latest))::date as last
        from years where years_to_latest >= 0
        union all
        select *, 'year', back_start, (back_start + interval 1 year)::date - 1 from years where back > 0
        union all
        select *, 'month', month_start, last_day(month_start) from years where back = 0 and month_start >= unit_start
        union all
        select *, 'before_month', unit_start, month_start - 1 from years where back = 0 and month_start > unit_start
        union all
        select *, 'since_joining', if(back = 0, anniversary, joined), (through_date - to_years(back))::date
        from years where back < 2 and is_new and through_date >= anniversary
        union all
        select *, 'part_year', joined, year_start - 1 from years where back = 1 and is_new
        union all
        select *, 'before_anniversary', year_start, anniversary - 1
        from years where back = 0 and is_new and through_date >= anniversary
    )
    select forecast_id, forecast_date, unit_number, is_new, year_number, back, span, first, last from spans
    order by forecast_date
"""

# Days that no span divides, and that the same invoices know, are summed once for all of them.
_BLOCKS = """
    create temp table _forecast_blocks as
    with cuts as (select first as cut from _forecast_spans union select last + 1 from _forecast_spans),
    blocks as materialized (
        select settlement_date, cut, billing_invoice_day::integer as invoice_day
        from run.days asof join cuts on settlement_date >= cut, run.context
    )
    select unit_number, year_number, min(settlement_date) as first_day, max(settlement_date) as last_day,
        min(known_from) as known_from, min(known_to) as known_to, count(*) as days, count(hh) as half_hours,
        sum(hh) as hh, sum(export) as export, sum(nhh_mwh) as nhh,
        arg_min(file_number, settlement_date) as first_file, arg_max(file_number, settlement_date) as last_file
    from _forecast_days as days join blocks using (settlement_date)
    group by unit_number, year_number, cut,
        last_day(days.known_from - invoice_day), last_day(days.known_to - invoice_day)
"""

_UNIT_LEGS = """
    create temp table _forecast_unit_legs as
    select unit_number, year_number, settlement_date, file_number, volumes.hh_mwh, volumes.export_mwh,
        greatest(legs.known_from, days.known_from) as known_from, least(legs.known_to, days.known_to) as known_to
    from _forecast_legs as legs
    join int_triad_volumes as volumes using (settlement_date, settlement_period)
    join _forecast_days as days using (version_id, settlement_date)
    where not volumes.is_station
"""

_TOTALS = f"""
    with spans as (from _forecast_spans where forecast_date = $1),
    known as (from _forecast_blocks where known_from <= $1 and known_to > $1),
    sums as (
        select forecast_id, span, back, first, last, (last - first + 1)::integer as wanted,
            coalesce(sum(days), 0)::integer as held, coalesce(sum(half_hours), 0)::integer as readings,
            coalesce(sum(hh), 0) as hh_mwh, coalesce(sum(export), 0) as export_mwh, coalesce(sum(nhh), 0) as nhh_mwh,
            [arg_min(first_file, first_day), arg_max(last_file, last_day)] as files, is_new
        from spans left join known on spans.unit_number = known.unit_number and spans.year_number = known.year_number
            and first_day between first and last
        group by all
        having held > 0 or span = 'before_month'
    )
    select * exclude (is_new) from sums
    -- Only the new user's method reads months, and an older unit takes it only for what has grown from zero.
    qualify is_new or span not in ('month', 'before_month')
        or bool_or(span = 'to_date' and back = 1 and 0 in (hh_mwh, export_mwh, nhh_mwh)) over (partition by forecast_id)
    union all
    select forecast_id, 'triad', back, min(settlement_date), max(settlement_date), {TRIAD_LEGS}, count(*), count(*),
        sum(hh_mwh), sum(export_mwh), 0, list(file_number)
    from _forecast_unit_legs join spans using (unit_number, year_number)
    where span = 'year' and known_from <= $1 and known_to > $1
    group by forecast_id, back
"""

_SYSTEM_VERSIONS = f"""
    select *, list_position({list(RUN_TYPES)}, run_type) as run_rank from store.system_volumes_days where is_complete
"""

_SYSTEM_DAYS = f"""
    select version_id, versions.settlement_date, known_from, known_to, files[-1] as file_number,
        sum(system_hh_gross_demand_mwh) filter (is_compared) as hh,
        sum(system_hh_embedded_export_mwh) filter (is_compared) as export,
        sum(system_nhh_demand_mwh) filter (is_evening) as nhh
    from ({_while_highest(_SYSTEM_VERSIONS, "settlement_date")}) as versions
    join (
        select *, settlement_period = $1 and isodow(settlement_date) <= 5 as is_compared,
            settlement_period - if(demand_nhh_window = 'clock', period_shift, 0)
                between nhh_first_period and nhh_last_period as is_evening
        from store.system_volumes join run.days using (settlement_date) join run.years_in_view using (financial_year),
            run.context
    ) using (version_id)
    group by all
"""

_SYSTEM_LEGS = f"""
    select settlement_date, files[-1] as file_number, greatest(versions.known_from, legs.known_from) as known_from,
        least(versions.known_to, legs.known_to) as known_to,
        system_hh_gross_demand_mwh as hh, system_hh_embedded_export_mwh as export, null as nhh
    from ({_while_highest(_SYSTEM_VERSIONS, "settlement_date")}) as versions
    join store.system_volumes using (version_id, settlement_date)
    join _forecast_legs as legs using (settlement_date, settlement_period)
"""

_KEYS = """
    select financial_year, forecast_date, user_id, bm_unit_id, through_date, forecast_id, is_new,
        kind = 'supplier' as has_nhh
    from _forecast_through where forecast_date = ?
"""

# The key columns of a row of `company_forecasts`, with what was known of its unit.
Case = tuple[Row, UnitData]


def list_units(build: Build) -> None:
    """Create `_forecast_units`, a row per forecast to make, and `_forecast_wanted`, those that have any data."""
    build.db.execute(_UNITS)
    build.db.execute(_WANTED)


def cases_by_date(build: Build) -> Iterator[tuple[SystemData, list[Case]]]:
    """The wanted forecasts, an invoice date at a time."""
    dates = [
        row["forecast_date"] for row in build.rows("select distinct forecast_date from _forecast_wanted order by 1")
    ]
    if not dates:
        return
    period = [COMPARED_PERIOD.on(dates[0])]
    build.db.execute(_UNIT_DAYS, period)
    for statement in (_THROUGH, _LEGS, _SPANS, _BLOCKS, _UNIT_LEGS, "drop table _forecast_days"):
        build.db.execute(statement)
    system_days, system_legs = build.rows(_SYSTEM_DAYS, period), build.rows(_SYSTEM_LEGS)
    for day in dates:
        yield SystemData(as_at(system_days, day), as_at(system_legs, day)), list(_cases(build, day))


def _cases(build: Build, day: date) -> Iterator[Case]:
    totals: dict[int, dict[tuple[str, int], Totals]] = defaultdict(dict)
    for forecast_id, span, back, *sums in build.db.execute(_TOTALS, [day]).fetchall():
        totals[forecast_id][span, back] = Totals(*sums)
    for key in build.rows(_KEYS, [day]):
        yield (
            key,
            UnitData(key["financial_year"], totals[key.pop("forecast_id")], key.pop("is_new"), key.pop("has_nhh")),
        )
