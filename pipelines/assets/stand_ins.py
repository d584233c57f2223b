"""Warns where a charge rests on a later settlement run that stands in for SF."""

from pipelines.engine.build import Build
from pipelines.engine.steps import Outputs, step
from schemas.settlement import STAND_IN_WARNINGS

_UNIT_TABLES = ("supplier_volumes", "unit_volumes", "unit_final_demand")
_TABLES = (*_UNIT_TABLES, "bsuos_volumes", "bsuos_prices", "system_demand", "daily_peaks")
_FOUND = "settlement_date, known_from, stand_in, files[1] as file_number"

_OF_UNITS = " union all ".join(
    f"select '{table}' as table_name, bm_unit_id, {_FOUND} from store.{table}_days where stand_in is not null"
    for table in _UNIT_TABLES
)
_WARNINGS = f"""
    with winters as (
        select 'system_demand' as table_name, {_FOUND} from store.system_demand_days where stand_in is not null
        union all
        select 'daily_peaks', settlement_date, stands_from, run_type, file_number from store.daily_peaks_stand_ins
    ),
    used as (
        select table_name, user_id, days.settlement_date, days.known_from, stand_in, days.file_number
        from ({_OF_UNITS}) as days
        join int_registrations as units
            on days.bm_unit_id = units.bm_unit_id and units.is_current
            and days.settlement_date between units.first_day and units.last_day
        union all
        select 'bsuos_volumes', user_id, {_FOUND} from store.bsuos_volumes_days where stand_in is not null
        union all
        select 'bsuos_prices', null, {_FOUND} from store.bsuos_prices_days
        where stand_in is not null and settlement_date in (select settlement_date from store.bsuos_volumes_days)
        union all
        select table_name, null, settlement_date, winters.known_from, stand_in, file_number
        from winters join run.days using (settlement_date)
        semi join (from triads where status = 'determined') using (financial_year)
        semi join int_registrations using (financial_year)
        where month(settlement_date) in (11, 12, 1, 2)
    )
    select financial_year, table_name, user_id, min(files.name) as file,
        format(
            'No SF run is held for {{}} {{}} from {{}} to {{}}, so the {{}} run stands in for it, as if known '
            || 'when SF was due. NESO''s first documents used SF, and may differ. To match them, supply the SF run.',
            count(distinct settlement_date), if(count(distinct settlement_date) = 1, 'day', 'days'),
            min(settlement_date), max(settlement_date), string_agg(distinct stand_in, ' or ' order by stand_in)
        ) as warning
    from used join run.days using (settlement_date) join run.files as files using (file_number)
    where known_from <= (select as_of from run.context)
    group by financial_year, table_name, user_id
"""


@step(group="ledger", gives=[STAND_IN_WARNINGS], needs=[*_TABLES, "int_registrations", "triads"], when=_TABLES)
def warn_of_stand_ins(build: Build) -> Outputs:
    """Most users keep only the newest run of each day. Their statements have the usual dates, on later figures."""
    return {STAND_IN_WARNINGS: build.db.sql(_WARNINGS)}
