"""Limits that compare one input with another, or one settlement run with the one before."""

from pipelines.rules.plausibility.measures import CURRENT, Limit, file_with_most, half_hours, pieces, year_of
from schemas.columns import RUN_TYPES

_YEAR = year_of("settlement_date")
_YEAR_START = "make_date(left(financial_year, 4)::integer, 4, 1)"
# A unit whose first forecast comes after the year began has probably joined, and forecasts only a part of the year.
JOINED = f"min(received_date) over (partition by bm_unit_id, financial_year) > {_YEAR_START}"
# Each forecast column, the volumes behind it, what 1 MWh at teatime comes to in it, and the least worth comparing.
_FORECASTS = (
    ("hh_gross_demand_kw", "hh_gross_demand_mwh", 2_000, 1_000),
    ("hh_embedded_export_kw", "hh_embedded_export_mwh", 2_000, 1_000),
    ("nhh_energy_kwh", "nhh_demand_mwh", 1_000 * 6 * 365, 1_000_000),
)
# The half hour from 17:00, in which most Triads fall, on each unit's last day of each month from Monday to Thursday.
# So few days spare reading the rest of a whole market's year.
_TEATIMES = f"""
    {half_hours("supplier_volumes")}
    where settlement_period = 35 and settlement_date in (
        select distinct coalesce(max(settlement_date) filter (isodow(settlement_date) <= 4), max(settlement_date))
        from store.supplier_volumes_days where {CURRENT} group by bm_unit_id, date_trunc('month', settlement_date)
    )
"""


def runs(table: str) -> Limit:
    measure = f"""
        with days as (
            select bm_unit_id, settlement_date, run_type, magnitude, files, lag(magnitude) over (
                partition by bm_unit_id, settlement_date order by list_position({list(RUN_TYPES)}, run_type)) as before
            from store.{table}_days where is_complete and stand_in is null and {CURRENT}
        )
        select bm_unit_id || ' ' || run_type || ' ' || strftime(month, '%Y-%m') as subject, value, file_number,
            bm_unit_id as owner, {year_of("month")} as financial_year
        from (
            select bm_unit_id, run_type, date_trunc('month', settlement_date) as month,
                round(sum(magnitude) / sum(before), 6) as value,
                {file_with_most("abs(magnitude - before)")} as file_number
            from (
                select * exclude (files) replace (magnitude / len(files) as magnitude, before / len(files) as before),
                    unnest(files) as file_number
                from days where before is not null
            ) join run.files using (file_number)
            group by all having sum(before) > 1
        )
    """
    expected = "No run takes a unit's volume for a month to under half, or over one and a half times, the run before."
    return Limit(expected, measure, 0.500001, 1.499999)


def forecasts_and_volumes() -> str:
    """A measure with bounds of its own. They are wide where the volumes say little about the forecast."""
    means = ", ".join(f"sum({volume}) / count(distinct version_id) as {volume}" for _, volume, _, _ in _FORECASTS)
    columns = ", ".join(
        f"{{name: '{name}', observed: abs({name})::double, against: round({volume} * {scale}), size: {size}}}"
        for name, volume, scale, size in _FORECASTS
    )
    return f"""
        with metered as (
            select bm_unit_id, year(settlement_date - interval 3 month) as metered_year, {means},
                count(distinct month(settlement_date)) >= 3 and count(measurement_class) = 0 as is_typical
            from {_TEATIMES} group by all
        ),
        forecasts as (
            select *, left(financial_year, 4)::integer as own_year, {JOINED} as has_joined
            from store.demand_forecasts where {CURRENT}
        ),
        paired as (
            select * from forecasts join metered using (bm_unit_id) where own_year - metered_year in (0, 1)
            qualify metered_year = max(metered_year) over (partition by bm_unit_id, own_year)
        )
        select concat_ws(' ', financial_year, bm_unit_id, received_date) as subject, observed / against as value,
            observed, against, financial_year, bm_unit_id as owner, file_number, line,
            if(is_typical and own_year = metered_year and not has_joined and name not like '%export%', 8, 100) as high,
            1 / high as low,
            name || ' is within a factor of ' || high || ' of what the unit''s metered volumes from 17:00 to 17:30 '
                || 'imply. More suggests a slip in the units or digits of one of them.' as expected
        from (select *, unnest([{columns}], recursive := true) from paired)
        where least(observed, against) > 0 and greatest(observed, against) >= size
    """


