"""BSUoS: daily charges, and their advice notes and statements. DuckDB sums the half hours and the rules do the rest."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date

import polars as pl

from pipelines.core.calendar import financial_year
from pipelines.core.facts import Row, newest
from pipelines.engine.build import Build
from pipelines.engine.frames import conform
from pipelines.engine.steps import Outputs, step
from pipelines.parameters.bsuos import ONLY_FINAL_DEMAND_PAYS
from pipelines.rules.bsuos import documents, gaps
from pipelines.rules.bsuos.charges import Price, UserDay, Volume, fixed_prices
from pipelines.rules.bsuos.interest import Interest
from schemas.bsuos import ADVICE_PAYMENT_DAYS, BSUOS_CHARGES, BSUOS_LINES, FINAL_DEMAND_DAYS

_INPUTS = ("bsuos_volumes", "bsuos_prices", "bsuos_tariffs")

_FINAL_DEMAND = """
    with units as (
        select * from int_registrations where kind = 'supplier' and financial_year in (select unnest($years))
    ),
    versions as (
        select days.*, totals.mwh
        from store.unit_final_demand_days as days
        join (select version_id, -sum(final_demand_mwh) as mwh from store.unit_final_demand group by all) as totals
            using (version_id)
    ),
    changes as (
        select distinct units.financial_year, user_id, settlement_date, run_type, unnest(
            [greatest(versions.known_from, units.known_from), greatest(versions.known_from, units.known_to)]
        ) as known_date
        from versions join units using (bm_unit_id)
        where settlement_date between units.first_day and units.last_day and units.known_to > versions.known_from
    ),
    sums as (
        select changes.*,
            if(count(*) = count(*) filter (versions.is_complete), coalesce(sum(mwh), 0), null) as whole_mwh,
            count(units.bm_unit_id) as unit_count,
            coalesce(list_sort(list_distinct(flatten(list(versions.files)))), []) as files
        from changes
        left join units on units.user_id = changes.user_id and units.financial_year = changes.financial_year
            and changes.settlement_date between units.first_day and units.last_day
            and known_date >= units.known_from and known_date < units.known_to
        left join versions on versions.bm_unit_id = units.bm_unit_id
            and versions.settlement_date = changes.settlement_date and versions.run_type = changes.run_type
            and known_date >= versions.known_from and known_date < versions.known_to
        where known_date <= $as_of
        group by all
    ),
    news as (
        -- A user found to have held no unit that day had no demand.
        select *, if(unit_count = 0, 0, whole_mwh) as chargeable_mwh, known_date as known_from from sums
        window in_turn as (partition by user_id, settlement_date, run_type order by known_date)
        qualify row(chargeable_mwh, files) is distinct from lag(row(chargeable_mwh, files)) over in_turn
    )
    select *, coalesce(lead(known_from) over in_turn, date '9999-12-31') as known_to from news
    window in_turn as (partition by user_id, settlement_date, run_type order by known_from)
"""

_PRICES = """
    create temp table _bsuos_prices as
    select 'bsuos_prices' as source, version_id, days.settlement_date, days.run_type, known_from, known_to, files,
        if(min(bsuos_price_gbp_per_mwh) = max(bsuos_price_gbp_per_mwh), min(bsuos_price_gbp_per_mwh), null)
            as gbp_per_mwh
    from store.bsuos_prices_days as days join store.bsuos_prices using (version_id)
    where is_complete
    group by all
"""

_VOLUMES = """
    create temp table _bsuos_volumes as
    with totals as (select version_id, sum(chargeable_mwh) as mwh from store.bsuos_volumes group by all),
    costs as (
        select volumes.version_id, prices.version_id as price_id,
            sum(chargeable_mwh::decimal(38, 9) * bsuos_price_gbp_per_mwh) as gbp
        from store.bsuos_volumes as volumes
        join (
            from store.bsuos_prices semi join (from _bsuos_prices where gbp_per_mwh is null) using (version_id)
        ) as prices using (settlement_date, settlement_period)
        group by all
    ),
    volumes as (
        select 'bsuos_volumes' as source, user_id, settlement_date, run_type, known_from, known_to, files,
            if(is_complete, mwh, null) as mwh, costs_gbp
        from store.bsuos_volumes_days
        join totals using (version_id)
        left join (select version_id, map(list(price_id), list(gbp)) as costs_gbp from costs group by all)
            using (version_id)
        union all
        select 'unit_final_demand', user_id, settlement_date, run_type, known_from, known_to, files::integer[],
            chargeable_mwh, null
        from final_demand_days
    )
    select volumes.* replace (coalesce(costs_gbp, map()) as costs_gbp), financial_year
    from volumes join run.days using (settlement_date) semi join run.years using (financial_year)
    order by financial_year, user_id
