"""Security cover, its projection, notices and the recovery of defaults (CUSC 3.21-3.27)."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date, timedelta

from pipelines.assets.credit_performance import grouped
from pipelines.core.calendar import financial_year, year_start
from pipelines.core.facts import Row
from pipelines.core.wording import some_of
from pipelines.engine.build import Build
from pipelines.engine.steps import Outputs, step
from pipelines.rules.credit.account import Account
from pipelines.rules.credit.figures import Shared
from pipelines.rules.credit.monitor import Monitor
from pipelines.rules.credit.value_at_risk import Forecast
from schemas.credit import GENERATOR_BSUOS_DAYS, SUPPLIER_BSUOS_DAYS
from schemas.credit_results import (
    CREDIT_NOTICES,
    CREDIT_WORKINGS,
    DEFAULT_RECOVERY,
    SECURITY_COVER,
    SECURITY_PROJECTION,
)
from schemas.tables import Result

_OWN = ("credit_standing", "security_instruments", "invoice_payments", "payment_defaults", "security_transitions")
_COMMON = ("credit_limits", "issuer_standing", "base_rates", "residual_percentages")
_PRICED = ("component", "annual_gbp", "workings")
_FOR_EVER = "date '9999-12-31'"


def _bsuos_charges(build: Build) -> list[Row]:
    """Only the versions known soon enough after their day to be in a period secured, with room for the SF run."""
    longest = max(build.settings[SUPPLIER_BSUOS_DAYS], build.settings[GENERATOR_BSUOS_DAYS])
    reach = 2 * longest + 40
    return build.rows(
        f"""
        select user_id, settlement_date, run_type, amount_gbp, known_date as known_from,
            lead(known_date, 1, {_FOR_EVER}) over (partition by user_id, settlement_date order by known_date)
                as known_to
        from {build.history("bsuos_charges")}
        where settlement_date >= ? and known_date - settlement_date <= ?
        """,
        [year_start(build.years[0]) - timedelta(reach), reach],
    )


def _accounts(build: Build) -> Iterator[Account]:
    own = {name: build.facts(name) for name in _OWN} | {
        "registrations": build.table("int_registrations"),
        "bsuos_charges": _bsuos_charges(build),
        "forecasting_performance": build.rows(
            f"select *, notified_date as known_from, {_FOR_EVER} as known_to "
            f"from {build.history('forecasting_performance')}"
        ),
        "initial_statements": build.rows(f"""
            select financial_year, user_id, sum(actual_gbp) as actual_gbp, sum(notional_gbp) as notional_gbp,
                max(statement_date) as known_from, {_FOR_EVER} as known_to
            from {build.history("reconciliations")} where stage = 'initial' group by financial_year, user_id
        """),
    }
    by_user = {name: grouped(rows, "user_id") for name, rows in own.items()}
    common = {name: build.facts(name) for name in _COMMON}
    for user_id in sorted({user_id for groups in by_user.values() for user_id in groups}):
        yield Account(user_id, build.settings, **common, **{name: groups[user_id] for name, groups in by_user.items()})


def _forecasts(build: Build) -> dict[str, dict[date, Forecast]]:
    query = "select occasion_id, component, annual_gbp, workings::varchar as workings from int_forecast_charges"
    charges = grouped(build.rows(f"{query} where purpose = 'review' order by component"), "occasion_id")
    found: dict[str, dict[date, Forecast]] = defaultdict(dict)
    last = Forecast()
    for row in build.rows("""
        select occasion_id, occasions.user_id, occasions.known_date, max(received_date) as received
        from int_forecast_occasions as occasions left join int_unit_forecasts using (occasion_id)
        where occasions.purpose = 'review' group by all order by 2, 3
    """):
        priced = [{name: charge[name] for name in _PRICED} for charge in charges[row["occasion_id"]]]
        # A forecast that has not changed stays one object, so that what follows from it is worked out once.
        if (priced, row["received"]) != (last.charges, last.received):
            last = Forecast(priced, row["received"])
        found[row["user_id"]][row["known_date"]] = last
    return found


def _record_gaps(build: Build, gaps: dict[tuple[str, str, str], set[tuple[str, date]]]) -> None:
    """One gap for each thing missing in a year, however many users and reviews lack it."""
    for (year, result, missing), cases in sorted(gaps.items()):
        users, days = sorted({user for user, _ in cases}), sorted({day for _, day in cases})
        when = f"on {days[0]}" if len(days) == 1 else f"from {days[0]} to {days[-1]}"
        affected = f"It affects {some_of(users)} {when}."
        build.gap(year, result, f"{missing} {affected}", users[0] if len(users) == 1 else None)


@step(
    group="credit",
    gives=[SECURITY_COVER, SECURITY_PROJECTION, CREDIT_NOTICES, DEFAULT_RECOVERY, CREDIT_WORKINGS],
    needs=[
        *("int_registrations", "int_forecast_occasions", "int_unit_forecasts", "int_forecast_charges"),
        *("forecasting_performance", "bsuos_charges", *_OWN, *_COMMON),
    ],
    earlier={"reconciliations": 2, "forecasting_performance": 1, "bsuos_charges": 1},
    when=["bm_units"],
)
def review_security_cover(build: Build) -> Outputs:
    """How much security each user must post at each review, why, and what needs doing about it."""
    forecasts, gaps = _forecasts(build), defaultdict(set)
    outputs: dict[Result, list[Row]] = defaultdict(list)
    referred: dict[tuple[str, str], str] = {}
    for account in _accounts(build):
        user_id = account.user_id
        monitor = Monitor(account, forecasts[user_id], build.years, build.as_of)
        tables = {
            SECURITY_COVER: [review.as_row() for review in monitor.reviews],
            SECURITY_PROJECTION: [ahead.as_row() | {"period_start": ahead.day} for ahead in monitor.projection],
            CREDIT_NOTICES: [notice.as_row(user_id) for notice in monitor.notices],
            DEFAULT_RECOVERY: [row for steps in monitor.recoveries.values() for row in steps],
        }
        for table, rows in tables.items():
            outputs[table] += rows
            for row in rows:
                parts = row["workings"].leaves if row["workings"] else ()
                referred |= {(row["financial_year"], p.working_id): p.stored for p in parts if isinstance(p, Shared)}
        for day, result, missing in monitor.gaps():
            gaps[financial_year(day), result, missing].add((user_id, day))
    _record_gaps(build, gaps)
    stored = [{"financial_year": year, "working_id": key, "workings": text} for (year, key), text in referred.items()]
    results = (SECURITY_COVER, SECURITY_PROJECTION, CREDIT_NOTICES, DEFAULT_RECOVERY)
    return {table: outputs[table] for table in results} | {CREDIT_WORKINGS: stored}