def supplier_sign() -> Limit:
    """One unit's NHH demand can be negative, but not a whole file's."""
    measure = f"""
        select 'all units' as subject, {_YEAR} as financial_year, file_number, round(avg(nhh_demand_mwh), 6) as value
        from {_TEATIMES} group by all
    """
    expected = "A file's mean nhh_demand_mwh from 17:00 to 17:30 is not negative. Demand is given as a positive number."
    return Limit(expected, measure, 0, None)


_STATION_UNITS = f"""
    select bm_unit_id, max(tec_mw) as tec_mw
    from (from store.bm_units where {CURRENT}) join (from store.entry_capacity where {CURRENT}) using (station_id)
    where tec_mw > 0 group by all
"""


def output_and_tec(table: str) -> Limit:
    measure = f"""
        select bm_unit_id as subject, bm_unit_id as owner, {_YEAR} as financial_year, file_number,
            max(peak) * 2 as observed, max(tec_mw) as against, observed / against as value
        from {pieces(table)} join ({_STATION_UNITS}) using (bm_unit_id)
        where peak * 2 > tec_mw group by bm_unit_id, financial_year, file_number
    """
    expected = (
        f"A unit's largest half hour in {table}, in MW, is at most 5 times its station's highest TEC. "
        "More suggests TEC in GW, volumes in kWh, or a unit in the wrong station."
    )
    return Limit(expected, measure, None, 5)


def output_sign(table: str, column: str) -> Limit:
    """Storage imports more than it exports, and an idle station imports a little, but neither by much of its TEC."""
    measure = f"""
        select bm_unit_id || strftime(month, ' %Y-%m') as subject, bm_unit_id as owner, file_number,
            {year_of("month")} as financial_year, mw as observed, tec_mw as against, mw / tec_mw as value
        from (
            select bm_unit_id, date_trunc('month', settlement_date) as month, file_number,
                round(avg({column}) * 2, 6) as mw
            from {half_hours(table)} where bm_unit_id in (select bm_unit_id from ({_STATION_UNITS}))
            group by all having count(*) >= 7 * 48
        ) join ({_STATION_UNITS}) using (bm_unit_id)
    """
    expected = (
        f"A unit's mean net import in {table}, in MW, is at most 15% of its station's highest TEC. "
        "More suggests the wrong sign: export is positive."
    )
    return Limit(expected, measure, -0.15, None)


def readings_and_capacity() -> Limit:
    measure = f"""
        with mpans as (
            select mpan, max(coalesce(site_id, mpan)) as site, max(greatest(mic_kva, mec_kva)) as kva
            from store.sites where {CURRENT} group by all
        ),
        metered as (
            select site, {_YEAR} as financial_year, max(peak) * 2 as observed, min(mpan) as owner,
                {file_with_most("peak")} as file_number, max(settlement_date) - min(settlement_date) >= 27 as is_long
            from {pieces("site_readings")} join mpans using (mpan) join run.files using (file_number)
            group by all
        )
        select site as subject, observed / against as value, observed, against, financial_year, owner, file_number
        from metered join (select site, max(kva) as against from mpans group by all) using (site)
        where least(observed, against) > 0 and (is_long or observed > against)
    """
    expected = (
        "A site's largest half hour, in kW, is from 0.0015 to 20 times its highest MIC or MEC. "
        "Outside that suggests readings in MWh or Wh, a capacity in MVA or VA, or a missing MEC."
    )
    return Limit(expected, measure, 0.0015, 20)
