"""BSUoS: daily charges, and their advice notes and statements. dbt sums the half hours and the rules do the rest."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from typing import TypedDict

import polars as pl

from pipelines.assets.site_transmission import SITES_CHARGED
from pipelines.core.calendar import financial_year
from pipelines.core.facts import Output, newest
from pipelines.engine.build import Build
from pipelines.engine.frames import conform
from pipelines.engine.steps import DbtStep, Outputs, Trigger, step
from pipelines.rules.bsuos import documents, doubts, gaps
from pipelines.rules.bsuos.charges import Price, UserDay, Volume, day_rules, exempt_prices, fixed_prices
from pipelines.rules.bsuos.interest import Interest
from pipelines.rules.bsuos.units import Spell, Units
from schemas import rows
from schemas.bsuos import (
    ADVICE_PAYMENT_DAYS,
    BSUOS_CHARGES,
    BSUOS_DAY_RULES,
    BSUOS_LINES,
    BSUOS_WARNINGS,
    LOSS_MULTIPLIERS,
)

_FINAL_DEMAND = [("unit_final_demand", other) for other in ("bsuos_volumes", "bsuos_prices", "bsuos_tariffs")]
_CHARGED: tuple[Trigger, ...] = ("bsuos_volumes", *_FINAL_DEMAND)
_PRICED = ("int_bsuos_volumes", "int_bsuos_prices", "bsuos_tariffs", "bsuos_exemptions")

FINAL_DEMAND = DbtStep("final_demand", when=tuple(_FINAL_DEMAND))
BSUOS = DbtStep("bsuos", when=_CHARGED)


class _Account(TypedDict):
    financial_year: str
    user_id: str
    last_issued: date


class _Issued(documents.Issued):
    settlement_date: date


class _Spell(Spell):
    user_id: str


@step(group="bsuos", gives=[BSUOS_DAY_RULES], needs=[], when=(*_CHARGED, *SITES_CHARGED))
def date_bsuos_rules(build: Build) -> Outputs:
    """Each day's price cap, and whether only final demand paid on it."""
    return {BSUOS_DAY_RULES: [row for year in build.years for row in day_rules(year)]}


@step(
    group="bsuos",
    gives=[BSUOS_CHARGES, BSUOS_LINES, BSUOS_WARNINGS],
    needs=[*_PRICED, "int_bsuos_units", "bsuos_calendar", "base_rates"],
    when=_CHARGED,
    uses={
        BSUOS_CHARGES: _PRICED,
        BSUOS_LINES: [BSUOS_CHARGES.name, "bsuos_calendar", "base_rates"],
        BSUOS_WARNINGS: [BSUOS_CHARGES.name, "int_bsuos_units"],
    },
)
def charge_bsuos(build: Build) -> Outputs:
    """Each version of each day's charge, and the advice notes and statements that the ledger lacks."""
    prices, exemptions = _prices(build), build.facts(rows.BsuosExemptions)
    calendar = {row["settlement_date"]: row for row in newest(build.facts(rows.BsuosCalendar))}
    interest = Interest(build.facts(rows.BaseRates))
    terms = documents.Terms(build.as_of, interest, build.settings[ADVICE_PAYMENT_DAYS], calendar)
    spells = build.select(_Spell, "from int_bsuos_units")
    warnings: list[Output] = []
    priced: dict[str, set[tuple[date, Price]]] = defaultdict(set)
    # A user's year at a time, so that a whole market is never held as Python objects.
    frames = {table: [conform(build.db, table, [])] for table in (BSUOS_CHARGES, BSUOS_LINES)}
    for account in _accounts(build):
        year, user_id = account["financial_year"], account["user_id"]
        volumes, issued = _volumes(build, account), _issued(build, account)
        exempt = [row for row in exemptions if row["user_id"] == user_id]
        units = Units([spell for spell in spells if spell["user_id"] == user_id])
        days = [
            UserDay(day, volumes[day], [*prices[day], *exempt_prices(exempt, day)])
            for day in sorted(volumes.keys() | issued.keys())
        ]
        bills = [documents.bill(user_id, d, issued[d.settlement_date], account["last_issued"], terms) for d in days]
        frames[BSUOS_CHARGES].append(conform(build.db, BSUOS_CHARGES, _charges(user_id, days, build.as_of)))
        frames[BSUOS_LINES].append(conform(build.db, BSUOS_LINES, (line for bill in bills for line in bill.lines)))
        doubted = doubts.of_volumes(days, build.as_of, units, bears_losses=build.settings[LOSS_MULTIPLIERS])
        warnings += _warnings(build, doubted, year, user_id)
        priced[year] |= {(d.settlement_date, charge.price) for d in days if (charge := d.charge_on(build.as_of))}
        for message in gaps.missing(days, build.as_of, units):
            build.gap(year, BSUOS_CHARGES.name, message, user_id)
        if waiting := [bill.rate_needed_from for bill in bills if bill.rate_needed_from]:
            message = f"BSUoS statements are waiting for their interest. Supply base_rates from {min(waiting)}."
            build.gap(year, "ledger", message, user_id)
    for year, used in priced.items():
        warnings += _warnings(build, doubts.of_prices(used), year)
    return {BSUOS_WARNINGS: warnings, **{table: pl.concat(parts) for table, parts in frames.items()}}