"""

_ISSUED = """
    create temp table _bsuos_issued as
    select financial_year, user_id, item::date as settlement_date, component, amount_gbp, interest_gbp,
        document_date, due_date, reference, document_number
    from issued.ledger semi join run.years using (financial_year)
    where starts_with(kind, 'bsuos_')
    order by financial_year, user_id
"""

_ACCOUNTS = """
    select financial_year, user_id, coalesce(last_issued, date '0001-01-01') as last_issued
    from (select financial_year, user_id from _bsuos_volumes union select financial_year, user_id from _bsuos_issued)
    left join (from issued.last_documents where charge = 'bsuos') using (financial_year, user_id)
    order by all
"""


@step(
    group="bsuos",
    gives=[FINAL_DEMAND_DAYS],
    needs=["unit_final_demand", "int_registrations"],
    when=["unit_final_demand"],
)
def sum_final_demand(build: Build) -> Outputs:
    """Each user's daily final demand, for the years in which that is what pays BSUoS."""
    years = [
        row["financial_year"] for row in build.rows("from run.years") if ONLY_FINAL_DEMAND_PAYS.on(row["first_day"])
    ]
    if not years or build.plan.held_inputs.isdisjoint(_INPUTS):
        return {FINAL_DEMAND_DAYS: []}
    return {FINAL_DEMAND_DAYS: build.db.sql(_FINAL_DEMAND, params={"years": years, "as_of": build.as_of})}


@step(
    group="bsuos",
    gives=[BSUOS_CHARGES, BSUOS_LINES],
    needs=[*_INPUTS, "bsuos_calendar", "base_rates", FINAL_DEMAND_DAYS.name],
    when=_INPUTS,
)
def charge_bsuos(build: Build) -> Outputs:
    """Each version of each day's charge, and the advice notes and statements that the ledger lacks."""
    for statement in (_PRICES, _VOLUMES, _ISSUED):
        build.db.execute(statement)
    prices = _prices(build)
    calendar = {row["settlement_date"]: row for row in newest(build.facts("bsuos_calendar"))}
    interest = Interest(build.facts("base_rates"))
    terms = documents.Terms(build.as_of, interest, build.settings[ADVICE_PAYMENT_DAYS], calendar)
    # A user's year at a time, so that a whole market is never held as Python objects.
    frames = {table: [conform(build.db, table, [])] for table in (BSUOS_CHARGES, BSUOS_LINES)}
    for account in build.rows(_ACCOUNTS):
        year, user_id = account["financial_year"], account["user_id"]
        volumes, issued = _by_day(build, "_bsuos_volumes", account), _by_day(build, "_bsuos_issued", account)
        days = [
            UserDay(day, [Volume(**row) for row in volumes[day]], prices[day])
            for day in sorted(volumes.keys() | issued.keys())
        ]
        bills = [documents.bill(user_id, d, issued[d.settlement_date], account["last_issued"], terms) for d in days]
        frames[BSUOS_CHARGES].append(conform(build.db, BSUOS_CHARGES, _charges(user_id, days, build.as_of)))
        frames[BSUOS_LINES].append(conform(build.db, BSUOS_LINES, (line for bill in bills for line in bill.lines)))
        for message in gaps.missing(days, build.as_of):
            build.gap(year, BSUOS_CHARGES.name, message, user_id)
        if waiting := [bill.rate_needed_from for bill in bills if bill.rate_needed_from]:
            message = f"BSUoS statements are waiting for their interest. Supply base_rates from {min(waiting)}."
            build.gap(year, "ledger", message, user_id)
    return {table: pl.concat(parts) for table, parts in frames.items()}


def _prices(build: Build) -> dict[date, list[Price]]:
    tariffs = build.facts("bsuos_tariffs")
    prices = {
        row["settlement_date"]: fixed_prices(tariffs, row["settlement_date"]) for row in build.rows("from run.days")
    }
    for row in build.rows("from _bsuos_prices semi join run.days using (settlement_date)"):
        prices[row.pop("settlement_date")].append(Price(**row))
    return prices


def _by_day(build: Build, table: str, account: Row) -> dict[date, list[Row]]:
    order = "order by document_number" if table == "_bsuos_issued" else ""
    query = f"select * exclude (financial_year, user_id) from {table} where financial_year = ? and user_id = ? {order}"
    days = defaultdict(list)
    for row in build.rows(query, [account["financial_year"], account["user_id"]]):
        days[row.pop("settlement_date")].append(row)
    return days


def _charges(user_id: str, days: list[UserDay], as_of: date) -> Iterator[Row]:
    for day in days:
        for known_date, charge in day.history(as_of):
            yield {
                "financial_year": financial_year(day.settlement_date),
                "user_id": user_id,
                "settlement_date": day.settlement_date,
                "run_type": charge.run_type,
                "known_date": known_date,
                "chargeable_mwh": charge.volume.mwh,
                "amount_gbp": charge.amount_gbp,
                "volume_source": charge.volume.source,
                "price_source": charge.price.source,
                "workings": charge.working,
            }
