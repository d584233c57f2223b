"""Who holds each station's TEC, and so pays its generation charges."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

from pipelines.core.facts import Output, as_at
from pipelines.engine.build import Build
from pipelines.engine.steps import Outputs, step
from pipelines.rules.generation.holders import Clues, Holding, Registration, tec_holders
from pipelines.rules.generation.register import by_station
from schemas import rows
from schemas.generation import TEC_HOLDER_WARNINGS, TEC_HOLDERS

NO_USER = "No user for {}: supply bm_units of kind power_station for it."

_REGISTRATIONS = """
    select bm_unit_id, station_id, user_id, first_day, last_day, known_from, known_to, file_number
    from int_registrations where financial_year = ? and station_id is not null order by all
"""
_EXPORTS = """
    select held.bm_unit_id, max(metered_mwh) > 0
    from store.unit_volumes_days as held join run.days using (settlement_date)
    join store.unit_volumes using (version_id)
    where financial_year = $year and known_from <= $as_of and known_to > $as_of and held.bm_unit_id in $units
    group by all
"""


def _clues(build: Build, year: str, units: Mapping[str, Sequence[Registration]]) -> Clues:
    """Metering is read only for the stations that have several units."""
    names = ({unit["bm_unit_id"] for unit in own} for own in units.values())
    asked = sorted(name for own in names if len(own) > 1 for name in own)
    exports = (
        build.db.execute(_EXPORTS, {"year": year, "as_of": build.as_of, "units": asked}).fetchall() if asked else []
    )
    suppliers = "select user_id from int_registrations where financial_year = ? and kind = 'supplier' and is_current"
    return Clues(dict(exports), {user for (user,) in build.db.execute(suppliers, [year]).fetchall()})


@step(
    group="generation",
    gives=[TEC_HOLDERS, TEC_HOLDER_WARNINGS],
    needs=["bm_units", "int_registrations", "entry_capacity", "stations", "station_terms", "unit_volumes"],
    when=[("bm_units", table) for table in ("stations", "entry_capacity", "generation_tariffs")],
)
def find_tec_holders(build: Build) -> Outputs:
    """The days on which each user holds each station's TEC, as known on each date."""
    tec = by_station(build.facts(rows.EntryCapacity))
    stations = {
        (row["financial_year"], row["station_id"]): row for row in as_at(build.facts(rows.Stations), build.as_of)
    }
    rated = {(row["financial_year"], row["station_id"]) for row in build.table(rows.StationTerms)}
    has_units = bool(build.facts(rows.BmUnits))  # `rate_stations` gives the gap where there are none
    registered = defaultdict(list)
    for unit in build.facts(rows.BmUnits):
        registered[unit["station_id"] or unit["bm_unit_id"]].append(unit)
    holders: list[Output] = []
    warnings: list[Output] = []
    for year in sorted({year for year, _ in rated}):
        units = by_station(build.select(Registration, _REGISTRATIONS, [year]))
        of_year = _clues(build, year, units)
        for name in sorted({*units, *(name for rated_year, name in rated if rated_year == year)}):
            clues = replace(of_year, registered=registered[name])
            holders += tec_holders(year, name, units[name], tec[name], clues, build.as_of)
            holding, station = (
                Holding(year, name, units[name], tec[name], clues, build.as_of),
                stations.get((year, name)),
            )
            if station and has_units and not holding.users:
                advice = " Its demand unit makes nobody liable." if as_at(units[name], build.as_of) else ""
                build.gap(year, "monthly_charges", NO_USER.format(name) + advice)
            assumed = holding.assumptions(station["commissioned_date"] if station else None)
            warnings += ({"financial_year": year, "table_name": "entry_capacity", "warning": text} for text in assumed)
    return {TEC_HOLDERS: holders, TEC_HOLDER_WARNINGS: warnings}