def _prices(build: Build) -> Mapping[date, list[Price]]:
    tariffs = build.facts(rows.BsuosTariffs)
    prices = {
        day: fixed_prices(tariffs, day) for (day,) in build.db.sql("select settlement_date from run.days").fetchall()
    }
    for row in build.rows("from int_bsuos_prices"):
        prices[row.pop("settlement_date")].append(Price(source="bsuos_prices", **row))
    return prices


def _accounts(build: Build) -> list[_Account]:
    """Each year and user that has volumes or closed documents. It keeps those documents at hand for `_issued`."""
    build.db.execute("""
        create temp table _bsuos_issued as
        select * exclude (workings), item::date as settlement_date
        from issued.ledger semi join run.years using (financial_year)
        where starts_with(kind, 'bsuos_')
        order by financial_year, user_id
    """)
    query = """
        select financial_year, user_id, coalesce(last_issued, date '0001-01-01') as last_issued
        from (
            select financial_year, user_id from int_bsuos_volumes
            union select financial_year, user_id from _bsuos_issued
        )
        left join (from issued.last_documents where charge = 'bsuos') using (financial_year, user_id)
        order by all
    """
    return build.select(_Account, query)


def _volumes(build: Build, account: _Account) -> dict[date, list[Volume]]:
    query = "select * exclude (financial_year, user_id) from int_bsuos_volumes where financial_year = ? and user_id = ?"
    days = defaultdict(list)
    for row in build.rows(query, [account["financial_year"], account["user_id"]]):
        days[row.pop("settlement_date")].append(Volume(**row))
    return days


def _issued(build: Build, account: _Account) -> dict[date, list[_Issued]]:
    columns = ", ".join(_Issued.__annotations__)
    query = f"select {columns} from _bsuos_issued where financial_year = ? and user_id = ? order by document_number"
    days = defaultdict(list)
    for line in build.select(_Issued, query, [account["financial_year"], account["user_id"]]):
        days[line["settlement_date"]].append(line)
    return days


def _charges(user_id: str, days: Sequence[UserDay], as_of: date) -> Iterator[Output]:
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


def _warnings(build: Build, found: Sequence[doubts.Doubt], year: str, user_id: str | None = None) -> Iterator[Output]:
    for table_name, warning, number in found:
        name = next(file.label for file in build.snapshot.store.files if file.number == number)
        yield {"financial_year": year, "user_id": user_id, "table_name": table_name, "warning": warning, "file": name}
